"""What a plan that is only a table means: which shelf is the usual one, and which days count."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mpchoice.decision.trials.daily import DailySales
from mpchoice.decision.trials.design import iso_dates, ordinals
from mpchoice.decision.trials.plan import TrialPlan
from mpchoice.errors import InputError

_FEWEST_DAYS_BEFORE = 14
_SAME_PRICE = 0.005


def interpret(rows: pd.DataFrame, daily: DailySales) -> TrialPlan:
    """The plan that the rows of `read_plan_rows` describe.

    The change takes products away, unless a product that the plan offers had not sold in the
    weeks before. If the plan lists only days with the change, the days between are the others.
    """
    names = {key: daily.name_of(key) for key in rows["product"].unique()}
    table = rows.assign(product=rows["product"].map(names))
    offered = table.groupby("product", sort=False)["available"].agg(["any", "all"])
    before = daily.weeks_before(ordinals([table["date"].min()])[0])
    known_before = before.sum() >= _FEWEST_DAYS_BEFORE
    add = tuple(
        name
        for name in offered.index[offered["any"]]
        if known_before and not daily.purchases(name)[before].any()
    )
    dates = table["date"].nunique()
    absences = table[~table["available"]].groupby("product", sort=False)["date"].nunique()
    varying = offered["any"] & ~offered["all"]
    drop = tuple(
        name
        for name, days in absences.items()
        if name not in add and (days < dates or varying[name] or not varying.any())
    )
    prices = _price_changes(table[~table["product"].isin(add)], daily)
    if not drop and not add and not prices:
        raise InputError(
            "The plan changes nothing: all its products are as usual on all its days. "
            "Write no for the days without a product, or give another price."
        )
    plan = TrialPlan(table, drop, add, daily.measure, costs=daily.costs, prices=prices)
    if not plan.changed.all():
        return plan
    if len(drop) > 1 and varying[list(drop)].all() and not known_before:
        return _as_swap(plan)
    return _with_days_between(plan)


def _price_changes(table: pd.DataFrame, daily: DailySales) -> dict[str, tuple[float, float]]:
    """The usual price is the till's before the trial, or on its other days, or else the lowest."""
    changes = {}
    for name, rows in table[table["available"]].dropna(subset="price").groupby("product"):
        planned, days, charged = (
            np.unique(rows["price"]),
            ordinals(rows["date"]),
            daily.prices(name),
        )
        seen = charged[daily.weeks_before(days.min())]
        if np.isnan(seen).all():
            between = (daily.days > days.min()) & (daily.days < days.max())
            seen = charged[between & ~np.isin(daily.days, days)]
        usual = planned[0] if np.isnan(seen).all() else seen[~np.isnan(seen)][-1]
        nearest = planned[np.abs(planned - usual).argmin()]
        if len(planned) > 1 or abs(nearest - usual) <= _SAME_PRICE * usual:
            usual = nearest
        if len(tried := rows["price"][rows["price"] != usual]):
            changes[name] = float(usual), float(tried.mode()[0])
    return changes


def _as_swap(plan: TrialPlan) -> TrialPlan:
    """Products take turns, and no earlier sales show which are usual: those of the first day."""
    rows = plan.departures
    add = tuple(rows["product"][(rows["date"] == plan.dates[0]) & ~rows["available"]].unique())
    return replace(plan, drop=tuple(name for name in plan.drop if name not in add), add=add)


def _with_days_between(plan: TrialPlan) -> TrialPlan:
    listed = ordinals(plan.dates)
    between = iso_dates(np.setdiff1d(np.arange(listed[0], listed[-1]), listed).tolist())
    usual = [
        {"date": day, "product": name, "available": name not in plan.add}
        for day in between
        for name in plan.products
    ]
    table = pd.DataFrame([*plan.table.to_dict("records"), *usual])
    return replace(plan, table=table.sort_values("date", kind="stable", ignore_index=True))
