"""What type, status and flag columns say of each line. All of them are read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Mask
from mpchoice.sales.formats.text import codes, holds, is_blank, matches, word_key
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.evidence import mostly
from mpchoice.sales.reading.exports import MONEY_ROLES
from mpchoice.sales.vocabulary import flag_meaning, is_about_refunds, means, mentions, named_like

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
    "cash_movement": "not a product line",
    **_PARTS,
}
_MEANINGS = (
    *_OF_A_SALE,
    "stock",
    "stock_beside_sales",
    "draft",
    "stored_value",
    "cash_movement",
    *_PARTS,
)


@dataclass(frozen=True)
class Marks:
    """Arrays have shape (lines,).

    Attributes:
        refund: Lines that take a sale back, whatever their sign.
        refunded: Sales that were paid back later.
        cancelled: Lines that were called off. A negative one is the void itself.
        sale: Lines whose type says that they are sales.
        refund_status: Those of `refunded` whose status, such as "Storno", could name a refund.
        own_line: Those of `refund_status` whose word, such as "Credit note", usually does.
        refunded_in_words: Those of `refunded` that a type or a status marks, and not a flag.
    """

    refund: Mask
    refunded: Mask
    cancelled: Mask
    sale: Mask
    refund_status: Mask
    own_line: Mask
    refunded_in_words: Mask


def read_marks(cells: Cells) -> Marks:
    """Drop the lines that are marked as no sale, and return what is said of the others."""
    _adopt_unnamed_columns(cells)
    said = {
        meaning: np.zeros(len(cells.text), dtype=bool)
        for meaning in (*_MEANINGS, "sale", "not_sale", "refund_status", "own_line", "in_words")
    }
    for kind in MARK_KINDS:
        for name, column in cells.side(kind).items():
            if kind == "voided":
                found = _flag(cells, name, column)
            else:
                found = _words(cells, name, column, is_type=kind == "line_type")
                said["in_words"] |= found.get("refunded", False)
            if found:
                cells.use(kind, name)
            for meaning, where in found.items():
                said[meaning] |= where
    # A refund that was called off or did not go through undoes nothing.
    undone = (said["refund"] | said["refund_status"]) & said["cancelled"]
    cells.drop(said["failed"] | undone, "cancelled")
    said["refunded"] |= said["refund_status"]
    void = said["cancelled"] | said["refunded"]
    cells.drop(void & (said["modifier"] | said["discount"]), "cancelled")
    for meaning, reason in _REASONS.items():
        cells.drop(said[meaning], reason)
    refund = said["refund"] | said["reversal"]
    return Marks(
        refund,
        said["refunded"],
        said["cancelled"],
        said["sale"] & ~refund,
        said["refund_status"],
        said["own_line"],
        said["in_words"],
    )


def _adopt_unnamed_columns(cells: Cells) -> None:
    """A column of "Sale" and "Refund" is a type column, whatever its name."""
    if "line_type" in cells.options.columns or "status" in cells.options.columns:
        return
    about_refunds = [name for name in cells.side("unread") if is_about_refunds(name)]
    for kind, names in (("other", list(cells.side("other"))), ("unread", about_refunds)):
        for name in names:
            column = cells.side(kind)[name]
            known = holds(column, partial(_means_any, _MEANINGS)) & cells.kept
            if not known.any():
                continue
            sale = holds(column, partial(_means_any, ("sale", "in_order")))
            alarming = holds(column, partial(_means_any, (*_OF_A_SALE, "stock", "draft")))
            paid_back = alarming.any() and holds(column, partial(means, "stock_beside_sales")).any()
            if (sale.any() or paid_back) and mostly(sale | known, cells.kept, 0.799):
                cells.side("line_type")[name] = cells.side(kind).pop(name)
            elif alarming.any():
                cells.side("unread")[name] = column


def _means_any(meanings: Sequence[str], value: str) -> bool:
    return any(means(meaning, value) for meaning in meanings)


def _are_own_products(cells: Cells, marked: Mask) -> bool:
    """Whether the marked lines have names of their own, as payments and modifiers do."""
    product = codes(cells.text["product"])
    named = marked & cells.kept & ~is_blank(cells.text["product"])
    return not mostly(np.isin(product, product[cells.kept & ~marked]), named)


def _flag(cells: Cells, name: str, column: pd.Series) -> dict[str, Mask]:
    """A column of yes and no, or of the date on which it happened."""
    meaning = flag_meaning(name)
    named = word_key(cells.options.columns.get("voided", "")) == word_key(name)
    on = holds(column, partial(_means_any, ("yes", "ticked", meaning or "cancelled")))
    off = holds(column, lambda flag: flag in ("f", "F", "-") or means("no", flag))
    if meaning == "confirmed" and not named:
        if mostly(on, cells.kept, 0.5):
            return {"draft": off}
        cells.side("unread")[name] = column
        return {}
    off |= is_blank(column)
    if meaning in (None, "cancelled", "refunded"):
        on |= holds(column, lambda flag: bool(re.search(r"\d[-/.]\d+[-/.]\d|\d{5}|\d:\d\d", flag)))
        off |= matches(column, r"(?i)^(not?|non|nicht) |^\W*0[-0.,: ]*\W*$")
        on &= ~off
    # A reason, or who did it, is only written where it happened.
    explained = meaning == "cancelled" and "status" not in name.casefold()
    if named or (explained and mostly(off, cells.kept, 0.5)):
        on = ~off & ~matches(column, r"^\W*0[0.,]*\W*$")
    unclear = (~on & ~off & cells.kept).any()
    of_the_ticket = meaning in ("modifier", "stored_value") and not _are_own_products(cells, on)
    if not named and (unclear or of_the_ticket):
        cells.side("unread")[name] = column
        if meaning not in (None, "cancelled"):
            return {}
    if meaning == "refund":
        # Like a status, the flag may stand on the refund or on the sale that was paid back.
        return {"refund_status": on, "own_line": on}
    return {"cancelled" if meaning in (None, "confirmed") else meaning: on}


def _words(cells: Cells, name: str, column: pd.Series, *, is_type: bool) -> dict[str, Mask]:
    said = {meaning: holds(column, partial(mentions, meaning)) for meaning in _MEANINGS}
    not_sale = _is_among(column, cells.options.not_sales)
    chosen = word_key(name) in map(word_key, cells.options.columns.values())
    way_back = said["refund"] & holds(column, partial(mentions, "way_back")) & (not chosen)
    if way_back.any() and holds(column, partial(mentions, "fare")).any():
        cells.notes.append(
            f"{column[way_back].iloc[0]!r} in {name!r} is read as a fare. "
            f'If it marks refunds, set [read.columns] line_type = "{name}".'
        )
        cells.checked.add(name)
        others = {one: said[one] & ~way_back for one in _OF_A_SALE} | {"not_sale": not_sale}
        return {one: where for one, where in others.items() if where.any()}
    known = np.logical_or.reduce([*said.values(), not_sale])
    sale = holds(column, partial(mentions, "sale")) & ~known
    sale &= ~holds(column, partial(means, "paperwork"))
    unsettled = holds(column, partial(mentions, "unsettled")) & ~known & (not is_type)
    in_order = holds(column, partial(mentions, "in_order")) & (not is_type)
    in_order &= mostly(in_order | known | sale | is_blank(column), cells.kept, 0.5)
    if (
        not (known | sale | unsettled | in_order).any()
        and name not in cells.options.columns.values()
    ):
        cells.side("unread")[name] = column
        return {}
    if not is_type:
        called_off = np.logical_or.reduce([said[one] for one in (*_OF_A_SALE, "draft")])
        usual = codes(column) == np.bincount(codes(column)).argmax()
        clear = called_off | not_sale | sale | in_order | usual | is_blank(column)
        _note_unknown(cells, name, column, ~clear | (unsettled & (sale | in_order).any()))
        of_the_sale = chosen or named_like("status_of_the_sale", name)
        return _status(cells, name, column, said, not_sale, of_the_sale=of_the_sale)
    if cells.layout.sale_lines and word_key(name) == "linetype":
        sold = _is_among(column, cells.layout.sale_lines)
        totals = _is_among(column, cells.layout.ticket_lines)
        return {"totals": totals, "payment": ~sold & ~totals}
    beside_sales = (sale & cells.kept).any()
    moved = said.pop("stock_beside_sales")
    said["refund"] &= ~said["stock"]
    tender = holds(column, partial(means, "tender"))
    # "Payment" is what some tills call a sale, and a "Promo item" is a product. Rows that are no
    # products stand on tickets that have some.
    ticket = codes(cells.text["ticket"]) if "ticket" in cells.text else np.arange(len(known))
    is_part = np.logical_or.reduce([tender, *(said[part] for part in _PARTS)])
    is_product = ~is_part & cells.kept & (beside_sales | ~known)
    accompanied = np.bincount(ticket, is_product)[ticket] > 0
    share = 0.5 if beside_sales else 0.9
    for part in _PARTS:
        certain = beside_sales and part in ("payment", "totals")
        if not (certain and _are_own_products(cells, said[part])):
            said[part] &= mostly(accompanied, said[part], share)
    if beside_sales:
        tender &= mostly(accompanied, tender, 0.9)
        said["payment"] |= tender
        # Where most lines are purchases, they are the customers'.
        moved &= moved.sum() <= 3 * sale.sum()
        said["stock"] |= moved
        _note_unknown(cells, name, column, ~(known | sale | tender | is_blank(column)))
    else:
        said["draft"] &= ~matches(column, "(?i)draft")  # It may be a beer.
        said["stored_value"] &= not tender.any()
        said["cash_movement"][:] = False  # A float may be a drink.
        if (way_back & cells.kept).any() and not (way_back & written_below_zero(cells)).any():
            cells.notes.append(
                f"Lines whose {name!r} is {column[way_back].iloc[0]!r} are read as refunds. "
                'If they are sales, such as return fares, set [read.columns] line_type = "".'
            )
        _note_unknown(cells, name, column, moved & (2 * moved.sum() < cells.kept.sum()))
    return said | {"sale": sale, "not_sale": not_sale}


def _status(
    cells: Cells,
    name: str,
    column: pd.Series,
    said: dict[str, Mask],
    not_sale: Mask,
    *,
    of_the_sale: bool,
) -> dict[str, Mask]:
    """A status tells what became of its own line, where a type tells what the line is."""
    found = {one: said[one] for one in (*_OF_A_SALE, "draft")}
    if not of_the_sale:
        # A delivery or a message can fail after the sale was made.
        _note_unknown(cells, name, column, found.pop("failed") & ~not_sale)
        gone = np.logical_or.reduce(list(found.values())) & cells.kept
        if gone.any() and not cells.layout.signature:
            cells.notes.append(
                f"Lines whose {name!r} is {column[gone].iloc[0]!r} do not count as sales. If they "
                'do, set [read.columns] status to the column that decides, or to "".'
            )
    if not holds(column, partial(means, "kind_of_line")).any():
        found["refund_status"] = found.pop("refund") | found.pop("reversal")
        found["own_line"] = holds(column, partial(mentions, "own_line"))
    return found | {"not_sale": not_sale}


def written_below_zero(cells: Cells) -> Mask:
    """Lines with a minus or brackets in their quantity or money, before those are parsed."""
    signed = np.zeros(len(cells.text), dtype=bool)
    for role in cells.present(("quantity", *MONEY_ROLES)):
        signed |= matches(cells.text[role], r"[-−(].*\d|\d-")
    return signed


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
