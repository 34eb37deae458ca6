"""The response to prices, from daily sales whose parameters are known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from mpchoice.choice import BasketCounts, ProductFacts
from mpchoice.choice.first_choice import FirstChoiceModel
from mpchoice.datasets.simulation import consecutive_days
from mpchoice.estimation import fit_prices
from mpchoice.estimation.prices.balking import Balking
from mpchoice.estimation.prices.moves import Evidence, find_moves
from mpchoice.sales import count_baskets, read_sales
from tests.decision.prices.priced import substitution

SIZE, WEEKS = 6, 30
NAMES, GROUP = tuple("abcdef"), np.arange(SIZE) // 3
USUAL, ELASTICITY = np.linspace(2, 4, SIZE), np.array([0.6, 0.8, 1.0, 2.4, 2.7, 3.0])
ATTRACTION = 0.5 * (GROUP[:, None] == GROUP) * (1 - np.eye(SIZE))
DAY = np.arange(7 * WEEKS)[:, None]
SEASON = np.sin(2 * np.pi * DAY / 365 + np.arange(SIZE))
MODEL = FirstChoiceModel(NAMES, np.full(SIZE, 1 / SIZE), ATTRACTION, 0 * ATTRACTION, 0.2)
FITTED = substitution(MODEL, GROUP, draws=400)


def weekly(seed=0):
    steps = np.random.default_rng(seed).choice([0.85, 1, 1.15], (WEEKS, SIZE))
    steps[-1] = 1
    return steps.repeat(7, axis=0)


def sales(ratios, factor=1.0, seed=0, buyers=80):
    """Single purchases under constant elasticities, with seasons and busy days."""
    generator, accept = np.random.default_rng(seed), ratios**-ELASTICITY
    replacing = ((1 - accept) / (1 + accept @ ATTRACTION.T)) @ ATTRACTION
    busy = np.exp(0.3 * SEASON + generator.normal(0, 0.15, DAY.shape))
    counts = generator.poisson(buyers * accept * (1 + replacing) * busy * factor)
    return BasketCounts(
        NAMES,
        consecutive_days(len(DAY)),
        sparse.csr_array(np.eye(SIZE + 1, SIZE, -1, dtype=int)),
        sparse.csr_array(np.pad(counts, ((0, 0), (1, 0)))),
        np.ones(counts.shape, dtype=bool),
        (USUAL * ratios).round(2),
        ProductFacts(USUAL, np.ones(SIZE), np.full(SIZE, np.nan), ("",) * SIZE),
    )


def test_known_elasticities_are_recovered_within_honest_intervals():
    tables = [fit_prices(sales(weekly(seed), seed=seed), FITTED).table() for seed in range(4)]
    estimate, low, high = (
        np.array([table[f"elasticity{end}"] for table in tables]) for end in ("", "_low", "_high")
    )
    np.testing.assert_allclose(estimate.mean(axis=0), ELASTICITY, atol=0.15)
    assert ((low < ELASTICITY) & (high > ELASTICITY)).mean() >= 0.75
    assert (high - low).max() < 0.8


@pytest.mark.parametrize(
    ("ratios", "evidence"),
    [
        (np.ones(SEASON.shape), Evidence.NEVER_MOVED),
        ((1 + 0.15 * SEASON[::7]).repeat(7, axis=0), Evidence.SELDOM),
        (np.tile(1 + 0.1 * (DAY > 60) + 0.1 * (DAY > 150), SIZE), Evidence.TOGETHER),
        (np.tile(weekly()[:, :1], SIZE), Evidence.TOGETHER),
        (1 + 0.1 * ((DAY + np.arange(SIZE)) % 7 < 2), Evidence.FAINT),
    ],
    ids=["never", "season", "two rises", "all together", "by weekday"],
)
def test_prices_that_cannot_be_told_from_other_causes_are_refused(ratios, evidence):
    assert set(fit_prices(sales(ratios), FITTED).evidence) == {evidence}


def test_a_price_that_follows_demand_is_refused_and_spoils_no_other():
    ratios, factor = weekly(), np.ones(SEASON.shape)
    factor[:, 0] = ratios[:, 0] ** 3
    response = fit_prices(sales(ratios, factor), FITTED)
    assert response.evidence == (Evidence.BACKWARDS,) + (Evidence.MEASURED,) * 5
    np.testing.assert_allclose(response.elasticity[3:], ELASTICITY[3:], atol=0.4)


def test_selling_out_in_cheap_weeks_does_not_hide_the_response():
    exposure = np.where(weekly() < 1, 0.7, 1.0)
    baskets = sales(weekly(), exposure)
    told = replace(FITTED, sell_outs=replace(FITTED.sell_outs, exposure=exposure))
    assert fit_prices(baskets, told).elasticity[-1] == pytest.approx(3.0, abs=0.35)
    assert fit_prices(baskets, FITTED).elasticity[-1] < 2.4


def test_a_short_window_learns_from_the_history():
    baskets = sales(weekly())
    window = baskets.on_days(np.arange(len(DAY))[-14:])
    assert not fit_prices(window, FITTED).known.any()
    response = fit_prices(window, FITTED, history=(baskets, FITTED))
    np.testing.assert_allclose(response.elasticity, fit_prices(baskets, FITTED).elasticity)


def test_a_lone_discount_is_no_change_and_a_trials_days_are():
    prices = np.full((200, 2), 2.0)
    prices[5::9, 0], prices[100:156:2, 1] = 1.8, 2.2
    few, many = (find_moves(prices, np.tile([3, n], (200, 1)), np.arange(200)) for n in (3, 20))
    assert (few.shelf[:, 0] == 2).all() and (few.shelf[:, 1] == prices[:, 1]).all()
    assert many.evidence == (Evidence.NEVER_MOVED, Evidence.MEASURED)


@pytest.mark.parametrize("small", [0.3, 0.5, 0.7])
def test_a_mix_of_sizes_is_no_change_of_price(small):
    """On some days most buyers take the small size, and on others the large one."""
    generator, tickets = np.random.default_rng(0), np.arange(12 * len(DAY))
    day, price = tickets // 12, generator.choice([3.0, 4.0], len(tickets), p=[small, 1 - small])
    moving = 2 * weekly()[day, 0] * generator.choice([1, 0.9], len(tickets), p=[0.75, 0.25])
    lines = pd.DataFrame({"ticket": tickets, "date": np.take(consecutive_days(len(DAY)), day)})
    both = [lines.assign(product="Latte", price=price), lines.assign(product="Tea", price=moving)]
    baskets = count_baskets(read_sales(pd.concat(both, ignore_index=True)))
    moves = find_moves(baskets.daily_price, baskets.purchases, DAY[:, 0], baskets.paid_more)
    evidence = dict(zip(baskets.products, moves.evidence, strict=True))
    assert evidence["Latte"] is not Evidence.MEASURED and evidence["Tea"] is Evidence.MEASURED


@pytest.mark.parametrize(
    ("weeks", "ratio", "today"), [(1, 0.8, 1.0), (3, 0.8, 0.8), (1, 1.1, 1.1)], ids=str
)
def test_sales_that_end_in_a_promotion_start_from_the_usual_price(weeks, ratio, today):
    ratios = np.where((DAY // 7 + np.arange(SIZE)) % 6 == 1, 0.8, 1.0)
    ratios[-28:], ratios[-7 * weeks :, 0] = 1, ratio
    response = fit_prices(sales(ratios), FITTED)
    np.testing.assert_allclose(response.today, USUAL * [today, 1, 1, 1, 1, 1])
    assert response.last[0] == pytest.approx(ratio * USUAL[0])


def test_the_slopes_are_those_of_finite_differences():
    model = replace(MODEL, attraction=ATTRACTION + 0.1 * (1 - np.eye(SIZE)))
    model = replace(model, companions=0.2 * (1 - np.eye(SIZE)))
    balking = Balking(substitution(model, GROUP), np.log(weekly()[::21]), USUAL)
    at = np.random.default_rng(0).normal(0, 0.2, 3 * SIZE + 2)
    multiple, slopes = balking.linearised(at)
    moved = [balking.linearised(at + step)[0] for step in 1e-6 * np.eye(len(at))]
    np.testing.assert_allclose(slopes(4), np.log(moved / multiple)[..., 4].T / 1e-6, atol=1e-4)
