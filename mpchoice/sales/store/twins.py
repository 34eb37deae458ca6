"""Stored tickets that come again under other numbers or times, and so would count twice."""

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Mask
from mpchoice.sales.store.comparison import BEYOND_CHANCE, NEARLY_ALL, SEVERAL, Comparison, within
from mpchoice.sales.store.deliveries import Indexed, hashes

_MINUTE = 60


def twins(pair: Comparison) -> Mask:
    """The old tickets that the new export has in disguise, if it has nearly all or little else."""
    for search in (_whole_tickets, _timed_lines, _whole_days):
        if (found := search(pair)).any():
            return found
    return found


def _whole_tickets(pair: Comparison) -> Mask:
    """The same contents at the same time, or under the same number."""
    old, new = pair.old, pair.new
    due = (pair.same_till & within(old, new)).sum()
    for standing in (["second"], ["day", "number"]) if due and new.timed else ():
        before, after = (
            pd.MultiIndex.from_arrays(
                [one.tills(other), one.contents, *(getattr(one, part) for part in standing)]
            )
            for one, other in ((old, new), (new, old))
        )
        if (found := before.isin(after)).sum() >= max(SEVERAL, NEARLY_ALL * due):
            return found
    return np.zeros(len(old), dtype=bool)


def _timed_lines(pair: Comparison) -> Mask:
    """The same lines in the same minutes, where one export is also filtered or renamed."""
    old, new = pair.old, pair.new
    for mark in ("item", "price") if old.timed and new.timed else ():
        before, after = _marks(old, new, mark), _marks(new, old, mark)
        # A busy till sells its best seller in every minute, and so would another.
        a_minute_on = _marks(new, old, mark, _MINUTE)
        for one, other, own, theirs, by_chance in (
            (old, new, before, after, a_minute_on),
            (new, old, after, before, _marks(old, new, mark, _MINUTE)),
        ):
            due = own[within(one, other)[one.at] & one.lines[mark].notna()]
            if len(due) >= BEYOND_CHANCE and (
                np.isin(due, theirs).mean() >= NEARLY_ALL and np.isin(due, by_chance).mean() < 0.5
            ):
                return np.bincount(old.at, np.isin(before, after)) > 0
    return np.zeros(len(old), dtype=bool)


def _marks(export: Indexed, other: Indexed, mark: str, delay: int = 0) -> np.ndarray:
    lines = export.lines.assign(
        till=export.tills(other)[export.at], minute=(export.lines["second"] + delay) // _MINUTE
    )
    return hashes(lines, ["till", "minute", "quantity", mark])


def _whole_days(pair: Comparison) -> Mask:
    """Days with just the same baskets, which needs no time of day."""
    old, new = pair.old, pair.new
    before, after = (
        pd.Series(hashes(pd.DataFrame({"at": one.tills(other), "of": one.contents}), ["at", "of"]))
        .groupby(one.day)
        .sum()
        for one, other in ((old, new), (new, old))
    )
    shared = before.index.intersection(after.index)
    found = np.isin(old.day, shared[before[shared] == after[shared]])
    # Over a year, two tills have many quiet days that are alike by chance.
    most = found.sum() >= max(BEYOND_CHANCE, np.isin(old.day, shared).sum()) / 2
    return found & (most and len(np.unique(old.contents[found])) > SEVERAL)
