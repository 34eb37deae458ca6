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
from mpchoice.sales.formats.text import holds, is_blank, overwrite, rewrite
from mpchoice.sales.options import ReadOptions
from mpchoice.sales.reading.columns import (
    Header,
    find_headers,
    positions_of,
    read_table,
    usual_candidates,
)
from mpchoice.sales.vocabulary import means, named_like, side_kind

_ALSO = {
    "product": "name",
    "price": "price_or_total",
    "date": "timestamp",
    "category": "list_category",
}
_OPTIONS = ("option1", "option2", "option3")
_SAID = {"since": "time", "sold_out_at": "time"}
_NUMERIC = ("price", "cost", "daily_cost", "visitors")


def read_catalog(path: str | Path) -> pd.DataFrame:
    """Category, price, cost and daily cost, indexed by `name_key`. Blank or NaN where not given."""
    return by_product(read_catalog_rows(path))


def by_product(rows: pd.DataFrame) -> pd.DataFrame:
    """A product with several variations has their mean cost, and no price unless they share one."""
    products = rows.groupby("product", sort=False)
    catalog = products.agg(
        {"category": "max", "price": "first", "cost": "mean", "daily_cost": "max"}
    )
    return catalog.assign(price=catalog["price"].where(products["price"].nunique() == 1))


def read_catalog_rows(path: str | Path) -> pd.DataFrame:
    """A row for each product, or for each variation where a till's item list has them.

    `product` is the `name_key` of the name that the same till's sales have.
    """
    facts = ["category", "price", "cost", "daily_cost"]
    file = _Reference(path, ["product"], [*facts, "variant", "handle", "archived", *_OPTIONS])
    if file.cells.columns.intersection(facts).empty:
        raise InputError(
            f"The catalog {file.name} needs a column of category, price, cost or daily_cost."
        )
    if "price" in file.cells:
        price = file.cells["price"]
        file.cells["price"] = overwrite(price, holds(price, partial(means, "open_price")), "")
    catalog = pd.DataFrame(
        {
            "product": file.text("product"),
            "category": file.text("category"),
            **{role: file.numbers(role) for role in facts[1:]},
        }
    )
    if "handle" in file.cells:
        catalog = _as_shopify_sells(catalog, file)
    file.refuse(
        (catalog["product"] == "").reindex(file.cells.index, fill_value=False).to_numpy(),
        "product",
        "is empty",
    )
    catalog["product"] = catalog["product"].map(name_key)
    if not file.named & {"variant", "handle"}:
        repeated = catalog["product"].duplicated() & ~catalog.duplicated()
        file.refuse(repeated.to_numpy(), "product", "is listed twice with different values")
    else:
        # Tills write 0 for a cost that was never entered, and keep items that others replaced.
        catalog["cost"] = catalog["cost"].where(catalog["cost"] > 0)
        archived = file.text("archived").map(partial(means, "yes"))[catalog.index].astype(bool)
        catalog = catalog[~(archived & catalog["product"].isin(catalog["product"][~archived]))]
    return catalog.drop_duplicates()


def _as_shopify_sells(catalog: pd.DataFrame, file: "_Reference") -> pd.DataFrame:
    """Only a product's first row has its title, and a variant sells as "Mug - Large / Blue"."""
    shared = catalog[["product", "category"]].replace("", None).groupby(file.text("handle"))
    catalog[["product", "category"]] = shared.transform("first").fillna("")
    options = zip(*(file.text(role) for role in _OPTIONS), strict=True)
    variant = pd.Series([" / ".join(filter(None, values)) for values in options], catalog.index)
    is_image = (variant == "") & (file.text("product") == "")
    plain = variant.isin(["", "Default Title"]) | (catalog["product"] == "")
    catalog["product"] = catalog["product"].where(plain, catalog["product"] + " - " + variant)
    return catalog[~is_image]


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
    """Read a count of visitors.

    Args:
        path: A table of date and visitors. Rows of one day add up.

    Returns:
        Visitors by ISO date.
    """
    file = _Reference(path, ["date", "visitors"])
    visitors = pd.Series(file.numbers("visitors"), file.dates()).dropna()
    return visitors.groupby(level=0).sum().to_dict()


def _unusual_costs(header: Header, taken: set[int]) -> list[int]:
    """A column such as "Wholesale price", if there is just one."""
    found = [
        at
        for at, name in enumerate(header.names)
        if at not in taken and side_kind(name) == "cost" and named_like("per_unit", name)
    ]
    return found if len(found) == 1 else []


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
            also = usual_candidates(header, [_ALSO[role]])[_ALSO[role]]
            # An item list's "Description" is prose beside its "Title", and its "Type" is its own.
            at = {"product": 1, "category": int(not any(candidates.get("handle", [])))}
            position = at.get(role, len(candidates[role]))
            candidates[role][position:position] = also
        if "cost" in candidates:
            candidates["cost"].append(_unusual_costs(header, positions_of(candidates)))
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
