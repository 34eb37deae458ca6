import numpy as np
import pytest
from scipy import stats

from mpchoice.choice import ChoiceModel, Hypergraph
from mpchoice.datasets.simulation import simulate_baskets
from mpchoice.errors import InputError

MODEL = ChoiceModel(
    ("bread", "jam"), Hypergraph.from_bundles(2, [[0], [1], [0, 1]]), np.array([2.0, 0.5, 1.5])
)


def test_counts_follow_the_logit_shares():
    baskets = simulate_baskets(MODEL, 10, 5000, seed=1)
    expected = 50_000 * np.array([1, 2, 0.5, 1.5]) / 5
    assert stats.chisquare(baskets.counts.sum(axis=0), expected).pvalue > 0.01
    assert baskets.baskets.toarray().tolist() == [[0, 0], [1, 0], [0, 1], [1, 1]]


def test_an_absent_product_is_not_bought():
    available = np.array([[True, False], [True, True]])
    baskets = simulate_baskets(
        MODEL, ["2025-01-01", "2025-01-05"], np.array([90, 70]), 0, available
    )
    assert ((baskets.purchases > 0) == available).all()
    assert baskets.tickets_per_day.tolist() == [90, 70]


@pytest.mark.parametrize(
    ("days", "visitors", "available"),
    [(0, 5, None), (2, -1, None), (2, np.ones(3, int), None), (2, 5, np.ones((2, 3), bool))],
)
def test_bad_sizes_are_refused(days, visitors, available):
    with pytest.raises(InputError):
        simulate_baskets(MODEL, days, visitors, 0, available)
