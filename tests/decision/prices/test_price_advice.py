"""Range and prices together, against enumeration."""

import shlex
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpchoice.decision import (
    PriceOptions,
    decide,
    decide_prices,
    fit_segments,
    what_if,
    what_if_prices,
)
from mpchoice.decision.analyses.both_models import BothModels
from mpchoice.decision.prices.levels import Levels
from mpchoice.decision.prices.market import PricedMarket
from mpchoice.decision.saved import models_from_dict, models_to_dict, response_from_dict
from mpchoice.errors import InputError
from mpchoice.estimation.prices.moves import Evidence
from mpchoice.report import assortment_csv, render_report
from mpchoice.report.brief import brief
from tests.decision.prices.priced import SIZE, TODAY, earnings, shop, with_doubt
from tests.decision.shops import NAMES, cafe, facts, options

STEPS = PriceOptions((-10, 10))
COST = 0.4 * TODAY


def advised(decision):
    return [decision.prices.prices.get(name) for name in NAMES]


def changed(prices):
    return sum(price not in (None, today) for price, today in zip(prices, TODAY, strict=True))


RULES = {
    "none": ({}, {}, lambda prices: True),
    "shelf": ({}, {"max_products": 4}, lambda prices: prices.count(None) >= SIZE - 4),
    "changes": ({"max_price_changes": 1}, {}, lambda prices: changed(prices) <= 1),
    "fixed": ({"fixed_prices": ["cake"]}, {}, lambda prices: prices[3] in (None, 6.0)),
    "order": (
        {"price_order": [("Coffee", "Water")]},
        {},
        lambda prices: None in (prices[2], prices[5]) or prices[2] <= prices[5],
    ),
    "daily cost": ({}, {"daily_cost": 25.0}, lambda prices: True),
    "margin": ({}, {"objective": "margin"}, lambda prices: True),
}


@pytest.mark.parametrize(("seed", "rule"), list(enumerate(RULES)))
def test_the_advice_is_the_best_of_all_ranges_and_prices(seed, rule):
    (fit, response), (pricing, stated, allowed) = shop(seed, free=6), RULES[rule]
    cost = COST if rule == "margin" else 0.0
    if rule == "margin":
        fit = replace(fit, basket_model=replace(fit.basket_model, facts=facts(cost=COST)))
    decision = decide_prices(fit, response, replace(STEPS, **pricing), options(**stated))
    scale = decision.market.gross_per_day / earnings(fit, response, TODAY, cost)

    def per_day(prices):
        carrying = stated.get("daily_cost", 0) * (SIZE - list(prices).count(None))
        return scale * earnings(fit, response, prices, cost) - carrying

    levels = [[None, p, round(0.9 * p, 2), round(1.1 * p, 2)] for p in TODAY[:6]]
    best = max(map(per_day, filter(allowed, product(*levels, [None, TODAY[6]]))))
    assert allowed(advised(decision)) and decision.changes_prices
    assert per_day(advised(decision)) == pytest.approx(best)
    assert decision.total_gain_per_day == pytest.approx(best - per_day(list(TODAY)))
    assert "proved the best range and prices" in decision.summary()
    held_back = decision.prices.table["price_reason"].str.contains("hold it back").any()
    assert held_back or rule != "changes"
    assert not held_back or pricing


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 3), st.lists(st.integers(0, 5), min_size=SIZE, max_size=SIZE))
def test_what_is_solved_is_what_is_reported(seed, picks):
    fit, response = shop(seed)[0], shop(seed // 2)[1]
    priced = PricedMarket.of(fit, response, options(daily_cost=3.0, current_range=NAMES[1:]), None)
    levels = Levels.of(response, PriceOptions((-20, -10, 10, 20)), "EUR")
    chosen = (np.array(picks)[:, None] == np.arange(5)).ravel()
    solved = priced.market.visitors * priced.problem(levels, []).revenue(chosen)
    assert solved == pytest.approx(priced.per_day(*levels.split(chosen)), abs=1e-7)


@pytest.mark.parametrize(
    ("today", "endings", "currency", "expected"),
    [
        (2.6, (), "EUR", [2.37, 2.47, 2.6, 2.73, 2.86]),
        (2.6, (0.49, 0.79), "EUR", [2.49, 2.6, 2.79]),
        (1.2, (0.99,), "EUR", [1.2]),
        (250, (9,), "JPY", [229, 239, 250, 259, 269]),
        (0.05, (), "EUR", [0.05, 0.06]),
    ],
)
def test_steps_lead_to_prices_that_can_be_charged(today, endings, currency, expected):
    response = replace(shop()[1], today=np.full(SIZE, float(today)))
    levels = Levels.of(response, PriceOptions((-9, -5, 5, 10), price_endings=endings), currency)
    assert levels.price[levels.product == 0].tolist() == expected


def test_prices_beyond_those_seen_are_marked_or_ruled_out():
    fit, response = shop()
    free = decide_prices(fit, response, STEPS, options()).prices
    assert free.changes["beyond_seen"].all() and "Beyond the prices seen" in free.summary()
    pricing = PriceOptions((-10, -5, 5, 10), within_prices_seen=True)
    within = decide_prices(fit, response, pricing, options()).prices
    assert len(within.changes) and "Beyond" not in within.summary()
    assert (within.changes["advised_price"] / within.changes["price"]).between(0.93, 1.07).all()


def test_a_change_that_could_be_noise_is_not_advised():
    fit, response = shop()
    sure, unsure = (
        decide_prices(fit, own, STEPS, options()).prices
        for own in (response, with_doubt(response, 1.5))
    )
    assert len(unsure.changes) < len(sure.changes)
    assert unsure.table["price_reason"].str.contains("could be noise").any()
    assert sure.low == pytest.approx(sure.high)


def test_without_evidence_prices_stay_and_a_trial_is_offered():
    fit, response = shop(free=0)
    decision = decide_prices(fit, response, STEPS, options())
    assert decision.assortment == decide(fit, options()).assortment
    assert not decision.changes_prices and decision.prices.gain_per_day == 0
    assert "the price never changed" in decision.summary()
    command = ["mpchoice", "trial", "plan", "--price", "Baguette=1.43"]
    assert shlex.split(decision.summary(brief=True).splitlines()[-1]) == command
    with pytest.raises(InputError, match=r"never changed.*trial plan --price Roll=0.45"):
        what_if_prices(fit, response, {"roll": 0.45})


def test_a_stated_elasticity_is_shown_as_an_assumption():
    fit, response = shop(free=2)
    number = decide_prices(fit, response, replace(STEPS, elasticity=-0.3), options()).prices
    assert "Assumed, not measured, and not in the interval: an elasticity of 0.3" in str(number)
    assert set(number.table.query("evidence == 'measured'")["product"]) <= set(NAMES[:2])
    by_name = replace(STEPS, elasticity={"bread": 1.0, "Roll": 2.0})
    stated = decide_prices(fit, response, by_name, options(min_gain=1.0)).prices
    assert stated.table["elasticity"][:2].tolist() == [1.0, 2.0]
    assert stated.held and stated.changes.empty


def test_a_drop_is_valued_by_sell_outs_whatever_prices_show():
    fit, response = shop(0)[0], shop(1)[1]
    dropping = what_if_prices(fit, response, {"Baguette": 1.3}, ["Cake"])
    assert dropping.gain_per_day == pytest.approx(what_if(fit, ["Cake"]).gain_per_day)
    decision = decide_prices(fit, response, STEPS, options(max_products=5))
    together = what_if_prices(fit, response, decision.prices.prices, decision.drop)
    assert together.gain_per_day == pytest.approx(decision.total_gain_per_day)


def test_beside_new_prices_the_brief_gives_the_gain_that_the_other_model_disputes():
    decision = decide_prices(*shop(), STEPS, options(max_products=4))
    gains = {"first-choice": 12.5, "logit": -7.25}
    both = BothModels(gains, "first-choice", 0.3, decision.market.measure)
    (line,) = (line for line in brief(decision, None, both, None).splitlines() if "7.25" in line)
    assert line.startswith("The range alone") and "12.50" in line and "But" not in line


def test_under_the_logit_prices_are_chosen_for_its_range():
    fit, response = shop()
    decision = decide_prices(fit.basket_model, response, STEPS, options(max_products=4))
    assert decision.assortment == decide(fit.basket_model, options(max_products=4)).assortment
    assert decision.changes_prices and "The logit chose the range" in decision.summary()


@pytest.mark.parametrize("robust", [False, True])
def test_two_like_segments_get_the_prices_of_one(robust):
    (fit, response), baskets = shop(), cafe()[1]
    segments = fit_segments(fit.basket_model, {"a": baskets, "b": baskets})
    whole = decide_prices(fit, response, STEPS, options(max_products=SIZE))
    parts = decide_prices(fit, response, STEPS, options(robust=robust), segments=segments)
    assert parts.changes_prices
    if parts.assortment == whole.assortment:
        assert parts.total_gain_per_day == pytest.approx(whole.total_gain_per_day, rel=0.02)
    else:
        assert robust and parts.prices.range_changes == ()


def test_sales_without_prices_still_get_their_range():
    (fit, response), unknown = shop(), np.full(SIZE, np.nan)
    fit = replace(fit, basket_model=replace(fit.basket_model, facts=facts(price=unknown)))
    response = replace(response, today=unknown, paid=unknown, evidence=(Evidence.NO_PRICE,) * SIZE)
    decision = decide_prices(fit, response, replace(STEPS, elasticity=1.0), options())
    assert decision.found and decision.prices.prices == {}
    assert "no price is known" in render_report(decision, fit)


def test_what_if_agrees_with_the_formula_and_its_flows_add_up():
    fit, response = shop()
    answer = what_if_prices(fit, with_doubt(response, 0.3), {"Baguette": 1.5}, ["Water"])
    prices = [1.5, *TODAY[1:5], None, TODAY[6]]
    expected = earnings(fit, response, prices) / earnings(fit, response, TODAY) - 1
    assert answer.gain == pytest.approx(expected)
    assert answer.interval[0] < answer.gain_per_day < answer.interval[1]
    table = answer.table
    assert table["change"].sum() == pytest.approx(answer.gain_per_day)
    moved = table[["lost", "won", "switched"]].sum(axis=1)
    np.testing.assert_allclose(moved, table["after"] - table["before"], atol=1e-9)
    same = what_if_prices(fit, response, {"Baguette": 1.3}, ["Water"])
    assert same.gain_per_day == pytest.approx(what_if(fit, ["Water"]).gain_per_day)


def test_the_page_and_the_table_show_the_prices():
    fit, response = shop(free=4)
    decision = decide_prices(fit, with_doubt(response, 0.1), STEPS, options())
    page, first = render_report(decision, fit), decision.prices.changes.iloc[0]
    assert f"{first['advised_price']:.2f}" in page and "mpchoice trial plan --price" in page
    assert "advised_price" in assortment_csv(decision)
    plain = decide(fit, options())
    assert 'id="prices"' not in render_report(plain, fit) and "price" not in assortment_csv(plain)


def test_a_saved_response_gives_the_same_answer():
    fit, response = shop(free=4)
    saved = models_to_dict(fit, None, response)
    again = models_from_dict(saved)[0], response_from_dict(saved, NAMES)
    answers = [what_if_prices(*own, {"Cake": 6.5}) for own in ((fit, response), again)]
    assert answers[1].gain_per_day == pytest.approx(answers[0].gain_per_day, rel=1e-4)
    saved["prices"]["draws"].pop()
    with pytest.raises(InputError, match="damaged"):
        models_from_dict(saved)


@pytest.mark.parametrize(
    ("stated", "words"),
    [
        ({"price_steps": (0.05, 0.1)}, "give 5 for 5%"),
        ({"price_steps": (80,)}, "from -50 to 50"),
        ({"price_steps": (float("nan"),)}, "from -50 to 50"),
        ({"max_price_changes": -1}, "whole number"),
        ({"price_order": ("Roll", "Bun")}, "pairs"),
        ({"price_order": [("Cake", "Roll")]}, "cheaper product first"),
        ({"fixed_prices": ["Bagette"]}, "Baguette"),
        ({"elasticity": {"Bred": 1}}, "Bread"),
    ],
)
def test_bad_options_name_their_remedy(stated, words):
    with pytest.raises(InputError, match=words):
        decide_prices(*shop(), replace(STEPS, **stated), options())
