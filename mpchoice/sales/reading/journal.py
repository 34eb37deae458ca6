"""An export's cells as a journal: every line, typed, with the reason if it is not a sale."""

import re
import unicodedata
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.errors import InputError
from mpchoice.sales.formats.dates import (
    AmbiguousDatesError,
    Moments,
    parse_moments,
    usual_time,
    wall_clock,
)
from mpchoice.sales.formats.text import (
    codes,
    constant,
    from_codes,
    group_ids,
    holds,
    is_blank,
    matches,
    overwrite,
    rewrite,
    word_key,
)
from mpchoice.sales.options import ReadOptions
from mpchoice.sales.reading.amounts import Amounts, read_amounts
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.exports import DATE_ROLES, EXTRA, MONEY_ROLES, Export
from mpchoice.sales.reading.tickets import TICKET, check_tickets, repeat_registers, ticket_times
from mpchoice.sales.vocabulary import column_key, means

_EXPONENT = r"\d(?:[.,]\d+[eE]\+?|[eE]\+)(\d\d?)"
_NOT_AN_ID = r"(?i)^(nan|null|none|n/a|-?inf(inity)?|#(n/a|nv|[a-z/0]+[!?]))$"
_MOST_STRAY_LINES = 0.05
_SPREADSHEET_DIGITS = 15


@dataclass(frozen=True)
class Journal:
    """Every line of one export.

    Attributes:
        lines: Text in store, register, ticket, product, sku, category and reason (blank for a
            sale or a refund); the ticket's timestamp; quantity, below zero for a refund; price.
        day_first: The order of day and month, if the file proves it.
    """

    lines: pd.DataFrame
    columns: dict[str, str]
    layout: str
    currency: str
    notes: tuple[str, ...]
    day_first: bool | None


def read_journal(export: Export, options: ReadOptions) -> Journal:
    cells = Cells(export, options)
    _drop_other_rows(cells)
    cells.reject(
        export.table.overflow.to_numpy(),
        "line",
        "has more cells than the header",
        "Put quotation marks around values that hold the separator",
    )
    _read_ticket_numbers(cells)
    numbered = cells.kept
    _fill_within_tickets(cells)
    _drop_lines_without_product(cells)
    times, day_first = _read_times(cells)
    # Rows that belong to no ticket, such as a signature below the table, keep none of their text.
    placed = numbered & (~np.isnat(times) | np.isnat(times).all())
    times = np.where(placed, times, np.datetime64("NaT"))
    lines = pd.DataFrame(
        {
            "store": _text(cells, "store", placed, export.folder),
            "register": _text(cells, "register", placed),
            "ticket": _text(cells, "ticket", placed),
            **{role: _text(cells, role, cells.kept) for role in ("product", "sku", "category")},
        }
    )
    lines["timestamp"] = ticket_times(lines, times)
    if (registers := repeat_registers(lines, times)) is not None:
        lines["register"] = registers
        lines["timestamp"] = ticket_times(lines, times)
        cells.notes.append(
            f"The ticket numbers of {cells.name} start over, and are then read as new tickets."
        )
    amounts = read_amounts(cells, group_ids(lines, TICKET))
    lines["quantity"], lines["price"] = _signed_quantities(cells, amounts, lines), amounts.price
    lines["reason"] = cells.reasons()
    for name in options.extra_columns:
        if name not in lines:
            lines[name] = _text(cells, EXTRA + name, cells.kept)
        cells.forget([EXTRA + name])
    notes = (*cells.notes, *check_tickets(lines, times, export.name))
    lines = lines.reset_index(drop=True)
    return Journal(lines, cells.columns, export.layout.name, amounts.currency, notes, day_first)


def _text(cells: Cells, role: str, wanted: Mask, default: str = "") -> pd.Series:
    if role not in cells.text:
        return constant(default, cells.text.index)
    column = cells.text[role]
    unset = role != "product" and matches(column, "(?i)^(none|null|n/a|nan|-)$")
    return overwrite(column, ~wanted | unset, "")


def _drop_other_rows(cells: Cells) -> None:
    """Empty rows, totals, and headings such as a repeated header or a row of units."""
    text = cells.text
    blank = {role: is_blank(text[role]) for role in text}
    cells.drop(np.logical_and.reduce(list(blank.values())), "empty row")
    if not cells.columns or not cells.kept.any():
        return
    named = holds(text["product"], lambda name: means("totals", name))
    totals = named & (blank["ticket"] | blank.get("quantity", False))
    for role in cells.present(("ticket", *DATE_ROLES)):
        totals |= holds(text[role], _says_total, among=r"^\pL{3}")
    # Below each ticket of a printed journal, "Total" has a ticket and a quantity as a product does.
    if text["ticket"][named].nunique() > max(1, text["ticket"].nunique() / 2):
        totals |= named
    cells.drop(totals, "totals row")
    title = word_key(cells.columns["ticket"])
    headings = holds(text["ticket"], lambda cell: word_key(cell) == title, among=r"^\D+$")
    numeric = cells.present(("ticket", "quantity", *DATE_ROLES, *MONEY_ROLES))
    digits = [matches(text[role], r"\pN") for role in numeric]
    usual = [found for found in digits if 2 * found[cells.kept].sum() >= cells.kept.sum()]
    if len(usual) > 1:
        headings |= ~np.logical_or.reduce(usual) & ~blank["ticket"]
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


def _read_ticket_numbers(cells: Cells) -> None:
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
    cells.reject(matches(ticket, _NOT_AN_ID) | stray, "ticket", "is not a ticket number")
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


def _fill_within_tickets(cells: Cells) -> None:
    """Many tills write what concerns the whole ticket on its first line only."""
    ticket = codes(cells.text["ticket"])
    roles = [*DATE_ROLES, "store", "register", *cells.layout.once_per_ticket]
    if "status" in cells.text:
        opens = np.diff(ticket, prepend=-1) != 0
        roles += ["status"] * np.array_equal(
            opens[cells.kept], ~is_blank(cells.text["status"])[cells.kept]
        )
    for role in cells.present(roles):
        column = cells.text[role]
        blank = is_blank(column)
        if (blank & cells.kept).any():
            own = pd.Series(np.arange(len(blank)))
            filled = own.where(~blank).groupby(ticket)
            rows = filled.ffill().fillna(filled.bfill())
            if cells.options.fill_down and role in (*DATE_ROLES, "store"):
                rows = own.where(~blank & cells.kept).ffill()
            cells.text[role] = column.iloc[rows.fillna(own).astype(int)].set_axis(column.index)


def _drop_lines_without_product(cells: Cells) -> None:
    if cells.layout.sale_lines and "line_type" in cells.text:
        keys = set(map(word_key, cells.layout.sale_lines))
        sold = holds(cells.text["line_type"], lambda kind: word_key(kind) in keys)
        cells.drop(~sold, "not a product line")
    cells.drop(is_blank(cells.text["product"]), "no product")


def _read_times(cells: Cells) -> tuple[NDArray[np.datetime64], bool | None]:
    """Each line's wall-clock time, and whether the file proves that the day comes first."""
    options = cells.options
    moments = {role: _moments(cells, role) for role in cells.present(DATE_ROLES)}
    dated = [role for role, read in moments.items() if not np.isnat(read.day).all()]
    timed = [role for role, read in moments.items() if not np.isnan(read.seconds).all()]
    # A column of weekdays is no date, and no fault either.
    if not dated and not any(moments[role].bad.any() for role in moments.keys() - {"time"}):
        cells.notes.append(f"{cells.name} has no dates, so folds are drawn over tickets.")
        cells.forget(DATE_ROLES)
        return np.full(len(cells.text), np.datetime64("NaT", "s")), None
    day_role = (dated or list(moments))[0]
    # A date column may show midnight beside the column that has the real time.
    clock_role = "time" if "time" in moments else day_role
    if "timestamp" in timed:
        clock_role = "timestamp"
    day, clock = moments[day_role], moments[clock_role]
    cells.reject(
        day.bad,
        day_role,
        "is not a date",
        'Mend the file, set [read] date_format (such as "%d/%m/%Y") or [read.columns] date',
    )
    no_clock = np.isnan(clock.seconds) & cells.kept
    cells.reject(
        clock.bad, clock_role, "is not a time", 'Mend the file, set [read.columns] time = ""'
    )
    cells.drop_strays(
        np.isnat(day.day), "date", "Set [read] fill_down = true if it is the date above"
    )
    if clock_role != day_role and clock_role in timed and (no_clock & cells.kept).any():
        cells.notes.append(f"{cells.first(no_clock & cells.kept, clock_role)} is read as midnight.")
    if day.by_custom:
        cells.notes.append(
            f"The dates of {cells.name} are read day first, as is usual between dots. "
            "If not, set [read] day_first = false."
        )
    cells.forget(set(DATE_ROLES) - {day_role, clock_role})
    if not options.time_zone and cells.kept.any() and (clock.offset[cells.kept] == 0).all():
        cells.notes.append(
            f"{cells.name} gives times in UTC. If that is not the shop's clock, "
            "set [read] time_zone."
        )
    return wall_clock(day, clock, options.time_zone), day.day_first


def _moments(cells: Cells, role: str) -> Moments:
    """Where the dates leave the order of day and month open, the till's usual one holds."""
    column, what = cells.text[role], f"Column {cells.columns[role]!r} of {cells.name}"
    if role == "time":
        column = rewrite(column, usual_time, among="^[^:]+$|^1[89]")
    try:
        return parse_moments(column, cells.options, what)
    except AmbiguousDatesError:
        if cells.layout.day_first is None:
            raise
    order = "day" if cells.layout.day_first else "month"
    cells.notes.append(
        f"{what} is read {order} first, as that till writes it. If not, set [read] day_first."
    )
    return parse_moments(column, replace(cells.options, day_first=cells.layout.day_first), what)


def _signed_quantities(cells: Cells, amounts: Amounts, lines: pd.DataFrame) -> Floats:
    """Below zero for a line that takes a sale back. Lines that were called off are dropped."""
    negative = amounts.negative | cells.mentions("refund")
    refunded = cells.mentions("refunded")
    cancelled = cells.mentions("cancelled")
    if "voided" in cells.text:
        cancelled |= holds(cells.text["voided"], _is_set)
    marked = refunded | cancelled
    # A sale that is marked and also has a negative line must not be taken off twice.
    if marked.any():
        table = lines.assign(units=amounts.quantity, price=amounts.price)
        for same, sales, voids in (
            (["ticket"], marked, negative),
            ([], cancelled, negative & cancelled),
            ([], refunded, negative),
        ):
            kind = group_ids(table, ["store", "product", "units", "price", *same])
            paired = _paired(kind, sales & ~negative & cells.kept, voids & cells.kept)
            cells.drop(paired, "cancelled")
        cells.drop(marked & ~negative, "cancelled")
    cells.drop_strays(
        np.isnan(amounts.quantity), "quantity", 'Mend the file, set [read.columns] quantity = ""'
    )
    cells.drop(amounts.quantity == 0, "zero quantity")
    return np.where(negative, -amounts.quantity, amounts.quantity)


def _paired(kind: Ints, sales: Mask, voids: Mask) -> Mask:
    """As many sales and voids of each kind as pair off."""
    pairs = np.minimum(np.bincount(kind, sales), np.bincount(kind, voids))[kind]
    rank = pd.Series(kind).groupby([kind, sales, voids]).cumcount().to_numpy()
    return (sales | voids) & (rank < pairs)


def _is_set(flag: str) -> bool:
    """A yes, or the date on which it happened."""
    return means("yes", flag) or means("cancelled", flag) or len(re.findall(r"\d", flag)) > 4
