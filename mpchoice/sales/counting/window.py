"""The lines that a selection keeps: its store, days and hours, without excluded products."""

import datetime as dt

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mpchoice.choice.arrays import Mask
from mpchoice.choice.names import name_key
from mpchoice.errors import InputError, suggestion
from mpchoice.sales.cleaning.lines import outside_days
from mpchoice.sales.formats.text import distinct, holds, tidy
from mpchoice.sales.inspection import Sales
from mpchoice.sales.options import Selection, as_date, as_time


def select_lines(sales: Sales, selection: Selection) -> tuple[pd.DataFrame, Mask, list[str]]:
    """The lines of the selected days, which of them are in the selected hours, and notes."""
    about = sales.inspection
    if sales.lines.empty:
        dropped = ", ".join(f"{count:,} {reason}" for reason, count in about.dropped.items())
        raise InputError(
            f"There are no sales to count (lines dropped: {dropped or 'none'}). "
            "Check the export, its dates and its columns."
        )
    start, end = as_date(selection.start, "start"), as_date(selection.end, "end")
    if (start or end) and not about.days:
        raise InputError(
            "The sales have no dates. Remove start and end, or set [read.columns] date."
        )
    lines = _of_store(sales, selection.store)
    first, last = lines["timestamp"].min(), lines["timestamp"].max()
    lines = lines[~outside_days(lines, start, end)]
    if lines.empty:
        raise InputError(
            f"No tickets fall in the window from {start or 'the first day'} to "
            f"{end or 'the last day'}. The sales run from {first.date()} to {last.date()}: "
            "change start and end."
        )
    removed, notes = _removed_products(sales, selection)
    lines = lines[~holds(lines["product"], lambda name: name_key(name) in removed)]
    if lines.empty:
        raise InputError(
            "No products are left after the exclusions. Shorten [select] exclude, "
            "or name fees that are products in [select] include."
        )
    return lines, _in_hours(lines, sales, selection), notes


def time_of_day(lines: pd.DataFrame, sales: Sales) -> NDArray[np.timedelta64]:
    if not sales.inspection.timed:
        raise InputError(
            "The sales have no times of day to select or split by. "
            "Remove that setting, or set [read.columns] time."
        )
    stamps = lines["timestamp"].to_numpy()
    return stamps - stamps.astype("datetime64[D]")


def _of_store(sales: Sales, store: str | None) -> pd.DataFrame:
    if store is None:
        return sales.lines
    lines = sales.lines[holds(sales.lines["store"], lambda name: name_key(name) == name_key(store))]
    if lines.empty:
        known = ", ".join(sales.inspection.stores) or "not named"
        raise InputError(f"[select] store {store!r} has no sales. The stores are {known}.")
    return lines


def _removed_products(sales: Sales, selection: Selection) -> tuple[set[str], list[str]]:
    """Keys of the excluded products and of the fees."""
    names = [*distinct(sales.lines["product"]), *distinct(sales.journal["product"])]
    known = set(map(name_key, names))
    for setting, wanted in (("exclude", selection.exclude), ("include", selection.include)):
        for name in wanted if selection.strict_names else ():
            if name_key(tidy(name)) not in known:
                hint = suggestion(name, names) or " Check its spelling against the export."
                raise InputError(f"{setting} names {name!r}, which is not in the sales.{hint}")
    excluded = {name_key(tidy(name)) for name in selection.exclude}
    decided = excluded | {name_key(tidy(name)) for name in selection.include}
    fees = [
        one.name
        for one in sales.inspection.non_products
        if one.left_out and one.kind != "placeholder" and name_key(one.name) not in decided
    ]
    listed = ", ".join(fees[:10]) + " and more" * (len(fees) > 10)
    note = (
        f"Left out as fees, postage or the like: {listed}. "
        "To count one as a product, name it in [select] include."
    )
    return excluded | set(map(name_key, fees)), [note] if fees else []


def _in_hours(lines: pd.DataFrame, sales: Sales, selection: Selection) -> Mask:
    after, before = as_time(selection.after, "after"), as_time(selection.before, "before")
    if after is None and before is None:
        return np.ones(len(lines), dtype=bool)
    opens = np.timedelta64(after or dt.timedelta(0))
    closes = np.timedelta64(dt.timedelta(days=1) if before is None else before)
    clock = time_of_day(lines, sales)
    late, early = clock >= opens, clock < closes
    inside = late | early if opens > closes else late & early
    if not inside.any():
        raise InputError(
            f"No tickets fall in the window from {selection.after or '00:00'} to "
            f"{selection.before or '24:00'}. On those days the sales run from "
            f"{clock.min().item()} to {clock.max().item()}: change after and before."
        )
    return inside
