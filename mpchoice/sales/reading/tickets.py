"""What makes lines one ticket: the same store, register, number and day."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mpchoice.choice.arrays import Floats, Ints
from mpchoice.errors import InputError
from mpchoice.sales import limits
from mpchoice.sales.formats.text import codes, group_ids, is_blank

NUMBER = ("store", "register", "ticket")
TICKET = (*NUMBER, "timestamp")
"""The columns that identify a ticket, once its lines all carry its time."""
_PAST_MIDNIGHT = np.timedelta64(2, "h")
_ENOUGH_TICKETS = 20
_LONG_OPEN = np.timedelta64(1, "h")


def ticket_times(lines: pd.DataFrame, times: NDArray[np.datetime64]) -> NDArray[np.datetime64]:
    """The time of the first line of each line's ticket, shape (lines,).

    A number that comes back on another day is another ticket, unless it ran on past midnight.
    """
    number = group_ids(lines, NUMBER)
    order = np.lexsort((times, number))
    number, ordered = number[order], times[order]
    same_day = np.diff(ordered.astype("datetime64[D]")) == np.timedelta64(0, "D")
    goes_on = (np.diff(number) == 0) & (same_day | (np.diff(ordered) <= _PAST_MIDNIGHT))
    first = np.maximum.accumulate(np.where(np.r_[False, goes_on], 0, np.arange(len(order))))
    opened = np.empty_like(times)
    opened[order] = ordered[first]
    return opened


def counter_values(ticket: pd.Series) -> Floats:
    """The 12 of "12", "0012" or "#12" on each line, and NaN for ids that do not count."""
    found = pc.extract_regex(pa.array(ticket.cat.categories), r"^\D*(?P<n>\d{1,15})$")
    return pc.struct_field(found, [0]).cast(pa.float64()).to_numpy(False)[codes(ticket)]


def repeat_registers(lines: pd.DataFrame, times: NDArray[np.datetime64]) -> pd.Series | None:
    """Registers that keep tickets apart where the numbers count up through the same values again.

    That is a counter which wraps round, or a second till with no column to name it. A tab that is
    taken up again does not count on, and a file in order of product repeats its times.
    """
    rows = np.flatnonzero(~is_blank(lines["ticket"]))
    ticket = group_ids(lines, TICKET)[rows]
    opens = np.diff(ticket, prepend=-1) != 0
    if not len(rows) or opens.sum() < 1.2 * len(pd.unique(ticket)):
        return None
    runs = pd.Series(times[rows][opens]).groupby(ticket[opens])
    turn = runs.cumcount().to_numpy()
    again = turn > 0
    steps = np.diff(counter_values(lines["ticket"])[rows][opens])[again[1:] & again[:-1]]
    counts_on = max((steps == 1).sum(), (steps == -1).sum())
    same_time = (times[rows][opens] == runs.transform("first").to_numpy())[again]
    mixed = ~opens[1:] & (np.diff(codes(lines["product"])[rows]) != 0)
    if (
        counts_on < max(0.8 * len(steps), 0.6 * again.sum())
        or same_time.mean() > 0.5
        or (np.isnat(times).all() and not mixed.any())
    ):
        return None
    turns = np.zeros(len(lines), dtype=np.int64)
    turns[rows] = turn[np.cumsum(opens) - 1]
    suffix = np.where(turns > 0, np.char.add(" #", (turns + 1).astype(str)), "")
    return (lines["register"].astype("str") + suffix).str.strip().astype("category")


def check_tickets(lines: pd.DataFrame, times: NDArray[np.datetime64], name: str) -> list[str]:
    """Refuse outsize tickets, and note signs that one number stands for several."""
    kept = (lines["reason"] == "").to_numpy()
    ticket = group_ids(lines, TICKET)[kept]
    if not len(ticket):
        return []
    sizes = np.bincount(ticket)
    if sizes.max() > limits.MAX_BASKET_LINES:
        line = lines.index[kept][np.argmax(ticket == sizes.argmax())]
        raise InputError(
            f"The ticket on line {line} of {name} has {sizes.max():,} lines, over the limit of "
            f"{limits.MAX_BASKET_LINES:,}. Check the ticket column, and set [read.columns] ticket."
        )
    late = (times - lines["timestamp"].to_numpy())[kept] > _LONG_OPEN
    tickets, runs = np.count_nonzero(sizes), 1 + np.count_nonzero(np.diff(ticket))
    one_time = (times == lines["timestamp"].to_numpy())[kept].all()
    if len(np.unique(ticket[late])) > 0.05 * tickets or (runs > 1.5 * tickets and not one_time):
        return [
            f"Many ticket numbers of {name} come back later, and their lines are read as one "
            "ticket. If the numbers repeat, set [read.columns] date, store or register."
        ]
    if tickets == len(ticket) >= _ENOUGH_TICKETS:
        return [
            f"Every ticket of {name} has one line, so it shows nothing bought together. "
            "If that column numbers the lines, set [read.columns] ticket."
        ]
    return []


def basket_numbers(lines: pd.DataFrame) -> Ints:
    """Each line's ticket, numbered from 0 in order of time whatever the order of the file."""
    keys = [_rank(lines[column]) for column in reversed(NUMBER) if codes(lines[column]).any()]
    keys.append(lines["timestamp"].to_numpy().view(np.int64))
    order = np.lexsort(keys)
    numbers = np.zeros(len(lines), dtype=np.int64)
    numbers[order[1:]] = np.cumsum(np.logical_or.reduce([np.diff(key[order]) != 0 for key in keys]))
    return numbers


def _rank(column: pd.Series) -> Ints:
    """Shorter first, so that ticket 9 comes before ticket 10."""
    values = pa.array(column.cat.categories, pa.large_string())
    keys = pa.table({"length": pc.utf8_length(values), "text": values})
    order = pc.sort_indices(keys, [("length", "ascending"), ("text", "ascending")])
    return np.argsort(order.to_numpy())[codes(column)]
