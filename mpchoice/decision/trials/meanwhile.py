"""Advice during and after a trial, whose days must not pass for the shop's new range."""

from collections.abc import Mapping
from dataclasses import fields, replace

import numpy as np
import pandas as pd

from mpchoice.choice import BasketCounts
from mpchoice.choice.hours import HourlyCounts
from mpchoice.choice.names import name_key, names_in
from mpchoice.decision.advice import Decision
from mpchoice.decision.demand import Fit
from mpchoice.decision.market import _OFF_SHELF_DAYS, build_market
from mpchoice.decision.optimise import _standing_range
from mpchoice.decision.options import DecisionOptions
from mpchoice.decision.trials.evaluation import TrialResult
from mpchoice.sales import Sales, Selection, count_hours, limits


class HeldForTrial(Decision):
    """The last advice, valued on the newest sales."""

    def standing(self) -> str:
        return "The advice is held as it was until the trial is over."


def with_planned_absences(counts: BasketCounts, planned: pd.DataFrame) -> BasketCounts:
    """The counts, with each product off the shelf where a plan says so and it did not sell.

    Args:
        planned: Rows as `read_availability_rows` gives them.
    """
    absences = planned[~planned["available"] & planned["seconds"].isna()]
    day = pd.Index(counts.days).get_indexer(absences["date"])
    product = pd.Index(map(name_key, counts.products)).get_indexer(absences["product"])
    absent, known = np.zeros_like(counts.available), (day >= 0) & (product >= 0)
    absent[day[known], product[known]] = True
    available = counts.available & ~(absent & (counts.purchases == 0))

    def of_part(part: BasketCounts) -> BasketCounts:
        return replace(part, available=available[pd.Index(counts.days).get_indexer(part.days)])

    splits = {
        by: {name: of_part(part) for name, part in parts.items()}
        for by, parts in counts.splits.items()
    }
    return replace(counts, available=available, splits=splits)


def with_trial_days(
    hours: HourlyCounts, sales: Sales, selection: Selection, planned: pd.DataFrame
) -> HourlyCounts:
    """Counts of the same products on the days of `hours` and on the `planned` days.

    Args:
        sales: They hold both kinds of day.
    """
    days = np.array([*hours.days, *planned["date"].unique()], dtype="datetime64[D]")
    wanted = np.isin(sales.lines["timestamp"].to_numpy("datetime64[D]"), days)
    selection = replace(selection, start=None, end=None, top_products=limits.MAX_PRODUCTS_COUNTED)
    # Every other product is an outside option, and counting it by the hour would cost memory.
    modelled = set(map(name_key, hours.products))
    others = [name for name in sales.lines["product"].unique() if name_key(name) not in modelled]
    selection = replace(selection, exclude=tuple(others), strict_names=False)
    longer = count_hours(replace(sales, lines=sales.lines[wanted]), selection, planned)
    order = pd.Index(map(name_key, longer.products)).get_indexer(
        list(map(name_key, hours.products))
    )
    columns = {
        name: values[..., order]
        for name, values in vars(longer).items()
        if isinstance(values, np.ndarray) and name != "open"
    }
    return replace(longer, products=hours.products, **columns)  # type: ignore[arg-type]


def with_usual_range(
    options: DecisionOptions, model: Fit, trial: TrialResult, last_date: str
) -> DecisionOptions:
    """Options whose current range is the usual one, if the trial's days suggest another."""
    days_since = (pd.Timestamp(last_date) - pd.Timestamp(trial.plan.dates[-1])).days
    if options.current_range or days_since >= (options.off_shelf_days or _OFF_SHELF_DAYS):
        return options
    market = build_market(model, DecisionOptions(off_shelf_days=options.off_shelf_days))
    keys = pd.Index(map(name_key, market.products))
    usual = market.current | keys.isin(list(map(name_key, trial.plan.drop)))
    if not trial.over:
        usual &= ~keys.isin(list(map(name_key, trial.plan.add)))
    if (usual == market.current).all():
        return options
    return replace(options, current_range=names_in(usual, market.products))


def hold(decision: Decision, previous: Mapping[str, bool] | None) -> Decision:
    """The `previous` verdicts in the place of new ones, unless the rules no longer allow them."""
    standing = _standing_range(decision.market, previous or {})
    if not previous or not decision.found or (standing == decision.offered).all():
        return decision
    if not decision.market.problem().allows(standing):
        return decision
    parts = {field.name: getattr(decision, field.name) for field in fields(decision)}
    return replace(HeldForTrial(**parts), offered=standing, held=True)
