import json

import numpy as np
import pandas as pd
import pytest

from mpchoice.decision.trials import TrialOptions, evaluate_trial, plan_trial
from mpchoice.decision.trials.evidence import with_planned_absences
from mpchoice.errors import InputError
from mpchoice.sales import count_baskets, read_sales
from tests.decision.trials.tills import MONDAY, dates, noisy, till, written

PAST = till("2025-01-06", Bun=noisy(56), Pie=noisy(56, 20, 1))
PLAN = plan_trial(PAST, "Pie", options=TrialOptions(MONDAY, 28, expected_effect=-10))
ON = ~PLAN.changed
EARLIER = "2025-02-03"


def after_four_weeks(usual, days):
    return np.append(np.full(28, usual), days)


@pytest.mark.parametrize(
    ("daily_cost", "verdict", "words"),
    [(0, "loss", "does not pay"), (40, "unclear", "cannot tell"), (80, "gain", "Pie pays")],
)
def test_the_verdict_is_net_of_daily_costs(daily_cost, verdict, words):
    result = evaluate_trial(till(Bun=noisy(28), Pie=20 * ON), PLAN, daily_cost=daily_cost)
    assert result.low < -40 < result.high
    assert result.net[0] == pytest.approx(result.effect + daily_cost)
    assert result.verdict == verdict and words in result.headline()
    assert "was -10.00 a day, which is above the interval" in result.summary()


@pytest.mark.parametrize("only", [None, "no"])
def test_a_plan_by_hand_gives_the_exact_effect(tmp_path, only):
    sales = till(Bun=60 + 5 * ~ON, Pie=20 * ON)
    result = evaluate_trial(sales, written(tmp_path, only=only, pie=ON))
    assert (result.effect, result.usual) == pytest.approx((-30, 160))
    assert (result.plan.drop, result.before_after) == (("Pie",), False)


@pytest.mark.parametrize("only", [None, "yes"])
def test_a_product_that_had_not_sold_before_is_the_change(tmp_path, only):
    sales = till(EARLIER, Bun=np.full(56, 60), Pie=after_four_weeks(0, 20 * ON))
    result = evaluate_trial(sales, written(tmp_path, only=only, Pie=ON))
    assert result.plan.add == ("Pie",) and result.effect == pytest.approx(40)


def test_products_that_take_turns_are_a_swap(tmp_path):
    on = ON if ON[0] else ~ON
    sales = till(Bun=np.full(28, 60), Pie=20 * on, Tart=30 * ~on)
    result = evaluate_trial(sales, written(tmp_path, Pie=on, Tart=~on))
    assert (result.plan.drop, result.plan.add) == (("Pie",), ("Tart",))
    assert result.effect == pytest.approx(20)


@pytest.mark.parametrize("on", [np.zeros(14, bool), np.arange(28) % 7 > 0])
def test_a_plan_without_like_days_is_compared_with_the_weeks_before(tmp_path, on):
    pie = after_four_weeks(20, 20 * on)
    path = written(tmp_path, Pie=on)
    result = evaluate_trial(till(EARLIER, Bun=np.full(len(pie), 60), Pie=pie), path)
    assert result.effect == pytest.approx(-40) and "one period with another" in result.summary()
    alone = evaluate_trial(
        till(Bun=np.full(len(on), 60), Pie=20 * on + (np.arange(len(on)) == 0)), path
    )
    assert alone.verdict == "too_few_days" and alone.to_dict()["effect"] is None


def test_earlier_seasons_widen_a_comparison_of_two_periods(tmp_path):
    on = np.arange(28) < 14
    bun = np.append(np.repeat(noisy(10, 6) * 10, 14), noisy(28))
    path = written(tmp_path, Pie=on)
    alone = evaluate_trial(till(Bun=bun[-28:], Pie=5 * on), path)
    seasons = evaluate_trial(till("2024-10-14", Bun=bun, Pie=np.append([5] * 140, 5 * on)), path)
    assert seasons.effect == pytest.approx(alone.effect)
    assert seasons.high - seasons.low > 3 * (alone.high - alone.low)


def test_lapses_are_named_and_still_count_as_planned():
    pie, (kept, leftover, *_), forgotten = 20 * ON, np.flatnonzero(~ON), np.flatnonzero(ON)[3]
    pie[[kept, leftover, forgotten]] = 20, 1, 0
    result = evaluate_trial(till(Bun=np.full(28, 60), Pie=pie), PLAN)
    assert result.to_dict()["days_not_followed"] == sorted(PLAN.dates[d] for d in (kept, forgotten))
    assert result.adherence == pytest.approx(12 / 14, abs=0.03)
    assert result.effect == pytest.approx(-40 * 12 / 14, abs=2)


def test_a_plan_that_was_ignored_gets_no_verdict():
    result = evaluate_trial(till(Bun=noisy(28), Pie=np.full(28, 20)), PLAN, daily_cost=99)
    assert result.verdict == "not_followed" and result.low < 0 < result.high
    assert "The effect" not in result.summary()


def test_closed_days_are_left_out():
    is_open = ~np.isin(np.arange(28), [4, 9])
    bun = 60 * is_open
    bun[9] = 1
    result = evaluate_trial(till(Bun=bun, Pie=20 * ON * is_open), PLAN)
    assert result.dates("closed") == [PLAN.dates[4], PLAN.dates[9]]
    assert result.effect == pytest.approx(-40)


@pytest.mark.parametrize("days", [1, 3, 7, 9, 20])
def test_a_trial_that_is_not_over_gets_no_verdict(days):
    pie = after_four_weeks(20, 20 * ON[:days])
    result = evaluate_trial(till(EARLIER, Bun=noisy(28 + days), Pie=pie), PLAN)
    assert result.verdict == "running" and f"{28 - days} days to go" in result.summary()
    figures = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (figures["effect"] is None) == (days < 14)


def test_settling_days_keep_carry_over_out():
    plan = plan_trial(PAST, "Pie", options=TrialOptions(MONDAY, 56, 4, settling_days=1))
    stocked_up = np.append(False, ~plan.changed[:-1])
    sales = till(Bun=60 - 15 * stocked_up, Pie=20 * ~plan.changed)
    assert evaluate_trial(sales, plan).effect == pytest.approx(-10)


def test_planned_absences_of_a_slow_seller_are_known_in_counting():
    counts = count_baskets(till(Bun=noisy(28), Pie=np.arange(28) == np.argmin(ON)))
    known = with_planned_absences(counts, PLAN.availability_rows())
    assert counts.available.all() and known.available.sum(axis=0).tolist() == [28, 15]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["2025-03-03,Pies,no"], "Did you mean 'Pie'"),
        (["2025-03-03,Pie,perhaps"], "line 2: the available 'perhaps' is not yes or no"),
        (["soon,Pie,no"], "is not a date"),
        (["2025-03-03,Pie,no", "2025-03-03,pie,yes"], "two different lines"),
        (["2025-03-03,Pie,no", "2025-03-04,,no"], "line 3: the product '' is empty"),
        ([f"{day},Pie,no" for day in [*dates(6), "2052-03-09"]], "line 8: the date '2052-03-09'"),
        ([f"{day},Pie,no" for day in ["2024-03-02", *dates(6)]], "line 2: .* over half a year"),
        (["2025-03-03,Pie,yes"], "changes nothing"),
        ([f"{day},Pie,no" for day in dates(3, "2026-01-05")], "have none of its days"),
        ([], "no rows|no lines|empty"),
    ],
)
def test_a_bad_plan_gets_one_clear_message(tmp_path, rows, message):
    (path := tmp_path / "plan.csv").write_text("\n".join(["date,product,available", *rows]))
    with pytest.raises(InputError, match=message):
        evaluate_trial(till(Bun=noisy(14), Pie=noisy(14, 9)), path)


def test_days_after_a_plan_stand_in_if_there_are_none_before(tmp_path):
    sales = till(Bun=np.full(28, 60), Pie=np.repeat([0, 20], 14))
    result = evaluate_trial(sales, written(tmp_path, Pie=[False] * 14))
    assert result.effect == pytest.approx(-40) and result.dates("outside") == dates(28)[14:]


@pytest.mark.parametrize(("last_hour", "cut_short"), [(10, [PLAN.dates[-1]]), (17, [])])
def test_a_day_in_whose_middle_the_export_ends_is_left_out(last_hour, cut_short):
    rows = [
        (f"{day} {hour:02}:{minute:02}", "Pie" if minute == 0 else "Bun")
        for day, usual in zip(PLAN.dates, ON, strict=True)
        for hour in range(8, 1 + (last_hour if day == PLAN.dates[-1] else 17))
        for minute in range(0 if usual else 10, 60, 10)
    ]
    lines = pd.DataFrame(rows, columns=["timestamp", "product"])
    sales = read_sales(lines.assign(ticket=lines.index.map("T{}".format), quantity=1, price=2.0))
    result = evaluate_trial(sales, PLAN)
    assert (result.effect, result.verdict) == (pytest.approx(-20, rel=0.01), "loss")
    assert result.dates("cut short") == cut_short
    assert ("middle of that day" in result.summary()) == bool(cut_short)
