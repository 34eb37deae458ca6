"""Which lines take a sale back, and which sales were called off."""

import re

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.errors import InputError
from mpchoice.sales.formats.text import (
    codes,
    combined_ids,
    distinct,
    matches,
    rewrite,
)
from mpchoice.sales.reading.amounts import Amounts
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.evidence import close, stated_for_ticket, sums_by_ticket
from mpchoice.sales.reading.marks import Marks, written_below_zero
from mpchoice.sales.reading.paid_back import separate_refunds
from mpchoice.sales.vocabulary import is_about_refunds, means, named_like

_FEWEST_NEGATIVE_TICKETS = 3
_LABELLED = (
    re.compile(r"(?P<label>\w+)(?: ?[:-] ?| of | de )(?P<name>.+)"),
    re.compile(r"(?P<name>.+?) ?(?:[(\[]|- )(?P<label>\w+)[)\]]?"),
)
_ANY_LABEL = (
    "(?i)refund|return|void|cancel|rembours|retour|annul|storn|erstatt|reembols|devol|anula"
)


def name_refunded_products(cells: Cells) -> tuple[Mask, Mask]:
    """Read "Refund: Latte" as Latte, and a bare "Refund" as no product.

    Returns:
        The lines whose names say that they are refunds, and those that say they were called off.
    """
    product = cells.text["product"]
    refund, called_off = np.zeros((2, len(product)), dtype=bool)
    if not matches(product, _ANY_LABEL).any():
        return refund, called_off
    sold, plain = set(distinct(product)), {}
    for name in product[matches(product, _ANY_LABEL)].unique():
        for found in filter(None, (pattern.fullmatch(name) for pattern in _LABELLED)):
            if found["name"] in sold:
                plain[name] = found["name"], found["label"]
        # "Return" alone may be a fare.
        if means("refund", name) and not name.casefold().startswith("ret"):
            plain[name] = "", name
    for lines, meanings in (
        (refund, ("refund", "reversal")),
        (called_off, ("cancelled", "refunded")),
    ):
        names = [
            name for name, (_, label) in plain.items() if any(means(one, label) for one in meanings)
        ]
        lines |= product.isin(names).to_numpy()
    known = set(product[refund | called_off])
    fares = [name for name in known if means("way_back", plain[name][1])]
    if (unsigned := product.isin(fares).to_numpy() & ~written_below_zero(cells)).any():
        cells.notes.append(
            f"{cells.first(unsigned, 'product')} is read as a refund. "
            "If it is a return fare, give it another name in the file."
        )
    cells.text["product"] = rewrite(
        product, lambda name: plain[name][0] if name in known else name, _ANY_LABEL
    )
    return refund, called_off


def credit_notes(cells: Cells) -> Mask:
    """Lines that name the sale they refund, or that are numbered "CN-7" among "INV-8"."""
    found = np.zeros(len(cells.text), dtype=bool)
    for name, original in cells.side("refund_of").items():
        if is_about_refunds(name):
            found |= matches(original, "[1-9]")
            cells.use("refund_of", name)
    if "ticket" in cells.text:
        ticket = cells.text["ticket"]
        credit = matches(ticket, r"^(CN|CRN|RET|AV|AVO|GS|NC)[-/ ]?\d") & cells.kept
        if credit.any() and matches(ticket, r"^(INV|SI|FAC|FA|F|RE|RG)[-/ ]?\d").mean() > 0.5:
            found |= credit
            cells.notes.append(f"{cells.first(credit, 'ticket')} is read as a credit note.")
    return found


def units_not_returned(cells: Cells, amounts: Amounts, negative: Mask, ticket: Ints) -> Floats:
    """Each line's units, less what a column beside the sale says came back."""
    left = amounts.units
    if negative.any() or cells.layout.signature or "voided" in cells.options.columns:
        return left
    for name, back in cells.side_numbers("returned").items():
        given = cells.kept & (back > 0)
        if not given.any():
            cells.checked.add(name)
            continue
        if named_like("quantity", name):
            sold = cells.columns.get("quantity", "")
            if (
                is_about_refunds(sold)
                or named_like("without_tax", sold)
                or (back > amounts.units)[given].any()
            ):
                continue
            whole = given & close(back, amounts.units, 1e-9)
            left = np.where(given & ~whole, left - back, left)
        else:
            sums = sums_by_ticket(amounts.paid, ticket, cells.kept)
            whole = close(stated_for_ticket(back, ticket), sums) | close(back, amounts.paid)
            if (given & ~whole).any():
                continue
        cells.drop(whole & (amounts.paid != 0), "cancelled")
        cells.use("returned", name)
        break
    return left


def refund_lines(cells: Cells, marks: Marks, amounts: Amounts, lines: pd.DataFrame) -> Mask:
    """The lines that take a sale back. Some books write sales below zero, as stock going out."""
    turned = cells.options.negative_sales
    if turned is None:
        turned = _sales_are_negative(cells, marks, amounts.negative, lines)
    negative = ~amounts.negative & ~cells.dropped_as("no product") if turned else amounts.negative
    negative = negative | marks.refund
    return negative | separate_refunds(cells, marks, amounts, negative, lines)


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
