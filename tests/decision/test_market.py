from dataclasses import replace

import numpy as np
import pytest

from mpchoice.assortment import CategoryLimit, Keep, MaxChanges
from mpchoice.datasets.bakery import simulated_bakery
from mpchoice.datasets.simulation import simulate_baskets
from mpchoice.decision import (
    AnalysisOptions,
    DecisionOptions,
    build_problem,
    decide,
    measure_footfall,
)
from mpchoice.errors import InputError
from mpchoice.estimation import Candidate, fit
from tests.decision import shops
from tests.decision.shops import CAFE, NAMES, PRICES, UNITS, cafe, cafe_with, options

COSTS = (0.3, 0.5, 0.1, 1.0, 1.0, 0.1, 0.2)
NO_PRICES = (np.nan,) * 7


def single_values(model, **changes):
    segment = build_problem(model, options(**changes)).segments[0]
    return segment.revenue[segment.hypergraph.sizes == 1]


@pytest.mark.parametrize(
    ("facts", "objective", "expected"),
    [
        ({}, "auto", np.multiply(PRICES, UNITS)),
        ({}, "unit_price", PRICES),
        ({"cost": COSTS}, "auto", np.subtract(PRICES, COSTS) * UNITS),
        ({"cost": COSTS}, "revenue", np.multiply(PRICES, UNITS)),
        ({"price": NO_PRICES}, "auto", UNITS),
    ],
)
def test_objectives(facts, objective, expected):
    assert single_values(cafe_with(**facts), objective=objective) == pytest.approx(expected)


def test_gaps_in_prices_and_costs_are_filled_and_said():
    model = cafe_with(price=(np.nan, *PRICES[1:]), cost=(np.nan, 0.1, *NO_PRICES[2:]))
    price = np.array([np.median(PRICES[1:]), *PRICES[1:]])
    assert single_values(model) == pytest.approx(0.75 * price * UNITS)
    summary = decide(model, options()).summary()
    assert "No price is known for Baguette" in summary and "25% of the price" in summary
    assert "no prices" in decide(cafe_with(price=NO_PRICES), options()).summary()


@pytest.mark.parametrize(("price", "cost"), [(PRICES, np.add(PRICES, 1)), ((0,) * 7, None)])
def test_a_shop_that_earns_nothing_still_gets_sane_advice(price, cost):
    decision = decide(cafe_with(price=price, cost=cost), options())
    assert decision.assortment == (NAMES if cost is None else ())
    assert decision.gain == pytest.approx(0 if cost is None else 1)


@pytest.mark.parametrize("share", [0.1, 0.3, "observed"])
def test_money_per_day_is_what_the_till_took_even_if_the_model_covers_less(share):
    _, baskets = cafe()
    model = fit(baskets, Candidate(2, 0.1), standard_errors=False)
    decision = decide(model, options(no_purchase_share=share))
    takings = baskets.purchases.mean(axis=0) @ np.multiply(PRICES, UNITS)
    assert model.coverage < 0.95
    assert decision.current_per_day == pytest.approx(takings)
    assert decision.gain_per_day == pytest.approx(
        takings * (decision.revenue / decision.current_revenue - 1)
    )
    assert f"{model.coverage:.0%} of tickets, and the rest" in decision.summary()


def test_sales_without_dates_are_counted_per_100_tickets():
    baskets = replace(cafe()[1], dated=False)
    decision = decide(fit(baskets, shops.ALL_PAIRS, standard_errors=False), options())
    takings = baskets.purchases.sum(axis=0) @ np.multiply(PRICES, UNITS)
    assert decision.current_per_day == pytest.approx(100 * takings / baskets.tickets)
    assert "per 100 tickets" in decision.summary() and "a day" not in decision.summary()


def test_the_observed_share_is_that_of_tickets_with_only_minor_products():
    model, baskets = cafe()
    decision = decide(model, options(no_purchase_share="observed"))
    outside = baskets.counts[:, [0]].sum() / baskets.tickets
    assert decision.no_purchase_share == pytest.approx(outside, rel=1e-4)
    with pytest.raises(InputError, match=r"only minor products.*have none"):
        decide(replace(model, outside_tickets=0), options(no_purchase_share="observed"))


def test_footfall_recovers_the_true_share():
    shop = simulated_bakery(days=14)
    some_days = dict(list(shop.footfall.items())[2:]) | {"1999-01-01": 5.0}
    footfall = measure_footfall(shop.baskets, some_days)
    assert footfall.days == 12 and footfall.low < footfall.share < footfall.high
    assert footfall.share == pytest.approx(0.3, abs=0.02)
    decision = decide(cafe()[0], options(no_purchase_share=footfall))
    assert decision.no_purchase_share == pytest.approx(footfall.share, abs=0.01)
    assert "footfall count on 12 days" in decision.summary()
    with pytest.raises(InputError, match="shares no day"):
        measure_footfall(shop.baskets, {"1999-01-01": 5.0})
    with pytest.raises(InputError, match="everyone who came in"):
        measure_footfall(shop.baskets, dict.fromkeys(shop.footfall, 3.0))


@pytest.fixture(scope="module")
def cake_long_gone():
    available = np.ones((60, 7), dtype=bool)
    available[30:, NAMES.index("Cake")] = False
    available[55:, NAMES.index("Quiche")] = False
    baskets = simulate_baskets(CAFE, 60, 300, 0, available, shops.facts())
    return fit(baskets, shops.ALL_PAIRS, standard_errors=False)


def test_a_product_long_off_the_shelf_is_left_there(cake_long_gone):
    decision = decide(cake_long_gone, options())
    assert "Cake" not in decision.assortment + decision.drop and "Quiche" in decision.keep
    assert "left so: Cake." in decision.summary() and "your rules" not in decision.summary()
    assert decision.table().set_index("product").loc["Cake", "advice"] == "off shelf"
    assert 1 / (1 + decision.problem.segments[0].attraction.sum()) == pytest.approx(0.3)


def test_in_a_short_window_half_of_the_days_are_long():
    available = np.ones((16, 7), dtype=bool)
    available[2:, NAMES.index("Cake")] = False
    model = fit(simulate_baskets(CAFE, 16, 300, 0, available, shops.facts()), shops.ALL_PAIRS)
    assert "Cake" not in decide(model, options()).verdicts
    assert "Cake" in decide(model, options(off_shelf_days=28)).keep


@pytest.mark.parametrize(
    ("currency", "amount"), [("EUR", "+€"), ("£", "+£"), ("CHF", "+CHF "), ("", "+")]
)
def test_amounts_carry_the_shops_currency(currency, amount):
    decision = decide(cafe_with(currency=currency), options())
    assert f": {amount}{decision.gain_per_day:.2f} a day" in decision.headline()


@pytest.mark.parametrize(
    "asked", [{"bring_back": True}, {"constraints": [Keep(products=["cake"])]}]
)
def test_it_comes_back_when_asked(cake_long_gone, asked):
    assert decide(cake_long_gone, options(**asked)).add == ("Cake",)


def test_changes_count_from_the_stated_current_range():
    current = ("Baguette", "roll", "Coffee", "Napkin")
    stated = options(current_range=current, constraints=(MaxChanges(at_most=1),))
    decision = decide(cafe()[0], stated)
    assert decision.add == ("Cake",) and not decision.drop
    assert "not modelled: Napkin" in decision.summary()


def test_a_category_limit_is_filled_in_from_the_catalog():
    decision = decide(cafe()[0], options(constraints=(CategoryLimit(name="drinks", at_least=2),)))
    assert decision.problem.constraints[0].products == ("Coffee", "Water")
    assert decision.drop == ("Roll",)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"constraints": (CategoryLimit(name="Drink", at_most=1),)}, "Did you mean 'Drinks'"),
        ({"constraints": (Keep(products=("Cofee",)),)}, "Did you mean 'Coffee'"),
        ({"current_range": ("Napkin",)}, "no modelled product"),
        ({"objective": "margin"}, "needs costs"),
        ({"objective": "profit"}, "Unknown objective"),
        ({"no_purchase_share": 30}, "between 0 and 1"),
        ({"no_purchase_share": float("nan")}, "between 0 and 1"),
        ({"max_products": -1}, "whole number"),
        ({"min_gain": -0.1}, "fraction"),
        ({"robust": True}, "needs segments"),
    ],
)
def test_bad_options_get_one_clear_message(changes, message):
    with pytest.raises(InputError, match=message):
        decide(cafe()[0], DecisionOptions(**changes))


def test_revenue_without_prices_is_refused():
    with pytest.raises(InputError, match="needs prices"):
        build_problem(cafe_with(price=NO_PRICES), options(objective="revenue"))


@pytest.mark.parametrize(
    "changes",
    [{"share_range": (0.5, 0.1)}, {"bootstrap_rounds": 1}, {"confidence": 90}, {"time_limit": 0}],
)
def test_bad_analysis_options_are_refused(changes):
    with pytest.raises(InputError, match="give"):
        AnalysisOptions(**changes)


def test_margin_leaves_out_the_tax_that_a_saved_model_knows_of():
    model = shops.cafe_with(price=[6.0] * 7, cost=[2.0] * 6 + [np.nan], units=[1.0] * 7)
    taxed = replace(model.facts, tax_share=np.full(7, 1 / 6), daily_cost=np.arange(7.0))
    saved = type(model).from_dict(replace(model, facts=taxed).to_dict())
    assert saved.facts.daily_cost.tolist() == list(range(7))
    for objective, value in {"margin": 3.0, "revenue": 6.0}.items():
        table = decide(saved, options(objective=objective)).table()
        assert table["value_per_purchase"].tolist() == pytest.approx([value] * 7)


@pytest.mark.parametrize("counted_days", [slice(None), slice(20), slice(20, None)])
@pytest.mark.parametrize("grew", [True, False])
def test_footfall_gives_the_share_of_todays_range_whichever_days_were_counted(grew, counted_days):
    shelves = np.ones((60, 7), dtype=bool)
    shelves[slice(20) if grew else slice(20, None), :3] = False
    baskets = simulate_baskets(CAFE, 60, 3000, 0, shelves, shops.facts())
    footfall = measure_footfall(baskets, dict.fromkeys(baskets.days[counted_days], 3000))
    decision = decide(fit(baskets, shops.ALL_PAIRS), options(no_purchase_share=footfall))
    truth, assumed = CAFE.no_purchase_share(shelves[-1]), decision.market.assumed
    assert decision.no_purchase_share == pytest.approx(truth, abs=0.006)
    assert assumed.span == pytest.approx((truth, truth), abs=0.025)
