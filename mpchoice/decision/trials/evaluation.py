"""A trial's verdict: days count as they were planned, whatever happened on them."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.decision.findings import Finding
from mpchoice.decision.options import Objective
from mpchoice.decision.trials import wording
from mpchoice.decision.trials.adherence import adherence
from mpchoice.decision.trials.daily import DailySales, daily_sales
from mpchoice.decision.trials.design import WEEK, blocks_in, iso_dates, ordinals
from mpchoice.decision.trials.effect import CONFIDENCE, Design, estimate, widened_by_placebos
from mpchoice.decision.trials.plan import TrialPlan
from mpchoice.decision.trials.written import interpret
from mpchoice.errors import InputError
from mpchoice.sales import Sales, Selection
from mpchoice.sales.reading.plans import read_plan_rows

Verdict = Literal["gain", "loss", "unclear", "running", "not_followed", "too_few_days"]

# A closed shop may still ring up a test, or an order.
_BARELY_OPEN = 0.1
_FOLLOWED = 0.5
_FEWEST_OUTSIDE_DAYS = 4 * WEEK


@dataclass(frozen=True, eq=False, repr=False)
class TrialResult(Finding):
    """What a trial shows. Amounts are per day, and NaN while there are too few days.

    Attributes:
        table: Each `date`, whether it was to have the change (`changed`), its `value`, whether
            the plan was `followed`, and its `status`: counted, settling, closed, to come,
            before the sales, or outside (a day near the trial that stands in as a usual one).
        effect, low, high: What the change does to takings or margin, with a 90% interval.
        usual: The value of a day without the change.
        lapses: Each `date` and `product` that was not as planned, and its `kind`: sold, missing
            or price.
        adherence: The share of the planned change that came about.
        before_after: The ranges did not alternate, so the season may pass for an effect.
    """

    plan: TrialPlan
    table: pd.DataFrame
    lapses: pd.DataFrame
    effect: float = np.nan
    low: float = np.nan
    high: float = np.nan
    usual: float = np.nan
    adherence: float = 1.0
    before_after: bool = False

    @property
    def over(self) -> bool:
        """Whether the sales reach the trial's last day."""
        return not self.dates("to come")

    @property
    def net(self) -> tuple[float, float, float]:
        """The effect and its interval after daily costs."""
        saving = self.plan.saving * self.adherence
        return self.effect + saving, self.low + saving, self.high + saving

    @property
    def verdict(self) -> Verdict:
        """Whether the change pays after daily costs, or why the trial cannot say."""
        _, low, high = self.net
        if not self.over:
            return "running"
        if np.isnan(self.effect):
            return "too_few_days"
        if self.adherence < _FOLLOWED:
            return "not_followed"
        return "gain" if low > 0 else "loss" if high < 0 else "unclear"

    @property
    def compared(self) -> pd.DataFrame:
        """The rows of `table` that the estimate rests on."""
        return self.table[self.table["status"].isin(["counted", "outside"])]

    def dates(self, status: str) -> list[str]:
        """The days of `table` that have a status."""
        return self.table["date"][self.table["status"] == status].tolist()

    def headline(self) -> str:
        return wording.headline(self)

    def summary(self) -> str:
        return "\n".join([self.headline(), *wording.result_lines(self), *wording.cautions(self)])

    def to_dict(self) -> dict[str, Any]:
        """The JSON object of `mpchoice trial evaluate`. What is unknown is None."""
        counted = self.compared
        amounts = {
            "effect": self.effect,
            "low": self.low,
            "high": self.high,
            **dict(zip(("net_effect", "net_low", "net_high"), self.net, strict=True)),
            "usual": self.usual,
        }
        return {
            "verdict": self.verdict,
            **{name: None if np.isnan(amount) else amount for name, amount in amounts.items()},
            "confidence": CONFIDENCE,
            "objective": str(self.plan.measure.objective),
            "predicted": self.plan.predicted,
            "drop": list(self.plan.drop),
            "add": list(self.plan.add),
            "prices": {name: list(pair) for name, pair in self.plan.prices.items()},
            "first_date": self.plan.dates[0],
            "last_date": self.plan.dates[-1],
            "over": self.over,
            "days_with_change": int(counted["changed"].sum()),
            "days_without_change": int((~counted["changed"]).sum()),
            "days_to_come": len(self.dates("to come")),
            "closed_days": self.dates("closed"),
            "days_not_followed": sorted(set(self.lapses["date"])),
            "adherence": self.adherence,
            "before_after": self.before_after,
            "headline": self.headline(),
            "summary": self.summary(),
        }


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
    if not np.isin(ordinals(plan.dates), daily.days).any():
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
    found = estimate(design, values)
    if not design.repeated:
        found = widened_by_placebos(found, design, daily.days, daily.values)
    effect, low, high = found.amounts()
    usual = float(values.mean() - found.share * effect)
    return replace(
        result, effect=effect, low=low, high=high, usual=usual, before_after=not design.repeated
    )


def _statuses(plan: TrialPlan, days: Ints, daily: DailySales) -> np.ndarray:
    tickets = pd.Series(daily.tickets, daily.days).reindex(days, fill_value=0).to_numpy()
    closed: Mask = tickets == 0
    for arm in (plan.changed & ~closed, ~plan.changed & ~closed):
        if arm.any():
            closed = closed | (arm & (tickets < _BARELY_OPEN * np.median(tickets[arm])))
    opens = np.isin(days % WEEK, daily.open_weekdays()) | (len(daily.days) < 2 * WEEK)
    settling = (days - plan.origin) % (plan.block_days or 1) < plan.settling_days
    cases = {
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
