"""What a plan that is only a table means: which range is the usual one, and which days count."""

from pathlib import Path

import numpy as np
import pandas as pd

from mpchoice.decision.trials.daily import DailySales
from mpchoice.decision.trials.design import iso_dates, ordinals
from mpchoice.decision.trials.plan import TrialPlan
from mpchoice.errors import InputError
from mpchoice.sales.reading.references import read_availability_rows

_LOOK_BACK = 28
_FEWEST_DAYS_BEFORE = 14


def read_plan_rows(path: str | Path) -> pd.DataFrame:
    """The distinct rows of a plan in the format of an availability file."""
    if not Path(path).is_file():
        raise InputError(f"There is no plan {path}. Check the path.")
    rows = read_availability_rows(path).drop_duplicates()
    if rows.empty:
        raise InputError(f"The plan {path} has no rows. Give a date, a product and yes or no.")
    twice = rows[rows.duplicated(["date", "product", "seconds"])]
    if len(twice):
        day, product = twice.iloc[0][["date", "product"]]
        raise InputError(
            f"The plan {path} says both yes and no for {product!r} on {day}. Remove one line."
        )
    return rows.reset_index(drop=True)


def interpret(rows: pd.DataFrame, daily: DailySales) -> TrialPlan:
    """The plan that `rows` describe.

    The change takes products away, unless a product that the plan offers had not sold in the
    weeks before. If the plan lists only days with the change, the days between are the others.
    """
    names = {key: daily.name_of(key) for key in rows["product"].unique()}
    table = rows.assign(product=rows["product"].map(names))
    offered = table.groupby("product", sort=False)["available"].agg(["any", "all"])
    first = ordinals([table["date"].min()])[0]
    before = (daily.days < first) & (daily.days >= first - _LOOK_BACK)
    add = [
        name
        for name in offered.index[offered["any"]]
        if before.sum() >= _FEWEST_DAYS_BEFORE and not daily.purchases(name)[before].any()
    ]
    dates = table["date"].nunique()
    absences = table[~table["available"]].groupby("product", sort=False)["date"].nunique()
    varying = offered["any"] & ~offered["all"]
    drop = [
        name
        for name, days in absences.items()
        if name not in add and (days < dates or varying[name] or not varying.any())
    ]
    if not drop and not add:
        raise InputError(
            "The plan changes nothing: all its products are available on all its days. "
            "Write no for the days without a product."
        )
    plan = TrialPlan(table, tuple(drop), tuple(add), daily.measure, costs=daily.costs)
    if not plan.changed.all():
        return plan
    if varying[drop].all() and len(drop) > 1 and before.sum() < _FEWEST_DAYS_BEFORE:
        return _as_swap(plan)
    return _with_days_between(plan)


def _as_swap(plan: TrialPlan) -> TrialPlan:
    """Products take turns, and no earlier sales show which are usual: those of the first day."""
    rows = plan.departures
    add = tuple(rows["product"][rows["date"] == plan.dates[0]].unique())
    drop = tuple(name for name in plan.drop if name not in add)
    return TrialPlan(plan.table, drop, add, plan.measure, costs=plan.costs)


def _with_days_between(plan: TrialPlan) -> TrialPlan:
    listed = ordinals(plan.dates)
    between = iso_dates(np.setdiff1d(np.arange(listed[0], listed[-1]), listed).tolist())
    usual = [
        {"date": day, "product": name, "available": name in plan.drop, "seconds": np.nan}
        for day in between
        for name in plan.drop + plan.add
    ]
    table = pd.DataFrame([*plan.table.to_dict("records"), *usual])
    return TrialPlan(table, plan.drop, plan.add, plan.measure, costs=plan.costs)
