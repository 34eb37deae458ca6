"""An export's cells as a journal: every line, typed, with the reason if it is not a sale."""

import re
from collections.abc import Collection
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.errors import InputError
from mpchoice.sales import prices
from mpchoice.sales.exports import DATE_ROLES, EXTRA, MONEY_ROLES, Export
from mpchoice.sales.formats.dates import parse_moments, wall_clock
from mpchoice.sales.formats.numbers import Numbers, parse_numbers
from mpchoice.sales.formats.text import (
    codes,
    constant,
    distinct,
    from_codes,
    group_ids,
    holds,
    is_blank,
    overwrite,
    rewrite,
    word_key,
)
from mpchoice.sales.options import ReadOptions
from mpchoice.sales.tickets import check_tickets, ticket_times
from mpchoice.sales.vocabulary import means, split_currency

_TEXT_ROLES = ("store", "register", "ticket", "product", "sku", "category")
_EXPONENT = re.compile(r"\d(?:[.,]\d+[eE]\+?|[eE]\+)(\d\d?)")
_NOT_AN_ID = re.compile(r"(?i)nan|null|none|n/a|-?inf(inity)?|#(n/a|[a-z/0]+[!?])")
_MOST_LINES_WITHOUT_TICKET = 0.05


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
    if options.day_first is None:
        options = replace(options, day_first=export.layout.day_first)
    return _Reader(export, options).read()


class _Reader:
    """Reads one export's columns in turn. A line keeps the first reason that drops it."""

    def __init__(self, export: Export, options: ReadOptions) -> None:
        self.export, self.options, self.name = export, options, export.name
        self.cells = export.table.cells.copy()
        self.columns = dict(export.table.columns)
        self.notes = list(export.table.notes)
        self.reasons = [""]
        self.reason = np.zeros(len(self.cells), dtype=np.int8)
        self.currencies: tuple[str, ...] = ()
        self.day_first: bool | None = None

    def read(self) -> Journal:
        self._drop_other_rows()
        self._read_tickets()
        placed = self.reason == 0
        self._fill_within_tickets()
        self._drop_by_status()
        timestamp = self._timestamps()
        placed &= ~np.isnat(timestamp) | np.isnat(timestamp).all()
        quantity, price = self._amounts()
        lines = self._text_columns(placed)
        timestamp = np.where(placed, timestamp, np.datetime64("NaT"))
        lines["timestamp"] = ticket_times(lines, timestamp)
        lines["quantity"], lines["price"] = quantity, price
        lines["reason"] = from_codes(self.reason, self.reasons, lines.index)
        self.notes += check_tickets(lines, timestamp, self.name)
        for role in [role for role in self.cells if role.startswith(EXTRA)]:
            if role.removeprefix(EXTRA) not in lines:
                lines[role.removeprefix(EXTRA)] = overwrite(self.cells[role], ~placed, "")
        currency = self._currency()
        return Journal(
            lines.reset_index(drop=True),
            {role: name for role, name in self.columns.items() if not role.startswith(EXTRA)},
            self.export.layout.name,
            currency,
            tuple(self.notes),
            self.day_first,
        )

    def _drop(self, where: Mask, reason: str, *, name_lines: bool = False) -> None:
        new = where & (self.reason == 0)
        if new.any():
            self.reasons.append(reason)
            self.reason[new] = len(self.reasons) - 1
            if name_lines:
                self.notes.append(f"{self.name}: {reason} on {self._line_list(new)}.")

    def _line_list(self, where: Mask) -> str:
        numbers = self.cells.index[where]
        more = f" and {len(numbers) - 5:,} more" * (len(numbers) > 5)
        return f"line{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"

    def _reject(self, bad: Mask, role: str, problem: str, setting: str = "") -> None:
        """Refuse the file over these lines, or drop them if the options say so."""
        bad = bad & (self.reason == 0)
        if not bad.any() or self.options.skip_bad_lines:
            self._drop(bad, f"unreadable {role.split('_or_')[0]}", name_lines=True)
            return
        subject = self._first(bad, role) if role in self.cells else self._first_line(bad)
        others = f" So do {bad.sum() - 1:,} more lines." * int(bad.sum() > 1)
        raise InputError(
            f"{subject} {problem}.{others.replace('So do', 'The same goes for')} Mend the file, "
            f"{setting}or set [read] skip_bad_lines = true to drop such lines."
        )

    def _first_line(self, where: Mask) -> str:
        return f"{self.name}, line {self.cells.index[where.argmax()]}"

    def _first(self, where: Mask, role: str) -> str:
        # A cell in the wrong column may be a customer's, so long text is not repeated.
        value = self.cells[role].iloc[where.argmax()]
        shown = "the text" if "@" in value or len(value) > 40 else repr(value)
        return f"{self._first_line(where)}: {shown} in column {self.columns[role]!r}"

    def _says(self, role: str, meaning: str) -> Mask:
        if role not in self.cells:
            return np.zeros(len(self.cells), dtype=bool)
        return holds(self.cells[role], lambda text: text[:1].isalpha() and means(meaning, text))

    def _drop_other_rows(self) -> None:
        """Empty rows, totals, and headings such as a repeated header or a row of units."""
        cells = self.cells
        blank = {role: is_blank(cells[role]) for role in cells}
        self._drop(np.logical_and.reduce(list(blank.values())), "empty row")
        if not self.columns:
            return
        numeric = [
            role for role in ("ticket", "quantity", *DATE_ROLES, *MONEY_ROLES) if role in cells
        ]
        digits = {role: holds(cells[role], re.compile(r"\d").search) for role in numeric}
        totals = self._says("product", "totals") & blank.get("quantity", blank["ticket"])
        for role in {"ticket", *DATE_ROLES}.intersection(cells):
            totals |= holds(cells[role], _starts_with_total)
        self._drop(totals | (self._says("product", "totals") & blank["ticket"]), "totals row")
        title = word_key(self.columns["ticket"])
        headings = holds(
            cells["ticket"], lambda text: text[:1].isalpha() and word_key(text) == title
        )
        usual = [found for found in digits.values() if found[self.reason == 0].mean() >= 0.5]
        if len(usual) > 1:
            headings |= ~np.logical_or.reduce(usual) & ~blank["ticket"]
        self._drop(headings, "heading", name_lines=True)
        self._reject(
            self.export.table.overflow.to_numpy(),
            "line",
            "has more cells than the header, as if a separator lacked its quotation marks",
        )

    def _read_tickets(self) -> None:
        ticket = self.cells["ticket"] = rewrite(self.cells["ticket"], _plain_id)
        missing = is_blank(ticket) & ~is_blank(self.cells["product"]) & (self.reason == 0)
        if self.options.fill_down:
            above = np.maximum.accumulate(np.where(missing, 0, np.arange(len(ticket))))
            self.cells["ticket"] = from_codes(codes(ticket)[above], distinct(ticket), ticket.index)
        elif missing.sum() > max(2, _MOST_LINES_WITHOUT_TICKET * len(missing)):
            self._reject(
                missing,
                "ticket",
                "is no ticket",
                "set [read] fill_down = true if such lines belong to the ticket above, ",
            )
        self._drop(is_blank(self.cells["ticket"]), "no ticket", name_lines=True)
        self._reject(holds(ticket, _NOT_AN_ID.fullmatch), "ticket", "is not a ticket number")
        self._reject(
            holds(ticket, _EXPONENT.fullmatch),
            "ticket",
            "has lost digits, which would merge tickets. A spreadsheet does this to long numbers",
            "export it again with the column as text, ",
        )

    def _fill_within_tickets(self) -> None:
        """Many tills write what concerns the whole ticket on its first line only."""
        roles = {*DATE_ROLES, "store", "register", *self.export.layout.once_per_ticket}
        ticket = codes(self.cells["ticket"])
        for role in roles.intersection(self.cells):
            column = self.cells[role]
            if (blank := is_blank(column)).any():
                source = pd.Series(np.where(blank, np.nan, np.arange(len(blank))))
                source = source.groupby(ticket).ffill().fillna(source.groupby(ticket).bfill())
                rows = source.fillna(source.index.to_series()).to_numpy(dtype=int)
                self.cells[role] = from_codes(codes(column)[rows], distinct(column), column.index)

    def _drop_by_status(self) -> None:
        if (sale_lines := self.export.layout.sale_lines) and "line_type" in self.cells:
            keys = set(map(word_key, sale_lines))
            sold = holds(self.cells["line_type"], lambda text: word_key(text) in keys)
            self._drop(~sold, "not a product line")
        self._drop(is_blank(self.cells["product"]), "no product")

    def _timestamps(self) -> NDArray[np.datetime64]:
        moments = {
            role: parse_moments(
                self.cells[role],
                self.options,
                f"Column {self.columns[role]!r} of {self.name}",
            )
            for role in DATE_ROLES
            if role in self.cells
        }
        dated = [role for role, read in moments.items() if not np.isnat(read.day).all()]
        timed = [role for role, read in moments.items() if not np.isnan(read.seconds).all()]
        day_role = (dated or [role for role in moments if role != "time"] or [None])[0]
        if day_role is None:
            self.notes.append(f"{self.name} has no dates, so folds are drawn over tickets.")
            self._forget(DATE_ROLES)
            return np.full(len(self.cells), np.datetime64("NaT", "s"))
        clock_role = next((role for role in ("timestamp", "time") if role in timed), day_role)
        if clock_role == day_role != "timestamp" and "time" in moments and day_role not in timed:
            clock_role = "time"
        day, clock = moments[day_role], moments[clock_role]
        setting = 'set [read] date_format (such as "%d/%m/%Y") or day_first, '
        self._reject(day.bad, day_role, "is not a date", setting)
        self._reject(clock.bad, clock_role, "is not a time", 'set [read.columns] time = "", ')
        self._drop(np.isnat(day.day), "no date", name_lines=True)
        self._forget(set(DATE_ROLES) - {day_role, clock_role})
        self.day_first = day.day_first
        if not self.options.time_zone and set(clock.offset[self.reason == 0].tolist()[:999]) == {0}:
            self.notes.append(
                f"{self.name} gives times in UTC. If that is not the shop's clock, "
                "set [read] time_zone."
            )
        return wall_clock(day, clock, self.options.time_zone)

    def _forget(self, roles: Collection[str]) -> None:
        self.columns = {role: name for role, name in self.columns.items() if role not in roles}

    def _numbers(self, role: str) -> Numbers:
        others = [self.cells[one] for one in ("quantity", *MONEY_ROLES) if one in self.cells]
        numbers = parse_numbers(self.cells[role], self.options.decimal, others)
        self._reject(numbers.bad, role, "is not a number")
        if (unclear := numbers.ambiguous & (self.reason == 0)).any():
            raise InputError(
                f"{self._first(unclear, role)} could have a decimal mark or a thousands mark. "
                'Set [read] decimal to "." or ",".'
            )
        return numbers

    def _amounts(self) -> tuple[Floats, Floats]:
        """Signed quantities and unit prices."""
        quantity = self._quantities()
        price, negative = self._prices(quantity)
        negative |= (
            (quantity < 0) | self._says("line_type", "refund") | self._says("status", "refund")
        )
        cancelled = self._says("line_type", "cancelled") | self._says("status", "cancelled")
        if "voided" in self.cells:
            cancelled |= holds(self.cells["voided"], _is_set)
        # A marked negative line is the void itself, unless the sale that it undoes is marked too.
        self._drop(
            cancelled if (cancelled & ~negative).any() else cancelled & ~negative, "cancelled"
        )
        self._drop(np.isnan(quantity), "no quantity", name_lines=True)
        self._drop(quantity == 0, "zero quantity")
        return np.where(negative, -1, 1) * np.abs(quantity), price

    def _quantities(self) -> Floats:
        if "quantity" in self.cells:
            return self._numbers("quantity").values
        unit = next((role for role in MONEY_ROLES[:2] if role in self.cells), None)
        if unit and "total" in self.cells:
            price, total = self._numbers(unit).values, self._numbers("total").values
            if not prices.is_ticket_total(total, self._ticket_ids()):
                self.notes.append(f"{self.name} has no quantities, so they are total over price.")
                return np.divide(
                    total, abs(price), np.ones(len(price)), where=abs(price) > 0
                ).round(3)
        if unit and "total_or_price" in self.cells and "quantity" not in self.options.columns:
            column = self.columns["total_or_price"]
            raise InputError(
                f"In {self.name}, {column!r} could be the quantity or the line total. "
                f'Set [read.columns] quantity = "{column}" or total = "{column}".'
            )
        if self.columns:
            self.notes.append(f"{self.name} has no quantity column, so each line is one unit.")
        return np.ones(len(self.cells))

    def _ticket_ids(self) -> Ints:
        roles = [role for role in ("store", "register", "ticket", "date") if role in self.cells]
        return group_ids(self.cells, roles)

    def _prices(self, quantity: Floats) -> tuple[Floats, Mask]:
        """Unit prices, and the lines whose money is negative."""
        negative = np.zeros(len(quantity), dtype=bool)
        found = {role: self.columns[role] for role in MONEY_ROLES if role in self.cells}
        price, meaning = np.full(len(quantity), np.nan), None
        for role in found:
            numbers = self._numbers(role)
            negative |= numbers.values < 0
            money = np.abs(numbers.values)
            if (
                meaning is None
                and (money > 0).any()
                and (meaning := self._meaning(role, money, quantity))
            ):
                units = np.where(quantity == 0, np.nan, np.abs(quantity))
                price = (money / units if meaning == "total" else money).round(6)
                self.currencies = numbers.currencies or (split_currency(found[role])[1],)
                used = {meaning: found[role]}
        self._forget(MONEY_ROLES)
        if meaning:
            self.columns |= used
        else:
            self.notes.append(f"{self.name} has no prices. A catalog can give them.")
        return price, negative

    def _meaning(self, role: str, money: Floats, quantity: Floats) -> str | None:
        """Whether a column is the "price", the "total", or of no use."""
        usual, column = role.split("_or_")[0], self.columns[role]
        if role in self.options.columns:
            return role
        sold = (self.reason == 0) & (quantity > 0)
        if usual == "total" and not self.export.layout.signature:
            if prices.is_ticket_total(money[sold], self._ticket_ids()[sold]):
                self.notes.append(
                    f"{column!r} in {self.name} is the total of a whole ticket, so it is not used. "
                    f'If it is each line\'s, set [read.columns] total = "{column}".'
                )
                return None
        other = "total" if usual == "price" else "price"
        evidence = prices.count_evidence(
            money[sold], quantity[sold], codes(self.cells["product"])[sold]
        )
        votes = dict(zip(("price", "total"), evidence, strict=True))
        remedy = f'[read.columns] price = "{column}" or total = "{column}"'
        vague = usual != role
        if vague and prices.is_clear(votes[other], votes[usual]):
            self.notes.append(
                f"{column!r} in {self.name} behaves as {_PHRASE[other]}, and is read so."
            )
            return other
        doubtful = (
            votes[other] > votes[usual]
            if vague
            else prices.is_clear(votes[other], votes[usual], 10)
        )
        if doubtful:
            raise InputError(
                f"{column!r} in {self.name} is named like {_PHRASE[usual]}, but often behaves as "
                f"{_PHRASE[other]}. Set {remedy}."
            )
        if vague and not votes[usual] and (quantity[sold] != 1).any():
            self.notes.append(
                f"{column!r} in {self.name} is taken to be {_PHRASE[usual]}. To be sure, set {remedy}."
            )
        return usual

    def _text_columns(self, placed: Mask) -> pd.DataFrame:
        """Rows that are not till lines, such as a signature below the table, lose their text."""
        index = self.cells.index
        lines = pd.DataFrame(index=index)
        unsold = np.isin(
            self.reason, [at for at, one in enumerate(self.reasons) if one == "not a product line"]
        )
        for role in _TEXT_ROLES:
            column = self.cells.get(role)
            if column is None:
                lines[role] = constant(self.export.folder if role == "store" else "", index)
            else:
                hidden = ~placed if role in ("store", "register", "ticket") else ~placed | unsold
                lines[role] = overwrite(column, hidden, "").cat.remove_unused_categories()
        return lines

    def _currency(self) -> str:
        found = self.currencies
        if "currency" in self.cells:
            found = tuple(self.cells["currency"][self.reason == 0].unique())
        found = tuple(sign for sign in found if sign)
        if len(found) > 1:
            self.notes.append(
                f"{self.name} mixes currencies ({', '.join(found[:5])}), unconverted."
            )
        return found[0] if len(found) == 1 else ""


_PHRASE = {"price": "a unit price", "total": "a line total"}


def _starts_with_total(text: str) -> bool:
    return text[:1].isalpha() and (means("totals", text) or means("totals", text.split()[0]))


def _is_set(flag: str) -> bool:
    """A yes, or the date on which it happened."""
    return means("yes", flag) or means("cancelled", flag) or len(re.findall(r"\d", flag)) > 4


def _plain_id(text: str) -> str:
    """Undo what passing through a floating-point number did to an id, if it lost nothing."""
    if text.isdecimal() and text.isascii():
        return text
    if match := re.fullmatch(r'(\d+)[.,]00?|="(.*)"|\'(\d+)', text):
        return match[1] or match[2] or match[3] or ""
    if (match := _EXPONENT.fullmatch(text)) and int(match[1]) < 11:
        return format(Decimal(text.replace(",", ".")).normalize(), "f")
    return text
