"""What type, status and flag columns say of each line. All of them are read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Ints, Mask
from mpchoice.errors import InputError
from mpchoice.sales.formats.text import codes, combined_ids, holds, is_blank, word_key
from mpchoice.sales.reading.amounts import Amounts
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.evidence import mostly
from mpchoice.sales.vocabulary import flag_meaning, is_about_refunds, means, mentions

MARK_KINDS = ("line_type", "status", "voided")
_OF_A_SALE = ("refund", "reversal", "refunded", "cancelled", "failed")
_PARTS = {
    "payment": "not a product line",
    "charge": "not a product line",
    "totals": "totals row",
    "modifier": "modifier",
    "discount": "discount line",
}
"""Rows of a ticket that are not its products, with the reason for dropping them."""
_REASONS = {
    "stock": "stock movement",
    "draft": "never paid",
    "stored_value": "gift card",
    "not_sale": "not a product line",
    **_PARTS,
}
_MEANINGS = (*_OF_A_SALE, "stock", "stock_beside_sales", "draft", "stored_value", *_PARTS)
_FEWEST_NEGATIVE_TICKETS = 3


@dataclass(frozen=True)
class Marks:
    """Arrays have shape (lines,).

    Attributes:
        refund: Lines that take a sale back, whatever their sign.
        refunded: Sales that were paid back later.
        cancelled: Lines that were called off. A negative one is the void itself.
        sale: Lines whose type says that they are sales.
    """

    refund: Mask
    refunded: Mask
    cancelled: Mask
    sale: Mask


def read_marks(cells: Cells) -> Marks:
    """Drop the lines that are marked as no sale, and return what is said of the others."""
    _adopt_unnamed_columns(cells)
    said = {
        meaning: np.zeros(len(cells.text), dtype=bool)
        for meaning in (*_MEANINGS, "sale", "not_sale")
    }
    for kind in MARK_KINDS:
        for name, column in cells.side(kind).items():
            if kind == "voided":
                found = _flag(cells, name, column)
            else:
                found = _words(cells, name, column, is_type=kind == "line_type")
            if found:
                cells.use(kind, name)
            for meaning, where in found.items():
                said[meaning] |= where
    # A refund that was called off or did not go through undoes nothing.
    cells.drop(said["failed"] | (said["refund"] & said["cancelled"]), "cancelled")
    void = said["cancelled"] | said["refunded"]
    cells.drop(void & (said["modifier"] | said["discount"]), "cancelled")
    for meaning, reason in _REASONS.items():
        cells.drop(said[meaning], reason)
    refund = said["refund"] | said["reversal"]
    return Marks(refund, said["refunded"], said["cancelled"], said["sale"] & ~refund)


def _adopt_unnamed_columns(cells: Cells) -> None:
    """A column of "Sale" and "Refund" is a type column, whatever its name."""
    if "line_type" in cells.options.columns or "status" in cells.options.columns:
        return
    for name, column in list(cells.side("other").items()):
        sale = holds(column, partial(means, "sale"))
        if sale.any():
            known = holds(column, lambda value: any(means(one, value) for one in _MEANINGS))
            if known.any() and (sale | known)[cells.kept].mean() >= 0.8:
                cells.side("line_type")[name] = cells.side("other").pop(name)


def _flag(cells: Cells, name: str, column: pd.Series) -> dict[str, Mask]:
    """A column of yes and no, or of the date on which it happened."""
    meaning = flag_meaning(name)
    named = word_key(cells.options.columns.get("voided", "")) == word_key(name)
    on = holds(column, lambda flag: means("yes", flag) or means(meaning or "cancelled", flag))
    if meaning in (None, "cancelled", "refunded"):
        on |= holds(column, lambda flag: bool(re.search(r"\d[-/.]\d+[-/.]\d|\d{5}|\d:\d\d", flag)))
    if named:
        on |= holds(column, lambda flag: means("cancelled", flag) or _is_amount(flag))
    off = is_blank(column) | holds(column, lambda flag: means("no", flag))
    if meaning not in (None, "cancelled") and not named and (~on & ~off & cells.kept).any():
        cells.side("unread")[name] = column
        return {}
    return {meaning or "cancelled": on}


def _is_amount(flag: str) -> bool:
    return bool(re.fullmatch(r"\W*[\d.,]*[1-9][\d.,]*\W*", flag))


def _words(cells: Cells, name: str, column: pd.Series, *, is_type: bool) -> dict[str, Mask]:
    said = {meaning: holds(column, partial(mentions, meaning)) for meaning in _MEANINGS}
    not_sale = _is_among(column, cells.options.not_sales)
    known = np.logical_or.reduce([*said.values(), not_sale])
    sale = holds(column, partial(mentions, "sale")) & ~known
    unsettled = holds(column, partial(mentions, "unsettled")) & ~known & (not is_type)
    if not (known | sale | unsettled).any() and name not in cells.options.columns.values():
        cells.side("unread")[name] = column
        return {}
    if not is_type:
        if (sale & cells.kept).any():
            _note_unknown(cells, name, column, unsettled)
        return {one: said[one] for one in (*_OF_A_SALE, "draft")} | {"not_sale": not_sale}
    if cells.layout.sale_lines and word_key(name) == "linetype":
        sold = _is_among(column, cells.layout.sale_lines)
        totals = _is_among(column, cells.layout.ticket_lines)
        return {"totals": totals, "payment": ~sold & ~totals}
    beside_sales = (sale & cells.kept).any()
    moved = said.pop("stock_beside_sales")
    tender = holds(column, partial(means, "tender"))
    # "Payment" is what some tills call a sale, and a "Promo item" is a product. Rows that are no
    # products stand on tickets that have some.
    ticket = codes(cells.text["ticket"]) if "ticket" in cells.text else np.arange(len(known))
    is_part = np.logical_or.reduce([tender, *(said[part] for part in _PARTS)])
    is_product = ~is_part & cells.kept & (beside_sales | ~known)
    accompanied = np.bincount(ticket, is_product)[ticket] > 0
    share = 0.5 if beside_sales else 0.9
    for part in _PARTS:
        if not (beside_sales and part in ("payment", "totals")):
            said[part] &= mostly(accompanied, said[part], share)
    if beside_sales:
        tender &= mostly(accompanied, tender, 0.9)
        said["payment"] |= tender
        said["stock"] |= moved
        _note_unknown(cells, name, column, ~(known | sale | tender | is_blank(column)))
    else:
        said["draft"][:] = False  # It may be a beer.
    return said | {"sale": sale, "not_sale": not_sale}


def _is_among(column: pd.Series, values: Sequence[str]) -> Mask:
    keys = set(map(word_key, values))
    return holds(column, lambda value: word_key(value) in keys)


def _note_unknown(cells: Cells, name: str, column: pd.Series, unknown: Mask) -> None:
    if (unknown & cells.kept).any():
        values = sorted(column[unknown & cells.kept].unique())[:5]
        cells.notes.append(
            f"Lines whose {name!r} is {' or '.join(map(repr, values))} are read as sales. "
            f'If they are not, set [read] not_sales = ["{values[0]}"].'
        )


def refund_lines(cells: Cells, marks: Marks, amounts: Amounts, lines: pd.DataFrame) -> Mask:
    """The lines that take a sale back. Some books write sales below zero, as stock going out."""
    turned = cells.options.negative_sales
    if turned is None:
        turned = _sales_are_negative(cells, marks, amounts.negative, lines)
    if not turned:
        return amounts.negative | marks.refund
    return (~amounts.negative & ~cells.dropped_as("no product")) | marks.refund


def _sales_are_negative(cells: Cells, marks: Marks, negative: Mask, lines: pd.DataFrame) -> bool:
    plain = cells.kept & ~(marks.refund | marks.refunded | marks.cancelled)
    below, above = plain & negative, plain & ~negative
    if below.sum() < 2 * above.sum() or is_about_refunds(cells.name.rpartition("/")[2]):
        return False
    if lines["ticket"][below].nunique() < _FEWEST_NEGATIVE_TICKETS:
        return False
    # A refund follows its sale, so the sign that comes first is that of the sales.
    first = [
        lines["timestamp"].where(one).groupby(codes(lines["product"])).min()
        for one in (below, above)
    ]
    follows, leads = (first[0] < first[1]).sum(), (first[0] > first[1]).sum()
    if marks.sale[below].all() or follows > 2 * leads:
        cells.notes.append(
            f"{cells.name} writes sales below zero, so lines above zero are read as refunds. "
            "If not, set [read] negative_sales = false."
        )
        return True
    if leads > follows:
        return False
    raise InputError(
        f"Most lines of {cells.name} are below zero. Set [read] negative_sales = true if they are "
        "sales, written as stock going out, or negative_sales = false if they are refunds."
    )


def drop_called_off(
    cells: Cells, marks: Marks, amounts: Amounts, negative: Mask, lines: pd.DataFrame
) -> None:
    """Drop marked sales. One that also has a negative line must not be taken off twice."""
    marked = marks.refunded | marks.cancelled
    if not marked.any():
        return
    alike = combined_ids(lines["store"], lines["product"], amounts.units, amounts.paid)
    for kind, sales, voids in (
        (combined_ids(alike, lines["ticket"]), marked, negative),
        (alike, marks.cancelled, negative & marks.cancelled),
        (alike, marks.refunded, negative),
    ):
        cells.drop(_paired(kind, sales & ~negative & cells.kept, voids & cells.kept), "cancelled")
    cells.drop(marked & ~negative, "cancelled")


def _paired(kind: Ints, sales: Mask, voids: Mask) -> Mask:
    """As many sales and voids of each kind as pair off."""
    pairs = np.minimum(np.bincount(kind, sales), np.bincount(kind, voids))[kind]
    rank = pd.Series(kind).groupby([kind, sales, voids]).cumcount().to_numpy()
    return (sales | voids) & (rank < pairs)
