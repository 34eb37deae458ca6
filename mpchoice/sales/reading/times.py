"""Each line's date and time, from whichever columns hold them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from mpchoice.sales.formats.dates import (
    AmbiguousDatesError,
    Moments,
    parse_moments,
    usual_time,
    wall_clock,
)
from mpchoice.sales.formats.text import rewrite
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.exports import DATE_ROLES


def read_times(cells: Cells) -> tuple[NDArray[np.datetime64], bool | None]:
    """Each line's wall-clock time, and whether the file proves that the day comes first."""
    options = cells.options
    moments = {role: _moments(cells, role) for role in cells.present(DATE_ROLES)}
    dated = [role for role, read in moments.items() if not np.isnat(read.day).all()]
    timed = [role for role, read in moments.items() if not np.isnan(read.seconds).all()]
    # A column of weekdays is no date, and no fault either.
    if not dated and not any(moments[role].bad.any() for role in moments.keys() - {"time"}):
        cells.notes.append(f"{cells.name} has no dates, so folds are drawn over tickets.")
        cells.forget(DATE_ROLES)
        return np.full(len(cells.text), np.datetime64("NaT", "s")), None
    day_role = (dated or list(moments))[0]
    # A date column may show midnight beside the column that has the real time.
    clock_role = "time" if "time" in moments else day_role
    if "timestamp" in timed:
        clock_role = "timestamp"
    day, clock = moments[day_role], moments[clock_role]
    cells.reject(
        day.bad,
        day_role,
        "is not a date",
        'Mend the file, set [read] date_format (such as "%d/%m/%Y") or [read.columns] date',
    )
    no_clock = np.isnan(clock.seconds) & cells.kept
    cells.reject(
        clock.bad, clock_role, "is not a time", 'Mend the file, set [read.columns] time = ""'
    )
    cells.drop_strays(
        np.isnat(day.day), "date", "Set [read] fill_down = true if it is the date above"
    )
    if clock_role != day_role and clock_role in timed and (no_clock & cells.kept).any():
        cells.notes.append(f"{cells.first(no_clock & cells.kept, clock_role)} is read as midnight.")
    if day.by_custom:
        cells.notes.append(
            f"The dates of {cells.name} are read day first, as is usual between dots. "
            "If not, set [read] day_first = false."
        )
    cells.forget(set(DATE_ROLES) - {day_role, clock_role})
    if not options.time_zone and cells.kept.any() and (clock.offset[cells.kept] == 0).all():
        cells.notes.append(
            f"{cells.name} gives times in UTC. If that is not the shop's clock, "
            "set [read] time_zone."
        )
    return wall_clock(day, clock, options.time_zone), day.day_first


def _moments(cells: Cells, role: str) -> Moments:
    """Where the dates leave the order of day and month open, the till's usual one holds."""
    column, what = cells.text[role], f"Column {cells.columns[role]!r} of {cells.name}"
    if role == "time":
        column = rewrite(column, usual_time, among="^[^:]+$|^1[89]")
    try:
        return parse_moments(column, cells.options, what)
    except AmbiguousDatesError:
        if cells.layout.day_first is None:
            raise
    order = "day" if cells.layout.day_first else "month"
    cells.notes.append(
        f"{what} is read {order} first, as that till writes it. If not, set [read] day_first."
    )
    return parse_moments(column, replace(cells.options, day_first=cells.layout.day_first), what)
