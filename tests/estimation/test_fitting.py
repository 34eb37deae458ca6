import logging
import subprocess
import sys
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from mpchoice.datasets.bakery import simulated_bakery
from mpchoice.datasets.simulation import simulate_baskets
from mpchoice.errors import InputError
from mpchoice.estimation import Candidate, EstimationOptions, fit, refit
from tests.estimation.shops import counted, known_model, restless_shop, tickets_of


def poisson_design(baskets, model):
    """One row for each day and outcome on offer, with features under the model's names."""
    rows, counts, days = [], [], []
    for day, tickets in enumerate(tickets_of(baskets)):
        for bundle in [[], *model.choice_model.hypergraph.bundles()]:
            if not baskets.available[day, bundle].all():
                continue
            row = {f"pair: p{i} + p{j}": 1 for i, j in combinations(bundle, 2)}
            prices = baskets.daily_price[day, bundle]
            if model.options.utility == "product":
                row |= {f"product: p{i}": 1 for i in bundle} | {f"size: {len(bundle)}": 1}
                row["price"] = np.log(prices / baskets.facts.price[bundle]).sum()
            else:
                held = [baskets.facts.category[i] for i in bundle]
                row |= {f"category: {name}": held.count(name) for name in held}
                row["price"] = prices.sum()
            rows.append(row | {f"day {day}": 1})
            counts.append(tickets.get(tuple(bundle), 0))
            days.append(day)
    design = pd.DataFrame(rows).fillna(0.0).drop(columns=["size: 0", "size: 1"], errors="ignore")
    return design, np.array(counts), np.array(days)


@pytest.mark.parametrize(
    ("utility", "candidate"),
    [
        ("product", Candidate(1)),
        ("category_price", Candidate(1)),
        ("category_price", Candidate(2, 1)),
        ("category_price", Candidate(3, 0.6)),
        ("category_price", Candidate(4, 1)),
    ],
    ids=str,
)
def test_estimates_and_errors_equal_a_poisson_glm_with_day_intercepts(utility, candidate):
    baskets = restless_shop()
    model = fit(baskets, candidate, EstimationOptions(utility=utility, price_ridge=0), ridge=0)
    design, counts, days = poisson_design(baskets, model)
    glm = sm.GLM(counts, design, sm.families.Poisson())
    plain = glm.fit(tol=1e-12)
    clustered = glm.fit(cov_type="cluster", cov_kwds={"groups": days, "use_correction": False})

    names = model.estimates().index
    assert model.converged
    assert set(names) == {name for name in design if not name.startswith("day")}
    np.testing.assert_allclose(model.estimates(), plain.params[names], atol=1e-6)
    larger = np.maximum(plain.bse[names], clustered.bse[names] * np.sqrt(40 / 39))
    np.testing.assert_allclose(model.se(), larger, rtol=1e-4)
    shares = plain.mu / np.bincount(days, counts)[days]
    assert model.log_likelihood == pytest.approx(counts @ np.log(shares), abs=1e-3)


@pytest.mark.parametrize("ridge", [0, 0.5, 20])
def test_the_product_form_equals_a_poisson_glm_with_the_same_ridge(ridge):
    baskets = restless_shop()
    model = fit(baskets, Candidate(3, 1), ridge=ridge)
    design, counts, _ = poisson_design(baskets, model)
    is_pair = design.columns.str.startswith("pair")
    penalty = np.diag(ridge * is_pair + 0.1 * (design.columns == "price"))
    # Size effects take up the pairs' mean, so this picks one of equally likely answers.
    penalty += np.outer(is_pair, is_pair)
    glm, estimates = sm.GLM(counts, design, sm.families.Poisson()), np.zeros(len(penalty))
    estimates[design.columns.str.startswith("day")] = np.log(counts.max())
    for _ in range(40):
        slope = glm.score(estimates) - penalty @ estimates
        estimates += np.linalg.solve(penalty - glm.hessian(estimates), slope)
    expected = pd.Series(estimates, design.columns)[model.estimates().index]
    np.testing.assert_allclose(model.estimates(), expected, atol=1e-5)


def test_without_an_outside_option_the_shares_of_buyers_are_recovered():
    shop = simulated_bakery(days=200)
    model = fit(shop.baskets, Candidate(3, 1))
    assert "outside option" in model.unidentified
    fitted = model.choice_model.with_no_purchase_share(0.3)
    np.testing.assert_allclose(fitted.purchase_rates(), shop.model.purchase_rates(), atol=0.004)
    assert model.se()["product: Baguette"] < 0.05
    tested = model.coefficients()["p_value"].dropna().index
    assert len(tested) == 190
    assert tested.str.startswith("pair").all()


def test_ranges_that_hardly_overlap_still_converge_quickly():
    available = np.ones((60, 6), dtype=bool)
    available[:29, :3] = available[30:, 3:] = False
    truth = known_model([5, 4, 3, 6, 5, 2], (-6,), {(0, 1): 1})
    model = fit(simulate_baskets(truth, 60, 500, 0, available), Candidate(2, 1))
    assert model.converged
    assert model.iterations < 40


def test_the_price_effect_is_recovered_and_applied():
    model = fit(restless_shop(), Candidate(3, 1))
    assert model.ci().loc["price", "lower"] < -1.2 < model.ci().loc["price", "upper"]
    ratio = model.at_prices({"p0": 2.0}).attraction / model.choice_model.attraction
    holds_it = model.choice_model.hypergraph.incidence.toarray()[:, 0]
    np.testing.assert_allclose(ratio, 2 ** (model.estimates()["price"] * holds_it))
    with pytest.raises(InputError, match="all above 0"):
        model.at_prices({"p0": -1})


def test_the_currency_changes_only_the_price_coefficient():
    euros, options = restless_shop(), EstimationOptions.paper()
    facts = replace(euros.facts, price=euros.facts.price * 17_000)
    rupiah = replace(euros, daily_price=euros.daily_price * 17_000, facts=facts)
    first, second = (fit(each, Candidate(2, 1), options).estimates() for each in (euros, rupiah))
    second["price"] *= 17_000
    np.testing.assert_allclose(first, second, atol=1e-7)


def test_stopping_short_is_reported_by_name():
    model = fit(restless_shop(), Candidate(3, 1), EstimationOptions(max_iterations=1))
    assert not model.converged
    assert set(model.unconverged) <= set(model.estimates().index)
    assert model.unconverged[0] in model.notes[0]


def test_a_refit_is_a_fit_on_the_same_hypergraph():
    baskets = restless_shop()
    model = fit(baskets, Candidate(3, 1), ridge=2)
    resample = baskets.on_days(np.random.default_rng(0).integers(40, size=40))
    quick, fresh = refit(model, resample), fit(resample, Candidate(3, 1), ridge=2)
    assert quick.choice_model.hypergraph is model.choice_model.hypergraph
    assert ((quick.estimates() - fresh.estimates()).abs() < 0.05 * fresh.se()).all()
    np.testing.assert_allclose(refit(model, resample, True).se(), fresh.se(), rtol=1e-4)
    with pytest.raises(InputError, match="standard_errors=True"):
        quick.se()
    with pytest.raises(InputError, match="other products"):
        refit(model, counted(2, [[(0,)]]))


def test_other_days_and_other_small_shops_compile_nothing(caplog, monkeypatch):
    import jax

    def compilations(work):
        caplog.clear()
        with caplog.at_level(logging.WARNING), jax.log_compiles():
            work()
        return sum("Compiling" in record.message for record in caplog.records)

    baskets = restless_shop(days=80)
    monkeypatch.setattr("mpchoice.estimation.logit.normaliser._FEW_CELLS", 0)
    jax.clear_caches()
    assert compilations(lambda: fit(baskets, Candidate(3, 1))) == 1
    model = fit(baskets, Candidate(2, 0.5))
    assert not compilations(lambda: [refit(model, baskets.on_days(np.arange(n))) for n in (1, 70)])
    assert not compilations(lambda: fit(simulated_bakery(days=9).baskets, Candidate(3, 0.3)))
    assert jax.numpy.ones(1).dtype == np.float32


def test_importing_loads_no_heavy_library():
    check = (
        "import sys, mpchoice.estimation, mpchoice.datasets.bakery;"
        "print({'jax', 'pandas', 'statsmodels'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", check], text=True).strip() == "set()"
