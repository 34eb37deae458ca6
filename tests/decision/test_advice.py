from dataclasses import replace

import numpy as np
import pytest

from mpchoice.assortment import Drop, Keep, Method, Result, Status
from mpchoice.datasets.simulation import simulate_baskets
from mpchoice.decision import (
    DecisionOptions,
    Skipped,
    decide,
    explain,
    frontier,
    optimise,
    sensitivity,
    uncertainty,
)
from mpchoice.decision.analyses import effort
from mpchoice.estimation import fit
from mpchoice.report import render_report
from tests.decision import shops
from tests.decision.shops import NAMES, cafe, earnings, every_range, options, revenue_values


@pytest.mark.parametrize(("share", "limit"), [(0.05, None), (0.3, None), (0.3, 3), (0.6, 5)])
def test_decision_equals_enumeration(share, limit):
    model, _ = cafe()
    decision = decide(model, DecisionOptions(no_purchase_share=share, max_products=limit))
    values = revenue_values(model.facts)
    allowed = [offered for offered in every_range() if offered.sum() <= (limit or 7)]
    best = max(earnings(model.choice_model, values, offered, share) for offered in allowed)
    assert decision.result.status is Status.OPTIMAL
    assert decision.result.method is Method.PERSPECTIVE
    assert decision.revenue == pytest.approx(best)
    assert decision.current_revenue == pytest.approx(
        earnings(model.choice_model, values, [True] * 7, share)
    )
    assert decision.no_purchase_share == share
    assert sorted(decision.keep + decision.drop) == sorted(NAMES)


def test_advice_earns_99_percent_of_the_true_optimum():
    gains_at_stake = []
    for seed in range(20):
        truth, facts = shops.random_shop(seed)
        baskets = simulate_baskets(truth, 28, 300, seed, facts=facts)
        decision = decide(fit(baskets, shops.ALL_PAIRS, standard_errors=False), options())
        values = revenue_values(facts)
        true_earnings = [earnings(truth, values, offered, 0.3) for offered in every_range()]
        assert earnings(truth, values, decision.offered, 0.3) >= 0.99 * max(true_earnings)
        gains_at_stake.append(max(true_earnings) / true_earnings[-1] - 1)
    assert np.median(gains_at_stake) > 0.02, "changing nothing would pass"


def test_summary_gives_the_change_the_money_and_the_assumption():
    decision = decide(cafe()[0], options())
    summary = decision.summary()
    assert decision.drop == ("Roll", "Water")
    assert "Drop: Roll and Water." in summary
    assert f"+€{decision.gain_per_day:.2f} a day" in summary
    assert "30% of visitors" in summary and "assumed, not measured" in summary
    assert "proved the best" in summary


def test_a_size_limit_that_costs_money_is_named():
    decision = decide(cafe()[0], options(max_products=1))
    assert decision.gain_per_day < 0
    assert "your rules, which today's range breaks (at most 1 " in decision.summary()


def test_clashing_rules_are_named_and_no_analysis_fails():
    model, baskets = cafe()
    rules = (Keep(products=("Roll", "Bun")), Drop(products=("Water",)))
    decision = decide(model, options(max_products=1, constraints=rules))
    assert not decision.found and decision.revenue is None
    assert decision.assortment == decision.drop == () and decision.table().empty
    assert "keep Roll, Bun" in decision.summary() and "Water" not in decision.summary()
    results = [frontier(decision), sensitivity(decision), explain(decision)]
    assert all(isinstance(r, Skipped) for r in [*results, uncertainty(decision, model, baskets)])


@pytest.mark.parametrize("status", [Status.TIME_LIMIT, Status.INTERRUPTED])
@pytest.mark.parametrize(
    ("assortment", "min_gain", "words"),
    [
        (NAMES, 0.0, "not proved the best; another could earn up to"),
        (NAMES, 0.5, "a better one may exist"),
        ((), 0.0, "run for longer"),
    ],
)
def test_a_search_that_ended_early_proves_nothing(monkeypatch, status, assortment, min_gain, words):
    result = Result(status, assortment, 2.0 if assortment else None, 9.0, Method.PERSPECTIVE, 1.0)
    monkeypatch.setattr(optimise, "solve", lambda *_, **__: result)
    decision = decide(cafe()[0], options(min_gain=min_gain))
    assert not decision.proved and words in decision.summary()
    assert "is proved" not in decision.summary() + render_report(decision, cafe()[0])


@pytest.mark.parametrize(
    "analysis", [frontier, sensitivity, lambda decision: uncertainty(decision, *cafe())]
)
def test_ctrl_c_in_one_solve_stops_the_whole_analysis(monkeypatch, analysis):
    decision, solves = decide(cafe()[0], options()), []

    def interrupted(*_, **__):
        solves.append(replace(decision.result, status=Status.INTERRUPTED))
        return solves[-1]

    monkeypatch.setattr(effort, "solve", interrupted)
    with pytest.raises(KeyboardInterrupt):
        analysis(decision)
    assert len(solves) == 1


def test_a_model_that_misses_most_purchases_warns_at_once():
    model = cafe()[0]
    decision = decide(replace(model, support=model.support / 4), options())
    assert decision.summary().splitlines()[1].startswith("Caution: 75% of purchases")
    assert "Caution" in explain(decision).summary()
    assert "Caution" not in decide(model, options()).summary()


def test_the_current_range_is_held_until_the_gain_passes_the_threshold():
    model, _ = cafe()
    free = decide(model, options())
    held = decide(model, options(min_gain=free.gain * 1.01))
    assert held.held and held.assortment == NAMES and held.gain_per_day == 0
    assert held.result.assortment == free.assortment
    assert "within your threshold" in held.summary()
    assert decide(model, options(min_gain=free.gain * 0.99)).assortment == free.assortment
    assert not decide(model, options(min_gain=1.0, max_products=6)).held


def test_earlier_advice_stands_in_place_of_the_current_range():
    previous = {"roll": False, "Water": True, "Gone": True}
    held = decide(cafe()[0], options(min_gain=0.5), previous=previous)
    assert held.held and held.drop == ("Roll",)
    assert held.changes_since(held.verdicts) == "The advice is the same as last time."
    changes = decide(cafe()[0], options()).changes_since(previous)
    assert "Now dropped: Water." in changes and "No longer judged: Gone." in changes


def test_reasons_fit_the_products():
    model = shops.cafe_with(cost=[0.3, 0.5, 0.1, 1, 1, 0.1, 0.2])
    rules = (Keep(products=("Water",)), Drop(products=("Bun",)))
    table = decide(model, options(constraints=rules)).table().set_index("product")
    assert "sells with it, chiefly Cake" in table.loc["Coffee", "reason"]
    assert "at a loss" in table.loc["Roll", "reason"]
    assert table.loc["Water", "reason"] == "It stays only because of your rules."
    assert table.loc["Bun", "reason"] == "Your rules drop it."
    assert "no room" in " ".join(decide(model, options(max_products=2)).table()["reason"])


def test_names_are_escaped_in_a_notebook():
    model = cafe()[0]
    renamed = replace(model.choice_model, products=("<b>Baguette</b>", *NAMES[1:]))
    decision = decide(replace(model, choice_model=renamed), options())
    for html in (decision._repr_html_(), explain(decision)._repr_html_()):
        assert "&lt;b&gt;Baguette" in html and "<b>" not in html
    assert repr(decision) == decision.summary()
