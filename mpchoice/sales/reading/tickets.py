"""What makes lines one ticket: the same store, register, number and day."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from mpchoice.choice.arrays import Floats, Ints
from mpchoice.errors import InputError
from mpchoice.sales import limits
from mpchoice.sales.formats.text import codes, combined_ids, group_ids, is_blank
from mpchoice.sales.options import ReadOptions

NUMBER = ("store", "register", "ticket")
TICKET = (*NUMBER, "timestamp")
"""The columns that identify a ticket, once its lines all carry its time."""
_PAST_MIDNIGHT = np.timedelta64(2, "h")
_ENOUGH_TICKETS = 20
LONG_OPEN = np.timedelta64(1, "h")
"""After so long a pause, a short number is another ticket's."""
A_PAUSE = np.timedelta64(10, "m")
_ENOUGH_STEPS = 4
Times = NDArray[np.datetime64]


def has_clock(times: Times) -> bool:
    known = times[~np.isnat(times)]
    return bool((known != known.astype("datetime64[D]")).any())


def ticket_times(lines: pd.DataFrame, times: Times, pause: np.timedelta64 | None = None) -> Times:
    """The time of the first line of each line's ticket, shape (lines,).

    A number that comes back on another day is another ticket, unless it ran on past midnight.
    So is one that comes back after more than `pause`.
    """
    number = group_ids(lines, NUMBER)
    order = np.lexsort((times, number))
    number, ordered = number[order], times[order]
    same_day = np.diff(ordered.astype("datetime64[D]")) == np.timedelta64(0, "D")
    goes_on = (np.diff(number) == 0) & (same_day | (np.diff(ordered) <= _PAST_MIDNIGHT))
    if pause is not None:
        goes_on &= np.diff(ordered) <= pause
    first = np.maximum.accumulate(np.where(np.r_[False, goes_on], 0, np.arange(len(order))))
    opened = np.empty_like(times)
    opened[order] = ordered[first]
    return opened


def counter_values(ticket: pd.Series) -> Floats:
    """The 12 of "12", "0012" or "#12" on each line, and NaN for ids that do not count."""
    found = pc.extract_regex(pa.array(ticket.cat.categories), r"^\D*(?P<n>\d{1,15})$")
    return pc.struct_field(found, [0]).cast(pa.float64()).to_numpy(False)[codes(ticket)]


def counts_up_again(lines: pd.DataFrame, times: Times) -> bool:
    """Whether numbers that come back within a day count up by the clock a second time.

    That is a counter which wraps round, or a second till with no column to name it. Tabs that are
    taken up again do so out of turn, before the next one opens, or all after the same delay.
    """
    if (times > lines["timestamp"].to_numpy()).mean() < 0.02:
        return False
    visits = pd.DataFrame(
        {
            "day": combined_ids(
                lines["store"], lines["register"], lines["timestamp"].dt.normalize()
            ),
            "number": counter_values(lines["ticket"]),
            "second": times.view(np.int64),
        }
    )
    visits = visits.dropna().drop_duplicates().sort_values(["day", "number", "second"])
    by_number = visits.groupby(["day", "number"])["second"]
    visits = visits.assign(turn=by_number.cumcount(), delay=by_number.diff())
    first = visits[visits["turn"] == 0].groupby("day")["second"]
    visits = visits.assign(next_opens=first.shift(-1), last_opens=first.transform("max"))
    visits[["next_opens", "last_opens"]] = visits.groupby(["day", "number"])[
        ["next_opens", "last_opens"]
    ].transform("first")
    again = visits[visits["turn"] > 0]
    steps = again.groupby(["day", "turn"])[["number", "second"]].diff().dropna()
    if len(steps) < _ENOUGH_STEPS or len(again) < 0.1 * len(visits):
        return False
    wraps = (again["second"] > again["last_opens"]).mean() > 0.8
    # A counter that begins the day part of the way round steps back once in each round.
    allowed = 0.03 * len(steps) + wraps * (len(again) - len(steps))
    in_turn = (steps["number"] == 1).mean() >= 0.8 and (steps["second"] < 0).sum() <= allowed
    overtaken = (again["second"] > again["next_opens"]).mean() > 0.3
    shortest, longest = again["delay"].quantile([0.1, 0.9])
    return bool(in_turn and (wraps or (overtaken and longest > max(2 * shortest, 300))))


def repeat_registers(lines: pd.DataFrame, *, proved: bool = False) -> pd.Series | None:
    """Registers that keep apart tickets with one number and time, by the order of the file.

    Without dates, numbers must count up through the same values again. A file in order of product
    repeats its numbers too, but never has two products in a row on one ticket.

    Args:
        proved: The clock has shown that numbers repeat. The file need only be in order of ticket.
    """
    rows = np.flatnonzero(~is_blank(lines["ticket"]))
    ticket = group_ids(lines, TICKET)[rows]
    opens = np.diff(ticket, prepend=-1) != 0
    runs = opens.sum() / max(len(pd.unique(ticket)), 1)
    if runs <= 1 or (runs < 1.2) != proved:
        return None
    turn = pd.Series(ticket[opens]).groupby(ticket[opens]).cumcount().to_numpy()
    again = turn > 0
    steps = np.diff(counter_values(lines["ticket"])[rows][opens])[again[1:] & again[:-1]]
    counts_on = max((steps == 1).sum(), (steps == -1).sum())
    mixed = ~opens[1:] & (np.diff(codes(lines["product"])[rows]) != 0)
    # Lines of one minute that a sort has mixed lie near each other, and two tills' lists do not.
    places = pd.Series(np.arange(len(turn))).groupby(ticket[opens]).diff()
    shown = (
        places.min() > _ENOUGH_STEPS
        if proved
        else counts_on >= max(0.8 * len(steps), 0.6 * again.sum())
    )
    if not shown or not mixed.any():
        return None
    turns = np.zeros(len(lines), dtype=np.int64)
    turns[rows] = turn[np.cumsum(opens) - 1]
    suffix = np.where(turns > 0, np.char.add(" #", (turns + 1).astype(str)), "")
    return (lines["register"].astype("str") + suffix).str.strip().astype("category")


def check_tickets(lines: pd.DataFrame, times: Times, name: str, options: ReadOptions) -> list[str]:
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
    late = (times - lines["timestamp"].to_numpy())[kept] > A_PAUSE
    tickets = np.count_nonzero(sizes)
    if len(np.unique(ticket[late])) > 0.05 * tickets and not options.table_service:
        return [
            f"Many ticket numbers of {name} come back later, and their lines are read as one "
            "ticket. If the numbers repeat, set [read.columns] date, store or register."
        ]
    if tickets == len(ticket) >= _ENOUGH_TICKETS:
        return [
            f"Every ticket of {name} has one line, so it shows nothing bought together. "
            "If that column numbers the lines, name another in [read.columns] ticket"
            + ', or set it to "" for the lines of one time' * has_clock(times)
            + "."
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
