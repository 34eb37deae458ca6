from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from mpchoice.decision.trials import TrialOptions, TrialPlan, evaluate_trial, plan_trial
from mpchoice.errors import InputError
from mpchoice.report.trials import plan_csv, render_calendar
from mpchoice.sales import Selection
from mpchoice.sales.reading.plans import read_plan_rows
from tests.decision.trials.tills import MONDAY, noisy, till

PAST = till("2025-01-06", Bun=noisy(56), Pie=noisy(56, 10, 1))


def planned(sales=PAST, drop="Pie", **options):
    return plan_trial(sales, drop, options=TrialOptions(MONDAY, **options))


def test_the_seed_alone_decides_the_days():
    first, again, other = (planned(seed=seed).table for seed in (1, 1, 2))
    assert first.equals(again) and not first.equals(other)


def test_the_length_is_the_shortest_with_four_chances_in_five():
    plan = planned(expected_effect=-8)
    assert plan.outlook.power >= 0.8 and plan.length == plan.outlook.days_needed
    shorter = planned(expected_effect=-8, days=plan.length - 14)
    assert shorter.outlook.power < 0.8
    assert f"run it for {plan.length} days" in shorter.summary()
    # Days of 70 tickets at 2 each vary by 2 * sqrt(70), and the textbook length follows.
    assert plan.length == pytest.approx((2 * 2.49 * 2 * np.sqrt(70) / 8) ** 2, rel=0.35)


def test_a_hopeless_trial_is_called_so():
    plan = planned(expected_effect=0.5)
    assert (plan.outlook.practical, plan.length) == (False, 56)
    assert "No practical trial could show" in plan.summary() and "years" in plan.summary()


def test_the_gain_to_see_is_net_of_daily_costs():
    options = TrialOptions(MONDAY, expected_effect=-20)
    assert plan_trial(PAST, "Pie", options=options).outlook.practical
    assert not plan_trial(PAST, "Pie", options=options, daily_cost=20.5).outlook.practical


def test_a_weekday_on_which_the_shop_is_closed_is_left_out():
    is_open = np.arange(56) % 7 > 0
    plan = planned(till("2025-01-06", Bun=noisy(56) * is_open, Pie=10 * is_open), block_days=7)
    assert len(plan.dates) == 48 and 0 not in pd.to_datetime(plan.dates).day_of_week
    assert (plan.changed.reshape(8, 6).std(axis=1) == 0).all()


def test_a_plan_keeps_the_costs_of_its_catalog(tmp_path):
    (catalog := tmp_path / "catalog.csv").write_text("product,cost\nBun,0.5\nPie,1.5\n")
    options = TrialOptions(MONDAY, 28)
    plan = plan_trial(PAST, "Pie", options=options, selection=Selection(catalog=catalog))
    plan = TrialPlan.from_json(plan.to_json(), "The plan")
    result = evaluate_trial(till(Bun=50 + 4 * plan.changed, Pie=10 * ~plan.changed), plan)
    assert result.effect == pytest.approx(4 * 1.5 - 10 * 0.5)
    assert "on margin" in result.summary()


def test_a_plan_of_format_version_1_opens():
    plan = TrialPlan.from_json(Path(__file__).with_name("plan-version-1.json").read_text(), "It")
    assert (plan.drop, plan.length, plan.predicted, plan.saving) == (("Pie",), 14, -8, 3)
    assert plan.changed.sum() == 7 and plan.outlook.days_needed > 14


def test_names_stay_text_in_the_table_and_on_the_page(tmp_path):
    name = "=<b>Pie</b>"
    plan = planned(till("2025-01-06", **{"Bun": noisy(28), name: noisy(28, 9)}), name)
    (path := tmp_path / "plan.csv").write_text(plan_csv(plan))
    assert "\"'=<b>" in path.read_text() and plan.has_rows(read_plan_rows(path))
    assert "<b>" not in render_calendar(plan) and "=&lt;b&gt;Pie" in render_calendar(plan)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"drop": "Pies"}, "Did you mean 'Pie'"),
        ({"drop": ()}, "at least one product"),
        ({"drop": ("Pie", "bun")}, "drops every product"),
        ({"block_days": 7, "days": 21}, "from 28 to"),
        ({"settling_days": 1}, "shorter than a block"),
        ({"block_days": 28}, "use shorter blocks"),
        ({"expected_effect": np.nan}, "give an amount"),
        ({"sales": till(Bun=noisy(8), Pie=noisy(8))}, "at least 14 days"),
    ],
)
def test_what_cannot_be_planned_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        planned(**options)


def test_a_plan_at_odds_with_the_past_sales_says_so():
    assert planned().notes == ()
    adding = plan_trial(PAST, add="Pie", options=TrialOptions("2025-02-24"))
    summary = TrialPlan.from_json(adding.to_json(), "It").summary()
    assert "Pie sold in the last week" in summary and "already reach 2025-03-02" in summary
    gone = till("2025-01-06", Bun=noisy(56), Pie=noisy(14))
    assert "Pie did not sell in the last four weeks" in planned(gone).summary()
