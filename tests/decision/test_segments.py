from dataclasses import replace

import numpy as np
import pytest

from mpchoice.datasets.simulation import simulate_baskets
from mpchoice.decision import (
    AnalysisOptions,
    Skipped,
    decide,
    explain,
    fit_segments,
    frontier,
    sensitivity,
    uncertainty,
)
from mpchoice.estimation import fit
from tests.assortment.instances import best_revenue
from tests.decision import shops
from tests.decision.shops import CAFE, cafe, earnings, every_range, options, revenue_values

LUNCH = shops.true_model((0.1, 0.1, 0.1, 0.02, 1.0, 0.4, 0.1), {(4, 5): 3.0})
VALUES = revenue_values(shops.facts())


@pytest.fixture(scope="module")
def shop():
    crowds = np.random.default_rng(0).integers(20, 300, 28)
    parts = {
        "morning": simulate_baskets(CAFE, 28, 300, 1, facts=shops.facts()),
        "lunch": simulate_baskets(LUNCH, 28, crowds, 2, facts=shops.facts()),
    }
    pooled = replace(parts["morning"], counts=parts["morning"].counts + parts["lunch"].counts)
    model = fit(pooled, shops.ALL_PAIRS, standard_errors=False)
    return model, pooled, fit_segments(model, parts)


def mixture(segments, offered, share):
    return sum(
        weight * earnings(model.choice_model, VALUES, offered, share)
        for model, weight in zip(segments.models, segments.weights, strict=True)
    )


def test_each_segment_gets_its_own_model_and_weight(shop):
    _, pooled, segments = shop
    for model, truth in zip(segments.models, (CAFE, LUNCH), strict=True):
        rates = model.choice_model.purchase_rates()
        assert rates == pytest.approx(truth.purchase_rates(), abs=0.025)
    weight, lunch = segments.weights[1], segments.baskets[1].tickets_per_day
    assert weight == pytest.approx(lunch.sum() / pooled.tickets)
    ratio_error = np.std(lunch - weight * pooled.tickets_per_day) * 28**0.5 / pooled.tickets
    row = segments.table.iloc[1]
    assert row["high"] - row["low"] == pytest.approx(2 * 1.96 * ratio_error, rel=0.15)


def test_mixture_and_robust_decisions_equal_enumeration(shop):
    model, pooled, segments = shop
    mixed = decide(model, options(max_products=4), segments=segments)
    fitting = [offered for offered in every_range() if offered.sum() <= 4]
    assert mixed.revenue == pytest.approx(max(mixture(segments, r, 0.3) for r in fitting))
    assert mixed.current_per_day == pytest.approx(pooled.purchases.mean(axis=0) @ VALUES)
    robust = decide(model, options(max_products=4, robust=True), segments=segments)
    assert robust.revenue == pytest.approx(best_revenue(robust.problem))
    assert robust.revenue < mixed.revenue and "worst mix" in robust.summary()


@pytest.mark.parametrize("robust", [False, True])
def test_the_analyses_follow_the_segments(shop, robust):
    model, pooled, segments = shop
    decision = decide(model, options(robust=robust), segments=segments)
    assert explain(decision).gain_per_day == pytest.approx(decision.gain_per_day)
    assert frontier(decision).table["best"].max() == pytest.approx(
        decision.current_per_day + decision.gain_per_day
    )
    result = sensitivity(decision, AnalysisOptions(share_range=(0.2, 0.35)))
    shares = result.gains["share"].to_numpy()
    earned = np.array([mixture(segments, offered, shares) for offered in every_range()])
    worst = (earned / earned[-1] - 1).min(axis=1).max()
    assert result.worst_gain == pytest.approx(decision.current_per_day * worst)
    asked = AnalysisOptions(bootstrap_rounds=5)
    interval = uncertainty(decision, model, pooled, asked, segments=segments)
    assert interval.low < decision.gain_per_day < interval.high


def test_a_thin_segment_is_left_out_and_one_segment_is_no_mixture():
    model, baskets = cafe()
    thin = simulate_baskets(CAFE, 1, 10, 0, facts=shops.facts())
    halves = {"a": baskets.on_days(np.arange(21)), "b": baskets.on_days(np.arange(21, 42))}
    assert (
        "Left out, with under 50 tickets: c."
        in fit_segments(model, {**halves, "c": thin}).summary()
    )
    skipped = fit_segments(model, {"a": baskets, "c": thin})
    assert isinstance(skipped, Skipped)
    assert "one group" in decide(model, options(robust=True), segments=skipped).summary()
