import numpy as np
import pytest

from mpchoice.choice import ChoiceModel, Hypergraph
from mpchoice.errors import InputError

MODEL = ChoiceModel(
    ("bread", "Ella's jam"), Hypergraph.from_bundles(2, [[0], [1], [1, 0]]), np.array([2.0, 1, 4])
)


def test_probabilities_by_hand():
    assert MODEL.probabilities() == pytest.approx([2 / 8, 1 / 8, 4 / 8])
    assert MODEL.purchase_rates() == pytest.approx([6 / 8, 5 / 8])
    assert MODEL.probabilities(["bread"]) == pytest.approx([2 / 3, 0, 0])
    assert MODEL.no_purchase_share([]) == 1


def test_a_stated_share_keeps_the_odds_between_bundles():
    assert MODEL.with_no_purchase_share(0.3).probabilities() == pytest.approx([0.2, 0.1, 0.4])


def test_names_match_whatever_their_case_spacing_and_marks():
    assert MODEL.purchase_rates([" ELLA’S  Jam"]) == pytest.approx([0, 1 / 2])
    with pytest.raises(InputError, match="Did you mean 'bread'"):
        MODEL.probabilities(["braed"])


def test_long_bundles_of_a_large_range_are_told_apart():
    stem = list(range(0, 900_000, 100_000))
    hypergraph = Hypergraph.from_bundles(10**6, [[*stem, 999_998], [*stem, 999_999], stem])
    wanted = np.array([[*stem, 999_999], [*stem, 999_997], [*stem, -1]])
    assert hypergraph.locate(wanted).tolist() == [1, -1, 2]
