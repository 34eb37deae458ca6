"""Which lines are one ticket, where the ticket column alone does not say."""

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Ints, Mask
from mpchoice.errors import InputError
from mpchoice.sales.formats.text import (
    codes,
    combined_ids,
    group_ids,
    is_blank,
    matches,
    values_per_group,
)
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.ticket_ids import shared_words
from mpchoice.sales.reading.tickets import (
    A_PAUSE,
    LONG_OPEN,
    NUMBER,
    TICKET,
    Times,
    counter_values,
    counts_up_again,
    has_clock,
    repeat_registers,
    ticket_times,
)
from mpchoice.sales.reading.tills import find_tills, unset_line_positions, unset_places

_ENOUGH_SHARED_SECONDS = 3
_NEARBY_SECONDS = 5


def form_tickets(cells: Cells, lines: pd.DataFrame, times: Times) -> None:
    """Set `timestamp`, and mend `ticket` and `register`, so that `TICKET` tells tickets apart."""
    timed = has_clock(times)
    if "ticket" not in cells.text:
        _without_numbers(cells, lines, times, timed=timed)
        lines["timestamp"] = ticket_times(lines, times)
        return
    _split_words(cells, lines, times, timed=timed)
    unset_line_positions(cells, lines, times)
    unset_places(cells, lines, times)
    lines["timestamp"] = ticket_times(lines, times)
    varied = timed and (lines["timestamp"].to_numpy() < times)[cells.kept].any()
    if (varied or not timed) and find_tills(cells, lines, times, timed=timed):
        lines["timestamp"] = ticket_times(lines, times)
    if not timed:
        if np.isnat(times).all() and (registers := repeat_registers(lines)) is not None:
            lines["register"] = registers
            _note_restart(cells)
    elif varied:
        _split_reused_numbers(cells, lines, times)
    elif _ids_count_lines(cells, lines, times):
        _name_by_time(lines, times, ~is_blank(lines["ticket"]))
        column = cells.columns.pop("ticket")
        cells.notes.append(
            f"{column!r} counts lines, so a ticket is the lines of one store and second. "
            f'If each line is a ticket, set [read.columns] ticket = "{column}".'
        )


def _without_numbers(cells: Cells, lines: pd.DataFrame, times: Times, *, timed: bool) -> None:
    dated = ~np.isnat(times)
    if "member" in cells.text and dated.any():
        member = cells.text["member"]
        cells.drop_strays(is_blank(member), "member", "Name a ticket column")
        # The member's place among that day's members says nothing of who it is.
        rank = pd.Series(np.argsort(member.cat.categories.argsort())[codes(member)])
        number = rank.groupby(times.astype("datetime64[D]")).rank(method="dense")
        lines["ticket"] = _as_text(
            number.fillna(0).astype(int).to_numpy(), dated & ~is_blank(member)
        )
        cells.notes.append(
            f"{cells.name} has no ticket column, so a ticket is one day of one "
            f"{cells.columns['member']!r}. That column is not kept."
        )
    elif timed:
        _name_by_time(lines, times, dated)
    else:
        raise InputError(
            f"{cells.name} has neither tickets nor times of day. Set [read.columns] ticket or time."
        )


def _as_text(numbers: Ints, where: Mask) -> pd.Categorical:
    return pd.Categorical(np.where(where, numbers.astype(str), ""))


def _name_by_time(lines: pd.DataFrame, times: Times, where: Mask) -> None:
    clock = pd.Series(np.datetime_as_string(times, "s"), lines.index).str[11:]
    lines["ticket"] = clock.where(where, lines["ticket"].astype("str")).astype("category")


def _split_words(cells: Cells, lines: pd.DataFrame, times: Times, *, timed: bool) -> None:
    """A word such as "Walk-in" is no number, and nor is a 0 that is used all day."""
    ticket = lines["ticket"]
    shared = shared_words(ticket, cells.kept)
    if timed and (zero := matches(ticket, "^0+$") & cells.kept).any():
        number = combined_ids(ticket[cells.kept])
        visits = values_per_group(number, times[cells.kept])
        others = np.delete(visits, number[zero[cells.kept]])
        shared |= zero & (len(np.unique(times[zero])) > 1.5 * max(others, default=1))
    if timed:
        shared |= _stand_in(ticket, times, cells.kept)
    if not shared.any() or (timed and cells.options.table_service):
        return
    if timed:
        _name_by_time(lines, times, shared)
    else:
        names = "line " + lines.index.to_series().astype("str")
        lines["ticket"] = names.where(shared, ticket.astype("str")).astype("category")
    cells.notes.append(
        f"{cells.first(shared, 'ticket')} is no ticket number, so "
        + (
            "such lines are a ticket if they have one time."
            if timed
            else "each such line is a ticket."
        )
    )


def _stand_in(ticket: pd.Series, times: Times, kept: Mask) -> Mask:
    """The lines of an id such as 99999, which comes back many times a day where no other does."""
    uses = np.bincount(codes(ticket)[kept], minlength=1)
    lines = kept & (codes(ticket) == uses.argmax())
    moments = np.unique(times[lines])
    days = len(np.unique(moments.astype("datetime64[D]")))
    if days < 2 or len(moments) < 3 * days or lines.sum() == kept.sum():
        return np.zeros_like(kept)
    others = values_per_group(combined_ids(ticket[kept & ~lines]), times[kept & ~lines])
    return lines & (len(moments) > 3 * others.max())


def _are_buzzers(lines: pd.DataFrame, times: Times) -> bool:
    """Whether a few numbers are handed out in no order, each of them several times over."""
    ticket = group_ids(lines, TICKET)
    first = np.unique(ticket, return_index=True)[1]
    in_time = first[np.argsort(lines["timestamp"].to_numpy()[first], kind="stable")]
    steps = np.diff(counter_values(lines["ticket"])[in_time])
    order = np.lexsort((times, ticket))
    returns = (np.diff(ticket[order]) == 0) & (np.diff(times[order]) > A_PAUSE)
    short = matches(lines["ticket"], r"^\D{0,8}\d{1,3}$").all()
    return bool(
        short and len(steps) >= 10 and (steps < 0).mean() > 0.3 and returns.sum() > 2 * len(first)
    )


def _split_reused_numbers(cells: Cells, lines: pd.DataFrame, times: Times) -> None:
    if cells.options.table_service:
        return
    opened = lines["timestamp"].to_numpy()
    if counts_up_again(lines[cells.kept], times[cells.kept]):
        lines["timestamp"] = ticket_times(lines, times, np.timedelta64(0, "s"))
        if (registers := repeat_registers(lines, proved=True)) is not None:
            lines["register"] = registers
        _note_restart(cells)
        return
    if not (times - opened > LONG_OPEN).any():
        return
    # A long id that never comes back on another day is a ticket's own, however long it is open.
    long_ids = matches(lines["ticket"], r"\d{5}|^\S{8,}$")[cells.kept].mean() > 0.5
    if long_ids and group_ids(lines, NUMBER).max() == group_ids(lines, TICKET).max():
        return
    buzzers = _are_buzzers(lines[cells.kept], times[cells.kept])
    lines["timestamp"] = ticket_times(lines, times, A_PAUSE if buzzers else LONG_OPEN)
    pause = "ten minutes" if buzzers else "an hour"
    if (later := (lines["timestamp"].to_numpy() > opened) & cells.kept).any():
        cells.notes.append(
            f"{cells.first(later, 'ticket')} comes round again after more than {pause}, so it is "
            "read as a new ticket. If tickets stay open, set [read] table_service = true."
        )


def _note_restart(cells: Cells) -> None:
    cells.notes.append(
        f"The ticket numbers of {cells.name} start over, and are then read as new tickets."
    )


def _ids_count_lines(cells: Cells, lines: pd.DataFrame, times: Times) -> bool:
    """Whether no id has two lines, while lines share their second far more often than by chance."""
    kept = cells.kept
    if "ticket" in cells.options.columns or cells.layout.signature or not kept.any():
        return False
    second = times[kept].view(np.int64)
    if (second % 60 != 0).mean() < 0.5 or len(
        pd.unique(group_ids(lines, TICKET)[kept])
    ) < kept.sum():
        return False
    till = group_ids(lines, ["store", "register"])[kept]
    order = np.lexsort((second, till))
    gaps = np.diff(second[order])[np.diff(till[order]) == 0]
    shared, nearby = (gaps == 0).sum(), ((gaps > 0) & (gaps <= _NEARBY_SECONDS)).sum()
    return bool(shared >= max(_ENOUGH_SHARED_SECONDS, 0.02 * len(second), nearby))
