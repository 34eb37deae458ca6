"""A trial's days as evidence for the demand models."""

from dataclasses import replace

import numpy as np
import pandas as pd

from mpchoice.choice import BasketCounts
from mpchoice.choice.hours import HourlyCounts
from mpchoice.choice.names import name_key
from mpchoice.sales import Sales, Selection, count_hours, limits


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
