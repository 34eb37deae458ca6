"""A trial's plan: an availability file that may give prices too, or prices alone."""

from pathlib import Path

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Mask
from mpchoice.choice.names import name_key
from mpchoice.errors import InputError
from mpchoice.sales.reading.references import _Reference, read_availability_rows

_LONGEST_PAUSE = np.timedelta64(26, "W")
_MOST_STRAYS = 2


def read_plan_rows(path: str | Path) -> pd.DataFrame:
    """The distinct rows, as `read_availability_rows` gives them, with a `price` or NaN.

    Each product keeps its first spelling, for messages.
    """
    if not Path(path).is_file():
        raise InputError(f"There is no plan {path}. Check the path.")
    file = _Reference(path, ["date", "product"], ["available", "sold_out_at", "price"])
    file.refuse((file.text("product") == "").to_numpy(), "product", "is empty")
    file.refuse(_strays(file.dates()), "date", "is over half a year from the plan's other days")
    if file.named == {"date", "product", "price"}:
        rows = pd.DataFrame({"date": file.dates(), "product": file.text("product").map(name_key)})
        rows = rows.assign(available=True, seconds=np.nan)
    else:
        rows = read_availability_rows(path)
    spelling = file.text("product").groupby(rows["product"].to_numpy()).transform("first")
    rows = rows.assign(product=spelling.to_numpy(), price=file.numbers("price")).drop_duplicates()
    if rows.empty:
        raise InputError(f"The plan {path} has no rows. Give a date, a product and yes or no.")
    twice = rows[rows.duplicated(["date", "product", "seconds"])]
    if len(twice):
        day, product = twice.iloc[0][["date", "product"]]
        raise InputError(
            f"The plan {path} has two different lines for {product!r} on {day}. Remove one."
        )
    return rows.reset_index(drop=True)


def _strays(dates: list[str]) -> Mask:
    """The rows of a day or two far from the rest. A wrong year would make a trial last for it."""
    days, row_day = np.unique(np.array(dates, "datetime64[D]"), return_inverse=True)
    stretch = np.cumsum(np.diff(days, prepend=days[:1]) > _LONGEST_PAUSE)
    sizes = np.bincount(stretch)[stretch]
    at_an_end = (stretch == 0) | (stretch == stretch.max(initial=0))
    return (at_an_end & (sizes <= _MOST_STRAYS) & (sizes.max(initial=0) > 3 * sizes))[row_day]
