"""Which days get the change, and which days belong together. A day is its ordinal number."""

import math
from collections.abc import Iterable
from datetime import date

import numpy as np

from mpchoice.choice.arrays import Ints, Mask

WEEK = 7
_DRAWS = 400
_LONG_RUN = 3


def ordinals(dates: Iterable[str]) -> Ints:
    return np.array([date.fromisoformat(day).toordinal() for day in dates], dtype=np.int64)


def iso_dates(days: Iterable[int]) -> tuple[str, ...]:
    return tuple(date.fromordinal(day).isoformat() for day in days)


def draw_changes(length: int, block_days: int, generator: np.random.Generator) -> Mask:
    """Whether each of `length` consecutive days gets the change.

    Single days: three or four of a week get it, and the other weekdays in the next week.
    Blocks: one of each two neighbours gets it, in an order that is even over the weekdays.
    """
    if block_days == 1:
        weeks = [
            generator.permutation(WEEK) < generator.integers(3, 5)
            for _ in range(math.ceil(length / (2 * WEEK)))
        ]
        return np.concatenate([np.append(week, ~week) for week in weeks])[:length]
    block = np.arange(length) // block_days
    first = generator.random((_DRAWS, block[-1] // 2 + 1)) < 0.5
    changes = first[:, block // 2] ^ (block % 2 == 1)
    excess = np.where(changes, 1, -1) @ np.eye(WEEK)[np.arange(length) % WEEK]
    return changes[(excess**2).sum(axis=1).argmin()]


def blocks_in(days: Ints, changed: Mask) -> Ints:
    """The block of each day of a calendar that does not state its blocks.

    They are the longest of equal length within which nothing switches. Where no such length
    fits, but both ranges stay for days at a time, each stretch is a block.
    """
    switches = np.flatnonzero(changed[1:] != changed[:-1]) + 1
    stretch = np.searchsorted(switches, np.arange(len(days)), side="right")
    if len(switches) < 2:
        return stretch
    for length in range(int(np.diff(days[switches]).min()) + WEEK, 1, -1):
        for origin in (days[0], days[switches[0]]):
            block = (days - origin) // length
            if (block[switches] != block[switches - 1]).all():
                return block - block[0]
    lengths = np.bincount(stretch)
    if min(np.median(lengths[::2]), np.median(lengths[1::2])) >= _LONG_RUN:
        return stretch
    return days - days[0]
