"""Evaluating a trial: days count as they were planned, whatever happened on them."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.decision.options import Objective
from mpchoice.decision.trials.adherence import adherence
from mpchoice.decision.trials.daily import DailySales, daily_sales
from mpchoice.decision.trials.design import WEEK, blocks_in, iso_dates, ordinals
from mpchoice.decision.trials.effect import (
    Design,
    Effect,
    estimate,
    widened_by_placebos,
)
from mpchoice.decision.trials.plan import TrialPlan
from mpchoice.decision.trials.result import Response, TrialResult
from mpchoice.decision.trials.written import interpret
from mpchoice.errors import InputError
from mpchoice.sales import Sales, Selection
from mpchoice.sales.reading.plans import read_plan_rows

# A closed shop may still ring up a test, or an order.
_BARELY_OPEN = 0.1
_FEWEST_OUTSIDE_DAYS = 4 * WEEK


def evaluate_trial(
    sales: Sales,
    plan: TrialPlan | str | Path,
    *,
    selection: Selection | None = None,
    objective: Objective | str = Objective.AUTO,
    daily_cost: float = 0.0,
) -> TrialResult:
    """Compare the days with and without a change. No demand model is used.

    Args:
        sales: They must reach into the trial. Earlier weeks help to check the plan.
        plan: A plan, or any file of date, product and available.
        selection: The store, the hours, the excluded products and the catalog.
        objective: What to measure. By default what the plan measures.
        daily_cost: What a product costs to carry for a day, where no catalog says. By default
            what the plan says.

    Returns:
        The effect with its interval, and the verdict.

    Raises:
        InputError: If the plan is malformed, names an unknown product or lies outside the sales.
    """
    if isinstance(plan, TrialPlan):
        wanted = plan.measure.objective if objective == Objective.AUTO else objective
        daily = daily_sales(sales, selection, wanted, daily_cost=daily_cost, known=plan.costs)
        # One slow product may well not sell, but if none does these are another shop's sales.
        usual = [*plan.drop, *plan.prices]
        if usual and not any(daily.purchases(name).any() for name in usual):
            daily.name_of(usual[0])
        predicted = plan.predicted if daily.measure.objective == plan.measure.objective else None
        plan = replace(plan, measure=daily.measure, costs=daily.costs, predicted=predicted)
    else:
        rows = read_plan_rows(plan)
        daily = daily_sales(sales, selection, objective, daily_cost=daily_cost)
        plan = interpret(rows, daily)
    if not np.isin(ordinals(plan.dates), [*daily.days, daily.cut_short or 0]).any():
        first, last = iso_dates(daily.days[[0, -1]])
        raise InputError(
            f"The trial runs from {plan.dates[0]} to {plan.dates[-1]}, and the sales, from {first} "
            f"to {last}, have none of its days. Give an export that covers the trial."
        )
    return judge(plan, daily)


def progress_of_trial(sales: Sales, plan: TrialPlan, selection: Selection) -> TrialResult:
    """As `evaluate_trial`, but also before the first day, and by the plan's own measure."""
    return judge(plan, daily_sales(sales, selection, plan.measure.objective, known=plan.costs))


def judge(plan: TrialPlan, daily: DailySales) -> TrialResult:
    """The result as far as `daily` goes, even if that is before the trial's first day."""
    days = ordinals(plan.dates)
    values = pd.Series(daily.values, daily.days)
    status = _statuses(plan, days, daily)
    counted = status == "counted"
    table = pd.DataFrame({"date": plan.dates, "changed": plan.changed, "status": status})
    result = TrialResult(plan, table, pd.DataFrame(columns=["date", "product", "kind"]))
    if counted.any():
        followed = adherence(plan, daily, days[counted])
        result = replace(result, lapses=followed.lapses, adherence=followed.share)
        design = Design(days, plan.changed, _blocks(plan, days, daily))[counted]
        if design.regressors is None and plan.block_days is None:
            design, outside = _with_outside_days(design, daily)
            rows = {"date": iso_dates(outside), "changed": False, "status": "outside"}
            table = pd.concat([pd.DataFrame(rows), table]).sort_values("date", ignore_index=True)
        # A drawn plan waits until its own blocks show the noise.
        if design.regressors is not None and (design.repeated or plan.block_days is None):
            result = _with_effect(result, design, values[design.days].to_numpy(), daily)
    table["value"] = values.reindex(ordinals(table["date"])).to_numpy()
    table["followed"] = ~table["date"].isin(result.lapses["date"])
    return replace(result, table=table)


def _with_effect(
    result: TrialResult, design: Design, values: Floats, daily: DailySales
) -> TrialResult:
    found = _estimated(design, daily, daily.values)
    effect, low, high = found.amounts()
    usual = float(values.mean() - found.share * effect)
    # With several prices for a product, or a plan that was ignored, no one step was taken.
    priced = () if result.plan.varies or not result.followed else result.plan.prices.items()
    compared = np.isin(daily.days, design.days)
    return replace(
        result,
        effect=effect,
        low=low,
        high=high,
        usual=usual,
        before_after=not design.repeated,
        responses={
            name: _response(name, step, design, daily)
            for name, step in priced
            if daily.purchases(name)[compared].any()
        },
    )


def _response(name: str, step: tuple[float, float], design: Design, daily: DailySales) -> Response:
    """A product's own purchases show far smaller changes than the whole till does."""
    purchases = daily.purchases(name)
    found = _estimated(design, daily, purchases)
    change, low, high = found.fractions()
    usual, tried = step
    elasticity = math.nan
    if usual > 0 and tried > 0 and -1 < change < math.inf:
        elasticity = math.log1p(change) / math.log(tried / usual)
    return Response(change, low, high, elasticity)


def _estimated(design: Design, daily: DailySales, values: Floats) -> Effect:
    found = estimate(design, values[np.isin(daily.days, design.days)])
    return found if design.repeated else widened_by_placebos(found, design, daily.days, values)


def _statuses(plan: TrialPlan, days: Ints, daily: DailySales) -> np.ndarray:
    tickets = pd.Series(daily.tickets, daily.days).reindex(days, fill_value=0).to_numpy()
    closed: Mask = tickets == 0
    for arm in (plan.changed & ~closed, ~plan.changed & ~closed):
        if arm.any():
            closed = closed | (arm & (tickets < _BARELY_OPEN * np.median(tickets[arm])))
    opens = np.isin(days % WEEK, daily.open_weekdays()) | (len(daily.days) < 2 * WEEK)
    settling = (days - plan.origin) % (plan.block_days or 1) < plan.settling_days
    cases = {
        "cut short": days == daily.cut_short,
        "to come": (days > daily.days[-1]) & opens,
        "before the sales": days < daily.days[0],
        "closed": closed,
        "settling": settling,
    }
    return np.select(list(cases.values()), list(cases), "counted")


def _blocks(plan: TrialPlan, days: Ints, daily: DailySales) -> Ints:
    if plan.block_days is not None:
        return (days - plan.origin) // plan.block_days
    # What a plan says of a closed day would break up its blocks.
    traded = np.isin(days, daily.days) | (days > daily.days[-1])
    blocks = np.zeros_like(days)
    blocks[traded] = blocks_in(days[traded], plan.changed[traded])
    return blocks


def _with_outside_days(design: Design, daily: DailySales) -> tuple[Design, Ints]:
    """For a plan with no usual days on the same weekdays: those before it, or else after it."""
    first, last = design.days[[0, -1]]
    reach = max(last - first + 1, _FEWEST_OUTSIDE_DAYS)
    outside = daily.days[(daily.days < first) & (daily.days >= first - reach)]
    if len(outside) < WEEK:
        outside = daily.days[(daily.days > last) & (daily.days <= last + reach)]
    days = np.union1d(outside, design.days)
    changed = np.isin(days, design.days[design.changed])
    return Design(days, changed, changed.astype(np.int64)), outside
