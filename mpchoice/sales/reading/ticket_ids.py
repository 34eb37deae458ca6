"""The ticket column as ids."""

import re
import unicodedata
from decimal import Decimal
from functools import partial

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Mask
from mpchoice.sales.formats.text import codes, from_codes, holds, is_blank, matches, rewrite
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.vocabulary import means

_EXPONENT = r"\d(?:[.,]\d+[eE]\+?|[eE]\+)(\d\d?)"
_NOT_AN_ID = r"(?i)^(nan|null|none|n/a|-?inf(inity)?|#(n/a|nv|[a-z/0]+[!?]))$"
_MOST_STRAY_LINES = 0.05
_SPREADSHEET_DIGITS = 15


def read_ticket_numbers(cells: Cells) -> None:
    """Mend what spreadsheets do to ids, and drop or refuse lines without one."""
    if "ticket" not in cells.text:
        return
    ticket = cells.text["ticket"]
    whole = ticket.cat.categories.str.replace(r"^(\d+)[.,]00?$", r"\1", regex=True)
    ticket = from_codes(codes(ticket), whole, ticket.index)
    ticket = rewrite(ticket, _plain_id, among="^[=']|[０-９]")
    ticket = _without_exponents(ticket)
    missing = is_blank(ticket) & ~is_blank(cells.text["product"]) & cells.kept
    if cells.options.fill_down:
        above = np.maximum.accumulate(np.where(missing, 0, np.arange(len(ticket))))
        ticket = ticket.iloc[above].set_axis(ticket.index)
    cells.text["ticket"] = ticket
    if missing.sum() > max(2, _MOST_STRAY_LINES * len(missing)):
        cells.reject(
            missing & is_blank(ticket),
            "ticket",
            "leaves a product without a ticket",
            "Set [read] fill_down = true if such lines belong to the ticket above",
        )
    cells.drop(is_blank(ticket), "no ticket", name_lines=True)
    # A few ids with a space among many without are remarks, and would split their tickets.
    spaced = matches(ticket, " ") & cells.kept & ~is_blank(cells.text["product"])
    stray = spaced & (spaced.sum() < _MOST_STRAY_LINES * len(spaced))
    if (stray := stray | matches(ticket, _NOT_AN_ID)).any():
        stray &= ~shared_words(ticket, cells.kept)
    cells.reject(stray, "ticket", "is not a ticket number")
    cells.reject(
        matches(ticket, f"^{_EXPONENT}$"),
        "ticket",
        "has lost digits, as long numbers do in a spreadsheet, which would merge tickets",
        "Export it again with that column as text",
    )


def _plain_id(text: str) -> str:
    """Undo what a spreadsheet did to an id, if it lost nothing."""
    text = unicodedata.normalize("NFKC", text)
    if match := re.fullmatch(r'="(.*)"|\'(\d+)', text):
        return match[1] or match[2] or ""
    return text.removesuffix(".0")


def _without_exponents(ticket: pd.Series) -> pd.Series:
    """Write out ids such as 1.50041E+05, unless a spreadsheet has cut their digits."""
    numbers = {
        text: Decimal(text.replace(",", "."))
        for text in ticket[matches(ticket, f"^{_EXPONENT}$")].unique()
    }
    shown = max((len(number.as_tuple().digits) for number in numbers.values()), default=0)
    whole = {
        text: format(number.normalize(), "f")
        for text, number in numbers.items()
        if number.adjusted() < min(shown, _SPREADSHEET_DIGITS)
    }
    return rewrite(ticket, lambda text: whole.get(text, text), among=f"^{_EXPONENT}$")


def shared_words(ticket: pd.Series, kept: Mask) -> Mask:
    """Lines that have a word such as "Walk-in", on several lines, where others have a number."""
    ids = ticket.cat.categories
    wordy = ~np.asarray(ids.str.contains(r"\d"))
    if not wordy.any():
        return np.zeros(len(ticket), dtype=bool)
    uses = np.bincount(codes(ticket)[kept], minlength=len(ids))
    numbers = ids[~wordy & (uses > 0)]
    wordy &= uses > 1
    if len(numbers) < max(wordy.sum(), 1):
        return holds(ticket, partial(means, "no_number"), among=r"^\D+$") & kept
    # Among random ids of letters and digits, one may have no digit by chance.
    if numbers.str.fullmatch(r"\D*[\d\W]+").mean() < 0.8:
        wordy &= ~np.isin(ids.str.len(), numbers.str.len())
    return wordy[codes(ticket)] & kept
