"""Two exports side by side: the tickets that they share, and the lines that the later lacks."""

from functools import cached_property

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Mask
from mpchoice.sales.store.deliveries import Indexed, hashes

NEARLY_ALL = 0.9
SEVERAL = 3
"""Fewer tickets than this show no pattern."""
GAP_DAYS = 7
"""Days that lie further apart are separate stretches, as a line with a wrong date makes."""
BEYOND_CHANCE = 20
"""So many tickets do not agree by chance."""


class Comparison:
    """An old export and a new one.

    Attributes:
        in_old, in_new: The positions of the shared tickets.
        covered: The old tickets that the new export would replace or remove, shape (tickets,).
    """

    def __init__(self, old: Indexed, new: Indexed) -> None:
        self.old, self.new = old, new
        self.old_keys, self.new_keys = old.keys(new), new.keys(old)
        shared, self.in_old, self.in_new = np.intersect1d(
            self.old_keys, self.new_keys, return_indices=True
        )
        self.same_till = np.isin(old.tills(new), new.tills(old))
        self.differs = old.details[self.in_old] != new.details[self.in_new]
        self._spanned = np.isin(self.old_keys, shared)
        if len(shared):
            self._spanned |= self.same_till & within(old, new)
        if new.delivery.whole_days:
            self.covered = self.same_till & np.isin(old.day, new.day)
        else:
            self.covered = self._spanned | (self.same_till & self._reissued())

    @property
    def repeats(self) -> bool:
        """Whether the new export says of the covered tickets just what the old one does."""
        return self.covered.sum() == len(self.in_old) and not self.differs.any()

    @cached_property
    def old_lines(self) -> pd.DataFrame:
        """The covered sales.

        A line is `found` if the new export has its product on its ticket, `renamed` if it has it
        under another name, and `lost` if no other line takes its place.
        """
        lines = _sales(self.old, self.old_keys, self.covered)
        new = self.new_lines
        lines["found"] = np.isin(lines["place"], new["place"])
        lines["unlisted"] = ~np.isin(lines["item"], self.new.products)
        was, now = self._renamings(lines[lines["unlisted"] & self._spanned[lines["at"]]])
        lines["renamed"] = np.isin(lines["item"], was)
        missing = ~(lines["found"] | lines["renamed"])
        added = new["key"][~np.isin(new["place"], lines["place"]) & ~np.isin(new["item"], now)]
        stand_ins = lines["key"].map(added.value_counts()).fillna(0)
        lines["lost"] = missing & (missing.groupby(lines["key"]).cumsum() > stand_ins)
        return lines

    @cached_property
    def new_lines(self) -> pd.DataFrame:
        """The new export's sales from the time that the old one has."""
        known = np.isin(self.new_keys, self.old_keys) | within(self.new, self.old)
        return _sales(self.new, self.new_keys, known)

    def is_another_till(self) -> bool:
        """Whether the numbers meet by chance, because most of their tickets disagree."""
        old, new = self.old, self.new
        same_time = old.second[self.in_old] == new.second[self.in_new]
        agree = (old.contents[self.in_old] == new.contents[self.in_new]) | (same_time & new.timed)
        # A few differing tickets are corrections if their times stand, and strangers if not.
        differ = np.count_nonzero(~agree)
        if differ <= len(agree) / 2 or (differ < SEVERAL and same_time.all()):
            return False
        if old.timed and new.timed and len(agree) < BEYOND_CHANCE:
            return True
        # Without times to go by, the lines of one export may still all be lines of the other.
        shared = self.old_lines[np.isin(self.old_lines["key"], self.new_keys)]
        fewest = min(len(shared), np.isin(self.new_lines["key"], self.old_keys).sum())
        met = (shared["found"] | shared["renamed"]).sum()
        return met < NEARLY_ALL * fewest and not self._same_takings()

    def is_cut_in_two(self) -> bool:
        """Whether one file ends in the middle of a ticket, and the other holds the rest of it."""
        old, new = self.old, self.new
        return (
            len(self.in_old) == 1 < min(len(old), len(new))
            and (self.in_old[0], self.in_new[0]) in {(len(old) - 1, 0), (0, len(new) - 1)}
            and set(old.ticket(self.in_old[0])["item"]).isdisjoint(
                new.ticket(self.in_new[0])["item"]
            )
        )

    def is_another_department(self) -> bool:
        """Whether the two list different products of the same tickets, such as food and drink."""
        return (
            self.covered.sum() >= SEVERAL
            and not np.isin(self.old.products, self.new.products).any()
            and self.old_lines["renamed"].sum() < len(self.new_lines) / 2
            and not self._same_takings()
        )

    def _reissued(self) -> Mask | bool:
        """The old tickets that go because the same export was made again."""
        old, new = self.old, self.new
        if not new.delivery.name == old.delivery.name != "" or len(self.in_old) < len(old) / 2:
            return False
        only_shrinks = old.second.min() <= new.second.min() and new.second.max() <= old.second.max()
        misdated = (old.day < new.days[0] - 365) | (old.day > new.days[1] + 365)
        return (new.days == old.days and only_shrinks) or (
            misdated.sum() < SEVERAL and len(self.in_old) >= NEARLY_ALL * len(old) and misdated
        )

    def _renamings(self, unlisted: pd.DataFrame) -> tuple[pd.Index, pd.Index]:
        """Old and new products that are on just the same tickets, in the same quantities."""
        fresh = self.new_lines[~np.isin(self.new_lines["item"], self.old.products)]
        was, now = _traces(unlisted), _traces(fresh)
        return was.index[was.isin(now)], now.index[now.isin(was)]

    def _same_takings(self) -> bool:
        """Whether the shared tickets come to the same amounts, and not as all cost the same."""
        before, after = (
            np.bincount(one.at, one.lines["quantity"] * one.lines["price"])[shared].round(2)
            for one, shared in ((self.old, self.in_old), (self.new, self.in_new))
        )
        same = before[before == after]
        commonest = np.unique(same, return_counts=True)[1].max(initial=0)
        return len(same) >= NEARLY_ALL * len(before) and commonest <= len(same) * 2 / 3


def _sales(export: Indexed, keys: np.ndarray, tickets: Mask) -> pd.DataFrame:
    """The sales of those tickets. `place` is equal for the same product on the same ticket."""
    lines = export.lines.assign(key=keys[export.at])[tickets[export.at] & export.lines["is_sale"]]
    return lines.assign(place=lines["key"] * 2**24 + lines["item"])


def _traces(lines: pd.DataFrame) -> pd.Series:
    """A hash of each product's sales. A rare one's may be equal by chance, so it has prices."""
    rare = lines.groupby("item")["item"].transform("size") < BEYOND_CHANCE
    marks = hashes(lines.assign(price=lines["price"].where(rare, 0)), ["key", "quantity", "price"])
    return pd.Series(marks, lines.index).groupby(lines["item"]).sum()


def within(export: Indexed, other: Indexed) -> Mask:
    """Tickets between the other's first and last of a stretch. At equal times, numbers decide."""
    days = np.unique(other.day)
    second, number = export.second, export.number
    inside = np.zeros(len(export), dtype=bool)
    for stretch in np.split(days, np.flatnonzero(np.diff(days) > GAP_DAYS) + 1):
        times = other.second[(stretch[0] <= other.day) & (other.day <= stretch[-1])]
        first, last = times.min(), times.max()
        lowest = other.number[other.second == first].min()
        highest = other.number[other.second == last].max()
        after = (second > first) | ((second == first) & (number > lowest))
        before = (second < last) | ((second == last) & (number < highest))
        inside |= after & before
    return inside
