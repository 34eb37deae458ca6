"""An export's cells while they are read, with what has been dropped and assumed so far."""

from collections.abc import Collection
from dataclasses import replace
from functools import partial
from itertools import count

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Mask
from mpchoice.errors import InputError
from mpchoice.sales.formats.numbers import Numbers, parse_numbers
from mpchoice.sales.formats.text import from_codes, holds, is_blank, rewrite
from mpchoice.sales.options import ReadOptions
from mpchoice.sales.reading.exports import MONEY_ROLES, Export
from mpchoice.sales.vocabulary import means, named_like

_LINES_NAMED = 5
_MOST_STRAY_LINES = 0.2


class Cells:
    """Text columns by role. A line keeps the first reason that drops it.

    Attributes:
        columns: Role -> name, for the columns that are in use.
        sides: Kind -> name -> text, for the columns that play no role.
        checked: Names of the side columns whose values were used or accounted for.
        kept: The lines not yet dropped, shape (lines,).
    """

    def __init__(self, export: Export, options: ReadOptions) -> None:
        self.name, self.layout, self.options = export.name, export.layout, options
        self.text = export.table.cells.copy()
        self.columns = dict(export.table.columns)
        self.sides = {kind: dict(columns) for kind, columns in export.table.sides.items()}
        self.checked: set[str] = set()
        self.notes = list(export.table.notes)
        self.kept = np.ones(len(self.text), dtype=bool)
        self._numbers: dict[str, dict[str, Floats]] = {}
        self._reasons = [""]
        self._reason = np.zeros(len(self.text), dtype=np.int8)

    def present(self, roles: Collection[str]) -> list[str]:
        return [role for role in roles if role in self.text]

    def forget(self, roles: Collection[str]) -> None:
        """Stop reporting these roles as in use."""
        self.columns = {role: name for role, name in self.columns.items() if role not in roles}

    def numbers(self, role: str) -> Numbers:
        """The column of a role, which must hold numbers whose decimal mark is clear."""
        others = [self.text[other] for other in self.present(("quantity", *MONEY_ROLES))]
        numbers = parse_numbers(self.text[role], self.options.decimal, others)
        bad = numbers.bad
        if role.startswith("price") and bad.any():
            bad = bad & ~holds(self.text[role], partial(means, "open_price"))
        self.reject(bad, role, "is not a number")
        if (unclear := numbers.ambiguous & self.kept).any():
            raise InputError(
                f"{self.first(unclear, role)} could have a decimal mark or a thousands mark. "
                'Set [read] decimal to "." or ",".'
            )
        return replace(numbers, values=numbers.values / _per_whole(self.columns.get(role, "")))

    def side(self, kind: str) -> dict[str, pd.Series]:
        return self.sides.setdefault(kind, {})

    def side_numbers(self, kind: str) -> dict[str, Floats]:
        """The side columns of a kind that hold numbers, without their signs."""
        if kind not in self._numbers:
            self._numbers[kind] = {}
            others = [self.text[role] for role in self.present(MONEY_ROLES)]
            for name, column in self.side(kind).items():
                bare = rewrite(column, lambda text: text.replace("%", "").strip(), among="%")
                numbers = parse_numbers(bare, self.options.decimal, others)
                unread = ((numbers.bad | numbers.ambiguous) & self.kept).sum()
                if unread <= _MOST_STRAY_LINES * (~is_blank(column) & self.kept).sum():
                    self._numbers[kind][name] = np.abs(numbers.values) / _per_whole(name)
        return self._numbers[kind]

    def promote(self, kind: str, name: str, role: str) -> None:
        """Give a side column a role."""
        self.side_numbers(kind).pop(name, None)
        self.text[role], self.columns[role] = self.side(kind).pop(name), name

    def reclassify(self, name: str, kind: str, as_kind: str) -> None:
        """Give a side column of numbers the kind that its values show."""
        self.side_numbers(as_kind)[name] = self.side_numbers(kind).pop(name)
        self.side(as_kind)[name] = self.side(kind).pop(name)

    def use(self, role: str, name: str) -> None:
        """Report a side column as in use. A second of its role is "status 2", and so on."""
        labels = (f"{role} {number}" if number > 1 else role for number in count(1))
        if name not in self.columns.values():
            self.columns[next(label for label in labels if label not in self.columns)] = name

    def dropped_as(self, *reasons: str) -> Mask:
        return np.isin(self._reason, [at for at, why in enumerate(self._reasons) if why in reasons])

    def relabel(self, where: Mask, reason: str) -> None:
        """Give lines another reason than the one that dropped them."""
        self.kept = self.kept | where
        self.drop(where, reason)

    def reasons(self) -> pd.Series:
        return from_codes(self._reason, self._reasons, self.text.index)

    def drop(self, where: Mask, reason: str, *, name_lines: bool = False) -> None:
        new = where & self.kept
        if not new.any():
            return
        self._reasons.append(reason)
        self._reason[new] = len(self._reasons) - 1
        self.kept = self.kept & ~new
        if name_lines:
            lines = self.text.index[new]
            self.notes.append(
                f"{self.name}: {reason} on line{'s' * (len(lines) > 1)} "
                + ", ".join(map(str, lines[:_LINES_NAMED]))
                + f" and {len(lines) - _LINES_NAMED:,} more" * (len(lines) > _LINES_NAMED)
                + "."
            )

    def reject(self, bad: Mask, role: str, problem: str, remedy: str = "Mend the file") -> None:
        """Refuse the file over these lines, or drop them if the options say so."""
        bad = bad & self.kept
        if bad.any() and not self.options.skip_bad_lines:
            many = f" {bad.sum():,} lines are like this." if bad.sum() > 1 else ""
            raise InputError(
                f"{self.first(bad, role)} {problem}.{many} {remedy}, "
                "or set [read] skip_bad_lines = true to drop such lines."
            )
        self.drop(bad, f"unreadable {role.split('_or_')[0]}", name_lines=True)

    def drop_strays(self, blank: Mask, role: str, remedy: str) -> None:
        """Drop a few lines that lack a value. Many mean that a blank stands for something."""
        many = (blank & self.kept).sum() > max(2, _MOST_STRAY_LINES * self.kept.sum())
        if many and not self.options.skip_bad_lines:
            self.reject(blank, role, f"leaves a product without a {role}", remedy)
        self.drop(blank, f"no {role}", name_lines=True)

    def first(self, where: Mask, role: str) -> str:
        """The place and value of the first such cell, to start a message."""
        place = f"{self.name}, line {self.text.index[where.argmax()]}"
        if role not in self.text:
            return place
        # A cell in the wrong column may be a customer's, so what looks like it is not repeated.
        value = self.text[role].iloc[where.argmax()]
        private = "@" in value or len(value) > 40
        shown = "the text" if private else repr(value) if value else "the empty cell"
        return f"{place}: {shown} in column {self.columns.get(role, role)!r}"


def _per_whole(column: str) -> int:
    return 100 if named_like("cents", column) else 1
