"""The small tables that go with sales: a catalog, availability and footfall."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.names import name_key
from mpchoice.errors import InputError
from mpchoice.sales.formats.dates import AmbiguousDatesError, Moments, parse_moments, usual_time
from mpchoice.sales.formats.documents import open_documents
from mpchoice.sales.formats.numbers import parse_numbers
from mpchoice.sales.formats.text import holds, is_blank, rewrite
from mpchoice.sales.options import ReadOptions
from mpchoice.sales.reading.columns import find_headers, read_table, usual_candidates
from mpchoice.sales.vocabulary import means

_ALSO = {"product": "name", "price": "price_or_total", "date": "timestamp"}
_SAID = {"since": "time", "sold_out_at": "time"}
_NUMERIC = ("price", "cost", "visitors")


def read_catalog(path: str | Path) -> pd.DataFrame:
    """Category, price and cost, indexed by `name_key`. Blank or NaN where not given."""
    file = _Reference(path, ["product"], ["category", "price", "cost"])
    if len(file.cells.columns) == 1:
        raise InputError(f"The catalog {file.name} needs a column of category, price or cost.")
    catalog = pd.DataFrame(
        {
            "product": file.text("product").map(name_key),
            "category": file.text("category"),
            "price": file.numbers("price"),
            "cost": file.numbers("cost"),
        }
    )
    repeated = catalog["product"].duplicated() & ~catalog.duplicated()
    file.refuse(repeated.to_numpy(), "product", "is listed twice with different values")
    return catalog.drop_duplicates().set_index("product")


def read_availability_rows(path: str | Path) -> pd.DataFrame:
    """Every row of an availability file.

    Returns:
        The ISO `date`, the `product` by `name_key`, whether it is `available`, and the `seconds`
        after midnight from which that holds, which are NaN for the whole day.
    """
    file = _Reference(path, ["date", "product"], ["available", "since", "sold_out_at"])
    sold_out = file.seconds("sold_out_at")
    available = np.isnan(sold_out)
    if "available" in file.cells or "sold_out_at" not in file.named:
        file.require("available")
        flags = file.text("available").astype("category")
        yes, no = (holds(flags, partial(means, meaning)) for meaning in ("yes", "no"))
        file.refuse(~yes & ~no & available, "available", "is not yes or no")
        available &= yes
    seconds = sold_out
    for role in ("since", "date"):
        seconds = np.where(np.isnan(seconds), file.seconds(role), seconds)
    return pd.DataFrame(
        {
            "date": file.dates(),
            "product": file.text("product").map(name_key),
            "available": available,
            # A spreadsheet shows midnight on a plain date.
            "seconds": np.where(seconds > 0, seconds, np.nan),
        }
    )


def read_availability(path: str | Path) -> pd.DataFrame:
    """The ISO `date` and the `product`, by `name_key`, of each absence for a whole day."""
    rows = read_availability_rows(path)
    timed = rows["seconds"].notna()
    returns = (rows["available"] & timed).groupby([rows["date"], rows["product"]]).transform("any")
    return rows.loc[~rows["available"] & ~timed & ~returns, ["date", "product"]]


def read_footfall(path: str | Path) -> dict[str, float]:
    """Visitors by ISO date, from a table of date and visitors. Rows of one day add up."""
    file = _Reference(path, ["date", "visitors"])
    visitors = pd.Series(file.numbers("visitors"), file.dates()).dropna()
    return visitors.groupby(level=0).sum().to_dict()


class _Reference:
    """A table in any format that sales can have."""

    def __init__(
        self, path: str | Path, needed: Sequence[str], optional: Sequence[str] = ()
    ) -> None:
        document, *others = open_documents(path, ReadOptions())
        header, *sheets = find_headers(document)
        if others or sheets:
            raise InputError(f"{path} holds several files or sheets. Give one table.")
        self.name = header.grid.name
        candidates = usual_candidates(header, [*needed, *optional])
        for role in candidates.keys() & _ALSO:
            candidates[role] += usual_candidates(header, [_ALSO[role]])[_ALSO[role]]
        self.header = header
        self.named = {role for role, tiers in candidates.items() if any(tiers)}
        for role in needed:
            self.require(role)
        table = read_table(header, candidates, {})
        cells = table.cells.assign(**{role: "" for role in needed if role not in table.cells})
        cells = cells.astype("category")
        blank = np.logical_and.reduce([is_blank(cells[role]) for role in cells])
        self.cells = cells[~blank & ~holds(cells[needed[0]], lambda text: means("totals", text))]
        if table.overflow.any():
            raise InputError(
                f"{self.name}, line {table.overflow.idxmax()} has more cells than the header. "
                "Put quotation marks around values that hold the separator."
            )
        self.refuse(is_blank(self.cells[needed[0]]), needed[0], "is empty")

    def require(self, role: str) -> None:
        if role not in self.named:
            raise InputError(
                f"{self.name} has no {role} column. {self.header.listing()} Add one named {role!r}."
            )

    def refuse(self, bad: Mask, role: str, problem: str) -> None:
        if bad.any():
            line = self.cells.index[bad.argmax()]
            raise InputError(
                f"{self.name}, line {line}: the {_SAID.get(role, role)} "
                f"{self.text(role)[line]!r} {problem}. Mend that line."
            )

    def text(self, role: str) -> pd.Series:
        return self.cells.get(role, pd.Series("", self.cells.index)).astype("str")

    def numbers(self, role: str) -> Floats:
        if role not in self.cells:
            return np.full(len(self.cells), np.nan)
        others = [self.cells[other] for other in _NUMERIC if other in self.cells]
        numbers = parse_numbers(self.cells[role], None, others)
        self.refuse(numbers.bad | (numbers.values < 0), role, "is not a number from 0")
        self.refuse(numbers.ambiguous, role, "could have a decimal mark or a thousands mark")
        return numbers.values

    def dates(self) -> list[str]:
        moments = self._moments(self.cells["date"])
        self.refuse(np.isnat(moments.day) | moments.bad, "date", "is not a date")
        return moments.day.astype(str).tolist()

    def seconds(self, role: str) -> Floats:
        """Each row's time of day, or NaN."""
        if role not in self.cells:
            return np.full(len(self.cells), np.nan)
        column = self.cells[role]
        if role == "date":
            return self._moments(column).seconds
        seconds = self._moments(rewrite(column, usual_time)).seconds
        given = holds(column, lambda text: text.strip("-–"))
        self.refuse(np.isnan(seconds) & given, role, "is not a time of day")
        return seconds

    def _moments(self, column: pd.Series) -> Moments:
        try:
            return parse_moments(column, ReadOptions(), self.name)
        except AmbiguousDatesError:
            raise InputError(
                f"The dates of {self.name} could be day-first or month-first. "
                "Write them as 2026-07-31."
            ) from None
