"""From a journal to clean sales: one name for each product, voids netted, repeats added up."""

import datetime as dt
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Mask
from mpchoice.errors import InputError
from mpchoice.sales import limits
from mpchoice.sales.cleaning.voids import cancel_voids, refund_tickets
from mpchoice.sales.formats.text import codes, holds, is_blank, overwrite
from mpchoice.sales.inspection import DETAILS, UNNAMED_REFUND, Inspection, Sales, detail
from mpchoice.sales.products import (
    NonProduct,
    find_non_products,
    note_look_alikes,
    one_name_per_code,
    one_spelling,
)
from mpchoice.sales.reading.tickets import basket_numbers
from mpchoice.sales.vocabulary import non_product_kind

_FIRST_COLUMNS = ("basket", "ticket", "timestamp", "product", "quantity", "price")


@dataclass(frozen=True)
class Origin:
    """What an inspection says of the files, as opposed to their lines."""

    columns: dict[str, str] = field(default_factory=dict)
    layout: str = "plain"
    currency: str = ""
    notes: tuple[str, ...] = ()


def clean(
    journal: pd.DataFrame, origin: Origin, start: dt.date | None = None, end: dt.date | None = None
) -> Sales:
    """The sales from `start` to `end`. Lines outside those days only serve to match voids."""
    if (names := journal["product"].nunique()) > limits.MAX_PRODUCTS_READ:
        raise InputError(
            f"The sales name {names:,} products, over the limit of {limits.MAX_PRODUCTS_READ:,}. "
            "Check the product column, and set [read.columns] product."
        )
    journal = journal.reset_index(drop=True)
    reason = _drop_non_sales(journal)
    lines = journal[is_blank(reason)].drop(columns="reason")
    for column in ("product", "store", "category"):
        lines[column] = one_spelling(lines[column])
    lines["basket"] = basket_numbers(lines)
    lines["product"], renamings = one_name_per_code(lines)
    lines = lines.drop(columns="sku").sort_values("basket", kind="stable")
    netting = cancel_voids(lines)
    negative = lines["quantity"].to_numpy() < 0
    for label, where in (
        ("void or refund", netting.matched),
        ("refund with no matching sale", negative & ~netting.matched),
        ("sale voided or refunded", ~negative & (netting.quantity == 0)),
    ):
        reason = overwrite(reason, journal.index.isin(lines.index[where]), label)
    lines["quantity"] = netting.quantity
    if (unnamed := (reason == UNNAMED_REFUND).to_numpy()).any():
        reason = _settle_unnamed(lines, journal[unnamed], reason)
    lines = _add_up(lines[(lines["quantity"] > 0) & ~outside_days(lines, start, end)])
    inside = ~outside_days(journal, start, end)
    notes = (*origin.notes, *renamings, *note_look_alikes(lines["product"]))
    inspection = _inspect(lines, reason[inside], journal["product"][inside], origin, notes)
    return Sales(lines, inspection, journal[inside].reset_index(drop=True))


def _settle_unnamed(lines: pd.DataFrame, refunds: pd.DataFrame, reason: pd.Series) -> pd.Series:
    """Take refunds that name only a ticket off `lines`, and return the journal's new reasons."""
    sold = lines["quantity"] > 0
    matched = refund_tickets(lines, refunds)
    for label, rows in (
        ("void or refund", refunds.index[matched]),
        ("refund with no matching sale", refunds.index[~matched]),
        ("sale voided or refunded", lines.index[sold & (lines["quantity"] == 0)]),
    ):
        reason = overwrite(reason, reason.index.isin(rows), label)
    return reason


def outside_days(lines: pd.DataFrame, start: dt.date | None, end: dt.date | None) -> Mask:
    """Lines dated before `start` or after `end`, shape (lines,)."""
    day = lines["timestamp"].to_numpy().astype("datetime64[D]")
    return (day < np.datetime64(start, "D")) | (day > np.datetime64(end, "D"))


def _drop_non_sales(journal: pd.DataFrame) -> pd.Series:
    reason = journal["reason"]
    placeholder = holds(journal["product"], lambda name: non_product_kind(name) == "placeholder")
    reason = overwrite(reason, placeholder & is_blank(reason), "placeholder")
    # A product that a discount makes free was still chosen.
    free = (journal["price"] == 0).to_numpy() & ~(detail(journal, "shelf_price") > 0)
    return overwrite(reason, free & is_blank(reason), "zero price")


def _add_up(lines: pd.DataFrame) -> pd.DataFrame:
    """One row for each product of a ticket, at the mean price of its priced units."""
    product = lines["product"].cat.remove_unused_categories()
    product = product.cat.reorder_categories(product.cat.categories.sort_values())
    basket = np.unique(lines["basket"], return_inverse=True)[1]
    keys = basket * len(product.cat.categories) + codes(product)
    _, first, row = np.unique(keys, return_index=True, return_inverse=True)
    quantity = lines["quantity"].to_numpy()
    added = lines.assign(product=product, basket=basket).iloc[first].reset_index(drop=True)
    added["quantity"] = np.bincount(row, quantity).round(9).astype(float)
    for name in lines.select_dtypes(float).columns.intersection(["price", *DETAILS]):
        amount = detail(lines, name)
        known = np.bincount(row, quantity * ~np.isnan(amount))
        total = np.bincount(row, np.nan_to_num(quantity * amount))
        added[name] = (total / np.where(known > 0, known, np.nan)).round(9)
    for column in added.select_dtypes("category"):
        added[column] = added[column].cat.remove_unused_categories()
    return added[[*_FIRST_COLUMNS, *added.columns.drop(list(_FIRST_COLUMNS))]]


def _inspect(
    lines: pd.DataFrame, reason: pd.Series, names: pd.Series, origin: Origin, notes: tuple[str, ...]
) -> Inspection:
    stamps = lines["timestamp"].dropna().to_numpy()
    days = np.unique(stamps.astype("datetime64[D]"))
    unpriced = int(lines["price"].isna().sum())
    if 0 < unpriced < len(lines):
        notes += (f"Lines without a price add nothing to the revenue ({unpriced:,} in all).",)
    placeholders = Counter(names[(reason == "placeholder").to_numpy()]).most_common()
    return Inspection(
        lines_read=len(reason),
        tickets=int(lines["basket"].nunique()),
        products=int(lines["product"].nunique()),
        units=round(float(lines["quantity"].sum()), 6),
        revenue=None
        if unpriced == len(lines)
        else round(float((lines["quantity"] * lines["price"]).sum()), 2),
        first_date=str(days[0]) if len(days) else None,
        last_date=str(days[-1]) if len(days) else None,
        dropped={why: int(count) for why, count in reason.value_counts().items() if why and count},
        columns=origin.columns,
        layout=origin.layout,
        currency=origin.currency,
        days=len(days),
        timed=bool((stamps != stamps.astype("datetime64[D]")).any()),
        stores=tuple(sorted(filter(None, lines["store"].unique()))),
        non_products=(
            *find_non_products(lines),
            *(NonProduct(name, "placeholder", count, True) for name, count in placeholders),
        ),
        notes=notes,
    )
