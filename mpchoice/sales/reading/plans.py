"""A trial's plan: an availability file that may give prices too, or prices alone."""

from pathlib import Path

import numpy as np
import pandas as pd

from mpchoice.choice.names import name_key
from mpchoice.errors import InputError
from mpchoice.sales.reading.references import _Reference, read_availability_rows


def read_plan_rows(path: str | Path) -> pd.DataFrame:
    """The distinct rows, as `read_availability_rows` gives them, with a `price` or NaN.

    Each product keeps its first spelling, for messages.
    """
    if not Path(path).is_file():
        raise InputError(f"There is no plan {path}. Check the path.")
    file = _Reference(path, ["date", "product"], ["available", "sold_out_at", "price"])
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
