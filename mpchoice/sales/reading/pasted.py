"""Days that a file holds more than once, as when exports that overlap are pasted together."""

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Ints, Mask
from mpchoice.sales.formats.text import combined_ids, group_ids
from mpchoice.sales.inspection import PASTED
from mpchoice.sales.reading.amounts import Amounts
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.exports import DATE_ROLES
from mpchoice.sales.reading.marks import Marks
from mpchoice.sales.reading.ticket_totals import adds_up
from mpchoice.sales.reading.tickets import counter_values

_FEWEST_TICKETS = 5
_FEWEST_TO_NAME = 3
_BY_CHANCE = 1e-4
_PRIOR_TICKETS = 20
_WITH_THEIR_TICKET = ("modifier", "discount line", "no product")


def drop_pasted(
    cells: Cells, marks: Marks, amounts: Amounts, lines: pd.DataFrame, ticket: Ints
) -> None:
    """Keep one copy where ticket after ticket has all of its lines more than once.

    A customer may buy two of everything, so the run must be too long for chance, given how often
    the file's other tickets are like that. The order of the rows does not matter.
    """
    if cells.options.keep_repeats:
        return
    counted = cells.kept | (cells.dropped_as(*_WITH_THEIR_TICKET) & (amounts.paid > 0))
    alike = combined_ids(
        *(ticket, cells.text["product"], amounts.units, amounts.paid, amounts.negative, counted),
        *(marks.refund, marks.refunded, marks.cancelled),
        *(cells.text[role] for role in cells.present(DATE_ROLES)),
        *(column for kind in ("line_id", "tender") for column in cells.side(kind).values()),
    )
    copies = np.bincount(alike)[alike]
    common = np.zeros(ticket.max() + 1, dtype=np.int64)
    np.gcd.at(common, ticket[counted], copies[counted])
    if (common > 1).sum() < _FEWEST_TO_NAME:
        return
    if cells.side("ticket_total"):
        signed = np.where(amounts.negative, -amounts.paid, amounts.paid)
        common[ticket[adds_up(cells, signed, ticket) & counted]] = 1
    times, doubtful = _times_pasted(lines[counted], ticket[counted], common)
    if (pasted := counted & (times[ticket] > 1)).any():
        copy = pd.Series(alike).groupby(alike).cumcount().to_numpy()
        again = pasted & (copy >= copies // times[ticket])
        cells.relabel(again, PASTED)
        cells.notes.append(
            f"{_describe(cells, lines, ticket, pasted)} One copy is read, and {again.sum():,} "
            "lines are dropped. If they all sold, set [read] keep_repeats = true."
        )
    if (unsure := counted & doubtful[ticket]).any():
        cells.notes.append(
            f"{_describe(cells, lines, ticket, unsure)} That may be chance, so they all count. "
            "If it is not, remove the copies from the file."
        )


def _times_pasted(lines: pd.DataFrame, ticket: Ints, common: Ints) -> tuple[Ints, Mask]:
    """For each ticket, how often the file holds it, and whether its day is in doubt.

    `common` is the greatest common divisor of how often each line of a ticket is there.
    """
    first = np.flatnonzero(~pd.Index(ticket).duplicated())
    heads, ids = lines.iloc[first], ticket[first]
    till, stamps = group_ids(heads, ["store", "register"]), heads["timestamp"].to_numpy()
    by_name = heads["ticket"].cat.categories.argsort().argsort()[heads["ticket"].cat.codes]
    order = np.lexsort((by_name, counter_values(heads["ticket"]), stamps, till))
    ids, till = ids[order], till[order]
    day = combined_ids(till, stamps[order].astype("datetime64[D]").view(np.int64))
    repeated = common[ids] > 1
    run = np.cumsum(np.r_[False, (repeated[1:] != repeated[:-1]) | (np.diff(till) != 0)])
    length = np.bincount(run)[run]
    part = combined_ids(run, day)
    size = np.bincount(part)[part]
    whole_day = size == np.bincount(day)[day]
    # The few tickets that a run takes in from the next day are more likely honest pairs.
    suspect = repeated & (whole_day | (size >= _FEWEST_TICKETS))
    suspect &= length >= _FEWEST_TO_NAME
    others = ~(suspect & (whole_day | (length >= _PRIOR_TICKETS)))
    usual = (repeated[others].sum() + 1) / (others.sum() + _PRIOR_TICKETS)
    chance = len(ids) * usual ** length.astype(float)
    sure = suspect & (length >= _FEWEST_TICKETS) & (chance < _BY_CHANCE)
    sure &= (np.bincount(run, whole_day)[run] > 0) | (length >= _PRIOR_TICKETS)
    shared = np.zeros(part.max() + 1, dtype=np.int64)
    np.gcd.at(shared, part, common[ids])
    own = np.where(common[ids] % 2, common[ids], 2)
    times, doubtful = np.ones_like(common), np.zeros(len(common), dtype=bool)
    times[ids[sure]] = np.where(shared[part] > 1, shared[part], own)[sure]
    doubtful[ids] = suspect & ~sure & (chance < np.where(whole_day, 0.1, _BY_CHANCE))
    return times, doubtful


def _describe(cells: Cells, lines: pd.DataFrame, ticket: Ints, where: Mask) -> str:
    days = lines["timestamp"][where].dropna().dt.date
    when = f" from {days.min()} to {days.max()}" if len(days) else ""
    return (
        f"{cells.name} has every line of {len(np.unique(ticket[where])):,} tickets{when} more than "
        "once, as when exports are pasted together."
    )
