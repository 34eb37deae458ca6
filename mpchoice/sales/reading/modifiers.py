"""Modifiers that only an indent or a bullet marks. Products' names may start so too."""

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.sales.formats.text import codes, matches
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.evidence import mostly

_BULLET = r"^(\*+|[•·↳└→~]+|-{2,}|>{2,}) ?[\pL\pN][^*~]*$"
_RARE = 0.01
_ENOUGH_RARE_LINES = 5


def marked_modifiers(cells: Cells, paid: Floats, sold: Mask, ticket: Ints) -> Mask:
    """Marked lines are modifiers if they go with an unmarked line, and cost less than those do."""
    found = np.zeros(len(ticket), dtype=bool)
    if cells.options.modifiers is False:
        return found
    for mark, marked in (
        ("starts with a mark", matches(cells.text["product"], _BULLET)),
        ("is indented", _indented(cells)),
    ):
        own, items = marked & sold, sold & ~marked
        if not own.any() or not items.any():
            continue
        if cells.options.modifiers:
            found |= marked
            continue
        beside = np.bincount(ticket, items)[ticket] > 0
        # A product may stand anywhere on its ticket. A file may list the newest line first.
        below_an_item, above_an_item = (
            pd.Index(ticket).duplicated(end)[own].all() for end in ("first", "last")
        )
        rare = own.sum() < _RARE * sold.sum()
        if not mostly(beside, own) or (rare and not below_an_item):
            continue
        if (paid[items] > 0).any():
            fits = mostly(~(paid >= np.nanmedian(paid[items])), own, 0.5)
            fits &= below_an_item or above_an_item
        else:
            fits = below_an_item
        if rare and not fits:
            continue
        start = f"{cells.first(own, 'product')} {mark}. Such lines are read as"
        if fits and mostly(beside, own, 0.95) and (not rare or own.sum() >= _ENOUGH_RARE_LINES):
            found |= marked
            cells.notes.append(
                f"{start} modifiers ({own.sum():,} in all). "
                "If they are products, set [read] modifiers = false."
            )
        else:
            cells.notes.append(
                f"{start} products ({own.sum():,} in all). "
                "If they are modifiers, set [read] modifiers = true."
            )
    return found


def _indented(cells: Cells) -> Mask:
    """Further in than the other names. A space before a name that also sells without is a slip."""
    for indent in cells.side("indent").values():
        depth, product = indent.to_numpy(), codes(cells.text["product"])
        deeper = depth > depth[cells.kept].min(initial=depth.max())
        slips = (depth == 1) & np.isin(product, product[cells.kept & ~deeper])
        if cells.options.modifiers or not mostly(slips, deeper & cells.kept, 0.5):
            return deeper
    return np.zeros_like(cells.kept)
