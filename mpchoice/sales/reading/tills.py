"""Which columns keep apart tickets with equal numbers, and which only seem to."""

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Ints
from mpchoice.sales.formats.text import (
    codes,
    combined_ids,
    constant,
    group_ids,
    is_blank,
    values_per_group,
    word_key,
)
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.tickets import (
    TICKET,
    Times,
    counter_values,
)

_ENOUGH_TICKETS = 5


def unset_line_positions(cells: Cells, lines: pd.DataFrame, times: Times) -> None:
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
    places = combined_ids(ticket, lines["register"][cells.kept])
    distinct = values_per_group(places, lines["product"][cells.kept]).max() == 1
    if one_time and distinct and (starts == starts.min()).mean() > 0.9:
        lines["register"] = constant("", lines.index)
        cells.forget(["register"])


def unset_places(cells: Cells, lines: pd.DataFrame, times: Times) -> None:
    """A "Location" may be a shelf, and a "Terminal" the one that took this line of a shared bill.

    Either would split tickets. They show in one run of numbers, with gaps in each place's own.
    """
    kept = cells.kept
    for role in cells.present(("store", "register")):
        if role in cells.options.columns or lines[role][kept].nunique() < 2:
            continue
        other = lines["register" if role == "store" else "store"]
        day = combined_ids(other, times.astype("datetime64[D]"))[kept]
        ticket, place = combined_ids(day, lines["ticket"][kept]), lines[role][kept]
        split = values_per_group(ticket, place) > 1
        if split.sum() < _ENOUGH_TICKETS:
            continue
        if role == "store":
            one_time = (values_per_group(ticket, times[kept]) == 1).mean() > 0.9
            product = combined_ids(lines["product"][kept])
            splits = one_time and values_per_group(product, place).max() == 1
        else:
            number = counter_values(lines["ticket"])[kept]
            own = _share_in_turn(combined_ids(day, place), number)
            splits = split.mean() < 0.5 and own < 0.9 and _share_in_turn(day, number) > 0.97
        if splits:
            name = cells.columns.pop(role)
            lines[role] = constant("", lines.index)
            cells.notes.append(
                f"{name!r} differs within tickets, so it is not read as the {role}. "
                f'If it is, set [read.columns] {role} = "{name}".'
            )


def _share_in_turn(group: Ints, number: Floats) -> float:
    """The share of each group's numbers that follow the one before without a gap."""
    order = np.lexsort((number, group))
    steps = np.diff(number[order])[np.diff(group[order]) == 0]
    return float((steps == 1).sum() / max((steps != 0).sum(), 1))


def find_tills(cells: Cells, lines: pd.DataFrame, times: Times, *, timed: bool) -> bool:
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
            # Lines that are timed as they are scanned stand apart too, but each by itself.
            together = (np.bincount(part) > 1).mean() > 0.1
            is_till = apart >= 0.8 and counts_up and split.mean() > 0.3 and together
            is_till &= not by_product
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
    return bool((steps == 1).sum() >= 0.8 * (steps != 0).sum())
