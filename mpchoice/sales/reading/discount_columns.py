"""Which columns hold the lines' discounts."""

from functools import partial

import numpy as np

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.sales.formats.text import holds, matches, values_per_group
from mpchoice.sales.reading.amounts import Amounts
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.evidence import separate_parts
from mpchoice.sales.vocabulary import mentions, named_like


def line_discounts(cells: Cells, amounts: Amounts, ticket: Ints) -> dict[str, Floats]:
    """The columns that together are each line's discount, by name, with 0 for none."""
    for name, values in list(cells.side_numbers("ticket_discount").items()):
        if _is_shared_out(values, ticket, cells.kept & (values > 0)):
            cells.reclassify(name, "ticket_discount", "discount")
    given = {}
    for name, values in cells.side_numbers("discount").items():
        stated = np.nan_to_num(values)
        if not stated[cells.kept].any():
            cells.checked.add(name)
        elif not _is_label(cells, name, stated):
            mixed = not is_percent(cells, "discount", name)
            in_percent = _in_percent(cells, "discount", name) & mixed
            given[name] = np.where(in_percent, np.nan_to_num(amounts.paid) * stated / 100, stated)
    sums = {name: one for name, one in given.items() if not is_percent(cells, "discount", name)}
    if len(sums) < 2:
        return sums or dict(list(given.items())[:1])
    # Columns that are filled on the same lines state one discount in two ways.
    by_lines: dict[bytes, str] = {}
    for name in sorted(sums, key=lambda name: not named_like("money", name)):
        by_lines.setdefault((sums[name] > 0).tobytes(), name)
    return separate_parts({name: sums[name] for name in by_lines.values()}, amounts.units)


def is_percent(cells: Cells, kind: str, name: str) -> bool:
    """Whether all of a column's discounts are shares, by its name or by its cells."""
    given = cells.kept & (cells.side_numbers(kind)[name] > 0)
    return named_like("percent", name) or bool(_in_percent(cells, kind, name)[given].all())


def _in_percent(cells: Cells, kind: str, name: str) -> Mask:
    said = matches(cells.side(kind)[name], "%")
    for column in cells.side("discount_type").values():
        said |= holds(column, partial(mentions, "percentage"))
    return said


def _is_shared_out(values: Floats, ticket: Ints, given: Mask) -> bool:
    return bool(given.any() and (values_per_group(ticket[given], values[given]) > 1).any())


def _is_label(cells: Cells, name: str, stated: Floats) -> bool:
    """A column of 0 and 1 is a flag, and whole numbers under "Promo" name campaigns."""
    column = cells.side("discount")[name]
    if "discount" in cells.options.columns or matches(column, r"[^\d]").any():
        return False
    is_flag = stated.max() == 1 and (stated > 0).sum() > 3
    return not named_like("money", name) and (is_flag or named_like("promotion", name))
