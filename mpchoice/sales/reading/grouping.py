"""Which lines are one ticket, where the ticket column alone does not say."""

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Ints, Mask
from mpchoice.errors import InputError
from mpchoice.sales.formats.text import (
    codes,
    combined_ids,
    constant,
    group_ids,
    is_blank,
    matches,
    values_per_group,
    word_key,
)
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.ticket_ids import shared_words
from mpchoice.sales.reading.tickets import (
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
    _unset_line_positions(cells, lines, times)
    lines["timestamp"] = ticket_times(lines, times)
    varied = timed and (lines["timestamp"].to_numpy() < times)[cells.kept].any()
    if (varied or not timed) and _find_tills(cells, lines, times, timed=timed):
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


def _unset_line_positions(cells: Cells, lines: pd.DataFrame, times: Times) -> None:
    """ "Pos" is a till in English, and in German a line's position on its ticket."""
    name = cells.columns.get("register", "")
    if word_key(name) not in ("pos", "posnr") or "register" in cells.options.columns:
        return
    if not cells.kept.any():
        return
    ticket = combined_ids(lines["store"], lines["ticket"], times.astype("datetime64[D]"))[
        cells.kept
    ]
    position = pd.Series(pd.to_numeric(lines["register"].astype("str"), errors="coerce").to_numpy())
    starts = position[cells.kept].groupby(ticket).min()
    one_time = (values_per_group(ticket, times[cells.kept]) == 1).mean() > 0.5
    distinct = not pd.Index(combined_ids(ticket, lines["register"][cells.kept])).has_duplicates
    if one_time and distinct and (starts == starts.min()).mean() > 0.9:
        lines["register"] = constant("", lines.index)
        cells.forget(["register"])


def _find_tills(cells: Cells, lines: pd.DataFrame, times: Times, *, timed: bool) -> bool:
    """Take a further column as the register if it parts tickets that share a number."""
    if "register" in cells.options.columns or cells.options.table_service:
        return False
    named, kept = cells.side("till"), cells.kept
    columns = named | (cells.side("other") if timed else {})
    if not columns or not kept.any():
        return False
    ticket, product = group_ids(lines, TICKET)[kept], combined_ids(lines["product"][kept])
    for name, whole in columns.items():
        column = whole[kept]
        split = (values_per_group(ticket, column) > 1)[ticket]
        if is_blank(column).any() or not split.any():
            continue
        # A kitchen's stations and a meal's courses follow the product.
        by_product = values_per_group(product, column).max() == 1
        counts_up = _each_counts_up(lines[kept], column, times[kept])
        part = combined_ids(ticket, column)
        own_time = values_per_group(part, times[kept])[part] == 1
        apart = (own_time & (values_per_group(ticket, times[kept])[ticket] > 1))[split].mean()
        if name not in named:
            is_till = apart >= 0.8 and counts_up and split.mean() > 0.3 and not by_product
        elif apart >= 0.8:
            is_till = not by_product or len(product) < 2 * (product.max() + 1)
        else:
            is_till = not by_product and (not timed or (counts_up and apart > 0.3))
        if is_till:
            # A column that is not named as a till may name its staff.
            rank = np.argsort(whole.cat.categories.argsort())[codes(whole)] + 1
            till = (
                whole.astype("str")
                if name in named
                else "till " + pd.Series(rank, whole.index).astype("str")
            )
            register = (lines["register"].astype("str") + " " + till).str.strip()
            lines["register"] = register.where(~is_blank(lines["ticket"]), "").astype("category")
            cells.use("register", name)
            cells.notes.append(
                f"Ticket numbers repeat under each {name!r}, so it is read as the till. "
                'If not, set [read.columns] register = "".'
            )
            return True
    return False


def _each_counts_up(lines: pd.DataFrame, till: pd.Series, times: Times) -> bool:
    """Whether each till's numbers rise by one through its day."""
    day = combined_ids(lines["store"], till, times.astype("datetime64[D]"))
    number = counter_values(lines["ticket"])
    order = np.lexsort((number, times, day))
    steps = np.diff(number[order])[np.diff(day[order]) == 0]
    return bool((steps == 1).sum() > 0.8 * (steps != 0).sum())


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
    lines["timestamp"] = ticket_times(lines, times, LONG_OPEN)
    if (later := (lines["timestamp"].to_numpy() > opened) & cells.kept).any():
        cells.notes.append(
            f"{cells.first(later, 'ticket')} comes round again after more than an hour, so it is "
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
