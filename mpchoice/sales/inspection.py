"""Clean sales, and the account of how they were read."""

import html
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats
from mpchoice.sales.products import NonProduct

REPLACED = "replaced by a later export"
PASTED = "pasted in again"
UNNAMED_REFUND = "refund without a product"
DETAILS = ("shelf_price", "tax", "cost")
"""Amounts for one unit that lines have only where their export gives them."""


def detail(lines: pd.DataFrame, name: str) -> Floats:
    """One of `DETAILS`, shape (lines,). NaN where unknown; a shelf price is then `price`."""
    known = name in lines and lines[name].dtype.kind == "f"
    values = lines[name].to_numpy() if known else np.full(len(lines), np.nan)
    return np.where(np.isnan(values), lines["price"], values) if name == "shelf_price" else values


@dataclass(frozen=True)
class Inspection:
    """What was understood and what was dropped.

    Attributes:
        lines_read: Lines below the header: those kept plus those in `dropped`.
        tickets: Tickets with at least one sale after cleaning.
        revenue: None without prices.
        dropped: Reason -> lines.
        columns: Role -> column.
        timed: Whether there are times of day.
        notes: What was assumed, with the setting that overrides it.
    """

    lines_read: int
    tickets: int
    products: int
    units: float
    revenue: float | None
    first_date: str | None
    last_date: str | None
    dropped: dict[str, int]
    columns: dict[str, str]
    layout: str = "plain"
    currency: str = ""
    days: int = 0
    timed: bool = False
    stores: tuple[str, ...] = ()
    non_products: tuple[NonProduct, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def dropped_share(self) -> float:
        """The share of lines dropped, not counting rows such as totals and repeated exports."""
        other = sum(self.dropped.get(reason, 0) for reason in _NEVER_SALES)
        return (sum(self.dropped.values()) - other) / max(self.lines_read - other, 1)

    def to_dict(self) -> dict[str, Any]:
        """Plain values, ready for JSON."""
        return {
            name: list(value) if isinstance(value, tuple) else value
            for name, value in asdict(self).items()
        }

    def summary(self) -> str:
        """Plain text for a terminal."""
        return "\n".join(
            f"{'' if position else label:<14}{value}"
            for label, values in self._sections()
            for position, value in enumerate(values)
        )

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{label}</th><td style='text-align:left'>"
            f"{'<br>'.join(map(html.escape, values))}</td></tr>"
            for label, values in self._sections()
            if values
        )
        return f"<table>{rows}</table>"

    def _sections(self) -> list[tuple[str, list[str]]]:
        dates = f"{self.first_date} to {self.last_date}, {self.days:,} with sales"
        revenue = "no prices" if self.revenue is None else f"{self.revenue:,.2f} {self.currency}"
        return [
            ("Layout", [self.layout]),
            ("Columns", [f"{role}: {column}" for role, column in self.columns.items()]),
            ("Lines read", [f"{self.lines_read:,}"]),
            ("Dropped", [f"{lines:,} {reason}" for reason, lines in self.dropped.items()]),
            ("Tickets", [f"{self.tickets:,}"]),
            ("Products", [f"{self.products:,}"]),
            ("Units", [f"{self.units:,.10g}"]),
            ("Revenue", [revenue.strip()]),
            ("Days", [dates if self.first_date else "no dates"]),
            ("Stores", [", ".join(self.stores)] if self.stores else []),
            ("Not products?", [_describe(one) for one in self.non_products]),
            ("Notes", list(self.notes)),
        ]


_NEVER_SALES = (
    *("empty row", "totals row", "heading", "not a product line", "stock movement"),
    *("modifier", "discount line", "repeated for each payment", PASTED, REPLACED),
)


def _describe(one: NonProduct) -> str:
    fate = "left out of baskets" if one.left_out else "kept"
    return f"{one.name} ({one.kind}, {one.lines:,} line{'s' * (one.lines > 1)}, {fate})"


@dataclass(frozen=True, eq=False)
class Sales:
    """A shop's sales after cleaning.

    Attributes:
        lines: One row for each product on each ticket, in order of time. `basket` numbers the
            tickets from 0, since the till's own `ticket` may repeat. Also timestamp (NaT without
            dates), product, quantity, price (paid for one unit, or NaN), category, store, register
            and any extra columns. Text is categorical, and blank where unknown. Where the export
            gives them, also one unit's shelf_price (before discounts), tax (within price) and cost.
        journal: Every line as it was read, with the reason for dropping it if it has one by
            itself. A sales store keeps this, so that a later void can still find its sale.
    """

    lines: pd.DataFrame
    inspection: Inspection
    journal: pd.DataFrame

    def _repr_html_(self) -> str:
        return self.inspection._repr_html_()
