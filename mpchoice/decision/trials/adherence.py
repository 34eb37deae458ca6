"""Whether the shelf was as the plan said, as far as the till can show."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Ints, Mask
from mpchoice.decision.trials.daily import DailySales
from mpchoice.decision.trials.design import iso_dates, ordinals
from mpchoice.decision.trials.plan import TrialPlan
from mpchoice.sales.counting.availability import infer_availability

# A sale or two of leftovers does not put a product back on the shelf.
_LEFTOVERS = 0.2
# A product that never came counts as if it would have been on this share of tickets.
_UNKNOWN_RATE = 0.01


@dataclass(frozen=True, eq=False)
class Adherence:
    """How well a plan was followed.

    Attributes:
        lapses: The `date`, `product` and `kind` of each: sold, missing or price.
        share: How much of the planned difference between the two kinds of day came about, by the
            purchases of the products tried.
    """

    lapses: pd.DataFrame
    share: float


class _Check(NamedTuple):
    """Of one product: its share of tickets, how much of its change came about, and bad days."""

    rate: float
    share: float
    lapses: dict[str, Mask]


def adherence(plan: TrialPlan, daily: DailySales, days: Ints) -> Adherence:
    """Check the trial's `days`. A row that holds for part of a day is not checked."""
    rows = plan.table.reindex(columns=["date", "product", "available", "seconds", "price"])
    checks = []
    for name, own in rows[rows["product"].isin(plan.products)].groupby("product"):
        timed = np.isin(daily.days, ordinals(own["date"][own["seconds"].notna()]))
        checked = np.isin(daily.days, days) & ~timed
        if name in plan.drop + plan.add:
            checks.append((name, _shelf(name, name in plan.drop, own, daily, checked)))
        if name in plan.prices:
            checks.append((name, _price(name, plan.prices[name], own, daily, checked)))
    lapses = sorted(
        (day, name, kind)
        for name, check in checks
        for kind, lapsed in check.lapses.items()
        for day in iso_dates(daily.days[lapsed])
    )
    planned = sum(check.rate for _, check in checks)
    achieved = sum(check.rate * check.share for _, check in checks)
    table = pd.DataFrame(lapses, columns=["date", "product", "kind"])
    return Adherence(table, float(np.clip(achieved / planned, 0, 1)) if planned else 1.0)


def _shelf(name: str, usual: bool, rows: pd.DataFrame, daily: DailySales, checked: Mask) -> _Check:
    changed = np.isin(daily.days, ordinals(rows["date"][rows["available"] != usual]))
    on, off = checked & (changed != usual), checked & (changed == usual)
    before = daily.weeks_before(ordinals(rows["date"]).min())
    sold, stocked, rate = daily.purchases(name), on | (before & usual), 0.0
    if sold[stocked].any():
        stocked[stocked] = infer_availability(sold[stocked, None], daily.tickets[stocked])[:, 0]
        rate = sold[stocked].sum() / daily.tickets[stocked].sum()
    else:
        stocked &= usual
    missing, stray = on & ~stocked, off & (sold > _LEFTOVERS * rate * daily.tickets)
    rate = rate or _UNKNOWN_RATE * (missing.any() or stray.any())
    leaked = sold[stray].sum() / max(daily.tickets[off].sum(), 1) / (rate or 1)
    share = 1 - missing.sum() / max(on.sum(), 1) - leaked
    return _Check(rate, share, {"sold": stray, "missing": missing})


def _price(
    name: str, prices: tuple[float, float], rows: pd.DataFrame, daily: DailySales, checked: Mask
) -> _Check:
    """A day is wrong if its price is off by over half of the planned step."""
    usual, tried = prices
    stated = rows["price"].groupby(ordinals(rows["date"])).last()
    planned = stated.reindex(daily.days).fillna(usual).to_numpy()
    charged, changed = daily.prices(name), planned != usual
    seen = checked & ~np.isnan(charged)
    wrong = seen & (np.abs(charged - planned) > abs(tried - usual) / 2)
    share = 1 - sum(wrong[arm].sum() / max(seen[arm].sum(), 1) for arm in (changed, ~changed))
    rate = daily.purchases(name)[checked].sum() / max(daily.tickets[checked].sum(), 1)
    return _Check(rate, share, {"price": wrong})
