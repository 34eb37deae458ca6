"""Rows that are no lines of a ticket, and cells that a ticket's other lines leave blank."""

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Ints, Mask
from mpchoice.errors import InputError
from mpchoice.sales.formats.text import codes, holds, is_blank, matches, word_key
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.exports import DATE_ROLES, MONEY_ROLES
from mpchoice.sales.vocabulary import column_key, means


def drop_other_rows(cells: Cells) -> None:
    """Empty rows, totals, and headings such as a repeated header or a row of units."""
    text = cells.text
    blank = {role: is_blank(text[role]) for role in text}
    cells.drop(np.logical_and.reduce(list(blank.values())), "empty row")
    if not {"ticket", "product"} & cells.columns.keys() or not cells.kept.any():
        return
    blank.setdefault("ticket", np.zeros(len(text), dtype=bool))
    named = holds(text["product"], lambda name: means("totals", name))
    totals = named & (blank["ticket"] | blank.get("quantity", False))
    for role in cells.present(("ticket", *DATE_ROLES)):
        totals |= holds(text[role], _says_total, among=r"^\pL{3}")
    # Below each ticket of a printed journal, "Total" has a ticket and a quantity as a product does.
    key = "ticket" if "ticket" in cells.columns else "product"
    if text[key][named].nunique() > max(1, text[key].nunique() / 2):
        totals |= named
    cells.drop(totals, "totals row")
    title = word_key(cells.columns[key])
    headings = holds(text[key], lambda cell: word_key(cell) == title, among=r"^\D+$")
    numeric = cells.columns.keys() & {"ticket", "quantity", *DATE_ROLES, *MONEY_ROLES}
    digits = [matches(text[role], r"\pN") for role in numeric]
    usual = [found for found in digits if 2 * found[cells.kept].sum() >= cells.kept.sum()]
    if len(usual) > 1:
        headings |= ~np.logical_or.reduce(usual) & ~blank["ticket"]
    if (headings & cells.kept).any():
        _refuse_other_header(cells, headings & cells.kept)
    cells.drop(headings, "heading", name_lines=True)


def _refuse_other_header(cells: Cells, headings: Mask) -> None:
    """Exports that were pasted end to end may each have their own order of columns."""
    own = {role: column_key(name) for role, name in cells.columns.items()}
    for line, row in cells.text[headings].drop_duplicates().iterrows():
        keys = {role: column_key(row[role]) for role in own}
        if any(key != own[role] and key in own.values() for role, key in keys.items()):
            raise InputError(
                f"{cells.name}, line {line} is a second header with other columns. "
                "Save each part as a file of its own, and give their folder."
            )


def _says_total(cell: str) -> bool:
    return means("totals", cell) or means("totals", cell.split()[0])


def fill_within_tickets(cells: Cells) -> None:
    """Many tills write what concerns the whole ticket on its first line only."""
    numbered = "ticket" in cells.text
    ticket = codes(cells.text["ticket"]) if numbered else np.arange(len(cells.text))
    for role in cells.present([*DATE_ROLES, "store", "register", "member"]):
        column = cells.text[role]
        if cells.options.fill_down and role != "register":
            cells.text[role] = _filled(column, np.zeros_like(ticket), cells.kept, backwards=False)
        elif (is_blank(column) & cells.kept).any():
            cells.text[role] = _filled(column, ticket, np.ones_like(cells.kept))
    for kind in ("status", "voided"):
        for name, column in cells.side(kind).items():
            given = ~is_blank(column)[cells.kept]
            if given.all():
                continue
            own = ticket[cells.kept]
            opens = np.diff(own, prepend=-1) != 0
            once = np.array_equal(opens, given) or (np.bincount(own, given)[own] == 1).all()
            if kind in cells.layout.once_per_ticket or (once and kind == "status"):
                cells.side(kind)[name] = _filled(column, ticket, np.ones_like(cells.kept))


def _filled(column: pd.Series, group: Ints, usable: Mask, *, backwards: bool = True) -> pd.Series:
    """Blank cells take the usable value above them in their group, or else the one below."""
    own = pd.Series(np.arange(len(column)))
    given = own.where(~is_blank(column) & usable).groupby(group)
    rows = given.ffill().fillna(given.bfill()) if backwards else given.ffill()
    return column.iloc[rows.fillna(own).astype(int)].set_axis(column.index)
