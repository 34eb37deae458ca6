"""Which row of a file is its header, and which column plays which role."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, partial

import pandas as pd

from mpchoice.choice.arrays import Ints
from mpchoice.errors import InputError, suggestion
from mpchoice.sales.formats.documents import Document
from mpchoice.sales.formats.grids import HEAD_ROWS, OVERFLOW, Grid, TypedGrid
from mpchoice.sales.formats.text import is_blank, tidy, word_key
from mpchoice.sales.vocabulary import (
    column_key,
    column_tiers,
    hinted_roles,
    is_personal,
    known_columns,
)

Candidates = dict[str, list[list[int]]]
"""Role -> positions of the columns that could play it, in tiers with the best first."""
Sides = dict[str, dict[str, pd.Series]]
"""Kind -> name -> text, for the columns that play no role but may bear on the lines."""


@dataclass(frozen=True)
class Header:
    grid: Grid
    row: int
    names: tuple[str, ...]
    recognised: int

    def position(self, name: str, setting: str) -> int:
        """Where the column that a setting names is."""
        if is_personal(name):
            raise InputError(
                f"{setting} names {name!r}, which looks like customer or card data. "
                "mpchoice never reads those: choose another column, or rename this one."
            )
        found = [at for at, column in enumerate(self.names) if column == tidy(name)]
        found = found or self.positions({word_key(name), column_key(name)} - {""})
        if len(found) > 1:
            raise InputError(f"{self.grid.name} has two columns named {name!r}. Rename one.")
        if not found:
            hint = suggestion(name, self.names) if self.recognised else ""
            raise InputError(
                f"{setting} names {name!r}, but {self.grid.name} has no such column."
                f"{hint} {self.listing()}"
            )
        return found[0]

    def positions(self, keys: Collection[str]) -> list[int]:
        return [at for at, key in enumerate(self._keys) if key in keys]

    @cached_property
    def _keys(self) -> list[str]:
        return list(map(column_key, self.names))

    def sample(self, position: int) -> list[str]:
        """The column's first cells that are not empty."""
        if not self._first_rows and isinstance(self.grid, TypedGrid):
            cells = self.grid.column(position).dropna().head(HEAD_ROWS).astype("str")
            return list(filter(None, cells))
        return [row[position] for row in self._first_rows if position < len(row) and row[position]]

    @cached_property
    def _first_rows(self) -> list[list[str]]:
        return self.grid.head()[self.row + 1 :]

    def holds_numbers(self, position: int) -> bool:
        """Whether most of the column's first cells are numbers or dates, as opposed to names."""
        cells = self.sample(position)
        numeric = sum(sum(map(str.isdigit, cell)) >= min(4, len(cell) / 4) for cell in cells)
        return 2 * numeric > len(cells)

    def holds_names(self, position: int) -> bool:
        """Whether most of the column's first cells have a word, as a date or an id has not."""
        named = [
            bool(re.search(r"(?<!\w)\d*[^\W\d]{2,}(?!\d)", cell)) for cell in self.sample(position)
        ]
        clocks = sum(bool(re.search(r"\d:\d\d", cell)) for cell in self.sample(position))
        return not self.holds_numbers(position) or 2 * (sum(named) - clocks) > len(named)

    def listing(self) -> str:
        # A row that is not known to be a header may hold a customer's details.
        if not self.recognised:
            return "No row of it holds a known column name."
        names = [name for name in self.names if name and "@" not in name]
        return f"Its columns are {', '.join(map(repr, names[:40]))}{' ...' * (len(names) > 40)}."


@dataclass(frozen=True)
class Table:
    """The cells that have a role.

    Attributes:
        cells: Text by role, indexed by line number.
        overflow: Whether each line has more cells than the header.
        columns: Role -> column name.
    """

    cells: pd.DataFrame
    overflow: pd.Series
    columns: dict[str, str]
    notes: tuple[str, ...] = ()
    sides: Sides = field(default_factory=dict)

    def take(self, rows: Ints) -> "Table":
        """The rows at these positions, which may repeat."""
        sides = {
            kind: {name: column.iloc[rows] for name, column in columns.items()}
            for kind, columns in self.sides.items()
        }
        cells, overflow = self.cells.iloc[rows].copy(), self.overflow.iloc[rows]
        return replace(self, cells=cells, overflow=overflow, sides=sides)


def find_headers(document: Document, named: Collection[str] = ()) -> list[Header]:
    """The row with the most known or `named` column names, under any separator or on any sheet.

    There are several where sheets of one workbook have the same columns.
    """
    known = (known_columns() | {column_key(name) for name in named}) - {""}
    # Most cells of the first rows repeat.
    key, merit = cache(column_key), partial(_merit, hints=cache(hinted_roles))
    best = []
    for grid in document.grids:
        headers = [
            Header(grid, row, tuple(names), len(known.intersection(map(key, names))))
            for row, names in enumerate(grid.head())
        ]
        best.append(max(headers, key=merit, default=Header(grid, 0, (), 0)))
    header = max(best, key=merit)
    if not isinstance(header.grid, TypedGrid) or header.recognised < 2:
        return [header]
    sheets = [one for one in best if one.recognised == header.recognised]
    for sheet in sheets:
        if {*sheet.names, ""} != {*header.names, ""}:
            raise InputError(
                f"Both {header.grid.name} and {sheet.grid.name} could be the table to read. "
                "Set [read] sheet, or save each sheet as a file in one folder."
            )
    return sheets


def _merit(header: Header, hints: Callable[[str], list[str]]) -> tuple[int, int]:
    hinted = sum(bool(hints(name)) for name in set(header.names))
    # pandas and R leave the name of the first column blank.
    width = len(header.names) if all(header.names[1:]) else sum(map(bool, header.names))
    return header.recognised + hinted, width if any(header.names) else 0


def usual_candidates(header: Header, roles: Sequence[str]) -> Candidates:
    return {role: [header.positions(tier) for tier in column_tiers(role)] for role in roles}


def positions_of(candidates: Candidates) -> set[int]:
    return {at for tiers in candidates.values() for tier in tiers for at in tier}


def read_table(header: Header, candidates: Candidates, remedy: Mapping[str, str]) -> Table:
    """Read the candidates, and `choose_columns` among them."""
    body = header.grid.body(header.row, sorted(positions_of(candidates)))
    return choose_columns(header, body, candidates, remedy)


def choose_columns(
    header: Header, body: pd.DataFrame, candidates: Candidates, remedy: Mapping[str, str]
) -> Table:
    """Give each role its best column that is not empty. `remedy` ends a message about a tie."""
    filled = {at for at in positions_of(candidates) if not is_blank(body[at]).all()}
    chosen, notes = {}, []
    for role, tiers in candidates.items():
        useful = [found for tier in tiers if (found := [at for at in tier if at in filled])]
        if not useful:
            continue
        if role in ("store", "register"):
            # Branches may share a name, and only their codes then keep their tickets apart.
            filled_in = body[~is_blank(body[useful[0][0]])]
            useful = [max(useful, key=lambda tier: filled_in[tier[0]].nunique())]
        first, *rivals = useful[0]
        for rival in rivals:
            if not body[first].astype("str").equals(body[rival].astype("str")):
                raise InputError(
                    f"In {header.grid.name}, both {header.names[first]!r} and "
                    f"{header.names[rival]!r} could be the {role.split('_or_')[0]} column. "
                    + remedy.get(role, "Rename or remove one.")
                )
        chosen[role] = first
        if useful[1:] and role in ("ticket", "product"):
            notes.append(
                f"The {role} is read from {header.names[first]!r}, not from "
                f"{header.names[useful[1][0]]!r}. {remedy.get(role, '')}".strip()
            )
    cells = pd.DataFrame({role: body[at] for role, at in chosen.items()}, body.index)
    columns = {role: header.names[at] for role, at in chosen.items()}
    return Table(cells, body[OVERFLOW], columns, tuple(notes))
