"""Whether the shelf was as the plan said, as far as the till can show."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Ints
from mpchoice.decision.trials.daily import DailySales
from mpchoice.decision.trials.design import iso_dates, ordinals
from mpchoice.decision.trials.plan import TrialPlan
from mpchoice.sales.counting.availability import infer_availability

# A sale or two of leftovers does not put a product back on the shelf.
_LEFTOVERS = 0.2
_LOOK_BACK = 28


@dataclass(frozen=True, eq=False)
class Adherence:
    """How well a plan was followed.

    Attributes:
        lapses: The `date` and the `product` of each, and whether the plan had it `available`.
        share: How much of the planned difference between the two kinds of day came about, by the
            purchases of the products tried.
    """

    lapses: pd.DataFrame
    share: float


def adherence(plan: TrialPlan, daily: DailySales, days: Ints) -> Adherence:
    """Check the trial's `days`. A row that holds for part of a day is not checked."""
    rows = plan.availability_rows().assign(product=plan.table["product"])
    in_trial = np.isin(daily.days, days)
    before = (daily.days < days[0]) & (daily.days >= days[0] - _LOOK_BACK)
    lapses, planned, achieved = [], 0.0, 0.0
    for name in plan.drop + plan.add:
        own, usual = rows[rows["product"] == name], name in plan.drop
        timed = np.isin(daily.days, ordinals(own["date"][own["seconds"].notna()]))
        changed = np.isin(daily.days, ordinals(own["date"][own["available"] != usual]))
        on, off = (in_trial & ~timed & (changed != state) for state in (usual, not usual))
        sold, stocked = daily.purchases(name), on | (before & usual)
        if not stocked.any():
            continue
        if sold[stocked].any():
            stocked[stocked] = infer_availability(sold[stocked, None], daily.tickets[stocked])[:, 0]
            rate = sold[stocked].sum() / daily.tickets[stocked].sum()
        else:
            stocked, rate = stocked & usual, 0.0
        missing, stray = on & ~stocked, off & (sold > _LEFTOVERS * rate * daily.tickets)
        for lapsed, available in ((missing, True), (stray, False)):
            lapses += [(day, name, available) for day in iso_dates(daily.days[lapsed])]
        # A product that never came counts as if it would have been on every hundredth ticket.
        rate = rate or 0.01 * (missing.any() or stray.any())
        planned += rate
        achieved += rate * (1 - missing.sum() / max(on.sum(), 1))
        achieved -= sold[stray].sum() / max(daily.tickets[off].sum(), 1)
    table = pd.DataFrame(sorted(lapses), columns=["date", "product", "available"])
    return Adherence(table, float(np.clip(achieved / planned, 0, 1)) if planned else 1.0)
