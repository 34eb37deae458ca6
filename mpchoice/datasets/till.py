"""The opening hours, traffic and ticket numbers that the simulated shops share."""

import numpy as np

from mpchoice.choice.arrays import Floats, Ints

OPENING_HOUR = 7
HOURLY_TRAFFIC = (7, 13, 12, 10, 11, 14, 9, 4, 4, 5, 7, 4)
_WEEKDAY_TRAFFIC = (0.85, 0.85, 0.9, 0.9, 1.05, 1.35, 1.1)


def weekday_traffic(dates: tuple[str, ...]) -> Floats:
    """How busy each ISO date is, as a multiple of an average day."""
    # NumPy counts days from a Thursday.
    return np.take(_WEEKDAY_TRAFFIC, (np.array(dates, dtype="datetime64[D]").astype(int) + 3) % 7)


def ticket_numbers(dates: tuple[str, ...], day: Ints) -> np.ndarray:
    """A number for each ticket, from the sorted positions of their days."""
    number = np.arange(len(day)) - np.searchsorted(day, day) + 1
    return np.array(
        [f"T{dates[d].replace('-', '')}-{n:04d}" for d, n in zip(day, number, strict=True)], str
    )
