from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse
from statsmodels.stats.multitest import fdrcorrection

from mpchoice.datasets.bakery import simulated_bakery
from mpchoice.datasets.simulation import simulate_baskets
from mpchoice.estimation import Candidate, fit
from mpchoice.estimation.logit import inference
from tests.estimation.shops import known_model

OWN, SIZES = [0.3, 0.0, -0.4, -0.7, -1.0], (-0.6, -1.4)
# They add up to 0, as fitted pair effects do beside size effects.
PAIRS = {(0, 1): 0.7, (2, 3): 0.4, (0, 4): -0.5, (1, 2): -0.6}
TRUTH = known_model(OWN, SIZES, PAIRS)


def true_values(model):
    pairs = [PAIRS.get(tuple(pair), 0) for pair in model.specification.pairs.tolist()]
    return np.array([*OWN, *SIZES, *pairs])


def test_known_parameters_are_recovered():
    available = np.random.default_rng(0).random((60, 5)) < 0.85
    model = fit(simulate_baskets(TRUTH, 60, 20_000, 0, available), Candidate(3, 1))
    np.testing.assert_allclose(model.estimates().drop("price"), true_values(model), atol=0.03)


@pytest.mark.parametrize("party", [1, 4], ids=["independent tickets", "tickets alike within a day"])
def test_intervals_cover_the_truth_at_about_their_level(party):
    """People who come in parties and all buy alike would halve errors that ignore days."""
    hits = []
    for seed in range(60):
        baskets = simulate_baskets(TRUTH, 30, 300, seed)
        model = fit(replace(baskets, counts=baskets.counts * party), Candidate(3, 1), ridge=1)
        truth, interval = true_values(model), model.ci(0.9).drop("price")
        hits.append((interval["lower"] <= truth) & (truth <= interval["upper"]))
    assert 0.87 <= np.mean(hits) <= 0.94


def test_real_companions_are_found():
    pairs = fit(simulated_bakery().baskets, Candidate(3, 1), ridge=4).pairs()
    found = pairs[pairs["significant"]].set_index(["first", "second"])
    assert found.index[0] == ("Croissant", "Pain au chocolat")
    assert found.loc[("Ham sandwich", "Bottled water"), "lift"] > 4
    assert found.loc[("Baguette", "Half baguette"), "lift"] < 0.4
    assert len(found) < 30
    np.testing.assert_allclose(pairs["q_value"], fdrcorrection(pairs["p_value"].fillna(1))[1])


def test_chance_companions_do_not_survive_the_correction():
    no_pairs = known_model(np.linspace(0, -2, 15), (-1.5,))
    tables = [
        fit(simulate_baskets(no_pairs, 30, 500, seed), Candidate(2, 1)).pairs()
        for seed in range(20)
    ]
    assert sum((table["p_value"] < 0.05).any() for table in tables) >= 10
    assert sum(table["significant"].any() for table in tables) <= 2


def test_leaving_out_the_rarest_pairs_hardly_changes_the_other_errors(monkeypatch):
    baskets = simulated_bakery(days=20).baskets
    whole = fit(baskets, Candidate(3, 1), ridge=4).se()
    monkeypatch.setattr(inference, "MAX_INFERRED", 160)
    part = fit(baskets, Candidate(3, 1), ridge=4).se()
    assert part.notna().sum() == 159
    assert part[part.isna()].index.str.match("pair|price").all()
    assert (part / whole).dropna().between(0.85, 1.05).all()


def test_a_day_without_tickets_changes_nothing():
    baskets = simulate_baskets(TRUTH, 12, 200, 0)
    counts = baskets.counts.toarray()
    counts[0] = 0
    closed = fit(replace(baskets, counts=sparse.csr_array(counts)), Candidate(2, 1))
    without = fit(baskets.on_days(np.arange(1, 12)), Candidate(2, 1))
    np.testing.assert_allclose(closed.coefficients(), without.coefficients(), atol=1e-6)
