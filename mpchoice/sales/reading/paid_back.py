"""Whether a line above zero that is marked as paid back is the sale itself, or its refund."""

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.sales.formats.text import combined_ids, group_ids
from mpchoice.sales.reading.amounts import Amounts
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.evidence import mostly
from mpchoice.sales.reading.marks import Marks
from mpchoice.sales.reading.tickets import TICKET

_NUMBERS_THAT_LAST = 0.9


def separate_refunds(
    cells: Cells, marks: Marks, amounts: Amounts, negative: Mask, lines: pd.DataFrame
) -> Mask:
    """The marked lines that take another line back. Such a line repeats its sale's number."""
    marked = marks.refunded & ~marks.cancelled & ~negative
    # A refund without a product cannot be a sale.
    unnamed = marked & marks.refund_status & cells.dropped_as("no product")
    marked &= cells.kept
    if cells.options.separate_refunds is not None:
        return unnamed | (marked & cells.options.separate_refunds)
    if not marked.any():
        return unnamed
    sold = cells.kept & ~(negative | marks.refunded | marks.cancelled)
    price = (amounts.paid / np.where(amounts.units > 0, amounts.units, 1)).round(2)
    alike = combined_ids(lines["store"], lines["product"], price)
    stamps = lines["timestamp"].to_numpy().astype("datetime64[s]")
    second = np.where(np.isnat(stamps), 0, stamps.view(np.int64)).astype(float)
    # Where its refund is written below zero, the marked line is the sale.
    open_ = marked & ~np.isin(alike, alike[negative & cells.kept])
    since_sale = second - _first(second, combined_ids(alike, _numbers(lines, sold)), sold)
    copies = open_ & (since_sale >= 0)
    if mostly(copies, marked, 0.5):
        copies |= open_ & marks.own_line
        if (at_once := copies & (since_sale == 0)).any():
            cells.notes.append(
                f"{cells.first(at_once, 'product')} is marked as paid back and repeats a line of "
                f"its ticket, so it is read as that line's refund ({copies.sum():,} in all). "
                "If it is a second sale, set [read] separate_refunds = false."
            )
        return unnamed | copies
    follows_a_sale = mostly(open_ & (second >= _first(second, alike, sold)), marked, 0.5)
    if follows_a_sale and marks.own_line[marked].all():
        cells.notes.append(
            f"{cells.first(open_, 'product')} is marked as a refund. Such lines take earlier sales "
            f"back ({open_.sum():,} in all). If they are the sales themselves, set [read] "
            "separate_refunds = false."
        )
        return unnamed | open_
    worded = marks.refunded_in_words & (not cells.layout.signature)
    doubtful = copies | (open_ & (marks.refund_status | (worded & follows_a_sale)))
    if doubtful.any():
        cells.notes.append(
            f"{cells.first(doubtful, 'product')} is marked as paid back. Such lines are read as "
            f"the sales themselves, and dropped ({marked.sum():,} in all). If each takes another "
            "line back, set [read] separate_refunds = true."
        )
    return unnamed


def _numbers(lines: pd.DataFrame, sold: Mask) -> Ints:
    """Equal for lines under one ticket number. A number that restarts only holds for its day."""
    number = group_ids(lines, ["store", "ticket"])
    tickets = len(pd.unique(group_ids(lines, TICKET)[sold]))
    if len(pd.unique(number[sold])) > _NUMBERS_THAT_LAST * tickets:
        return number
    return combined_ids(number, lines["register"], lines["timestamp"].dt.normalize())


def _first(second: Floats, kind: Ints, sold: Mask) -> Floats:
    """On each line, when its kind was first sold. Infinite if it never was."""
    first = np.full(kind.max() + 1, np.inf)
    np.minimum.at(first, kind[sold], second[sold])
    return first[kind]
