"""The columns beside those that play a role: they mark lines, or check and correct their money."""

from collections.abc import Collection

import pandas as pd

from mpchoice.sales.formats.text import is_blank, word_key
from mpchoice.sales.options import ReadOptions
from mpchoice.sales.reading.columns import Header, Sides
from mpchoice.sales.vocabulary import (
    Layout,
    column_key,
    column_tiers,
    flag_meaning,
    is_about_refunds,
    is_personal,
    side_kind,
)

SIDE_ROLES = ("line_type", "status", "voided", "discount", "tax", "cost", "ticket_total")
"""The kinds that `[read.columns]` can name. A file may have several columns of each."""
_KINDS_OF_A_LAYOUT = (*SIDE_ROLES, "ticket_discount", "ticket_tax")
_SETTLED_WITH = {"ticket_discount": "discount", "ticket_tax": "tax", "tax_rate": "tax"}
_FEW_VALUES = 15
_FEW_TILLS = 6


def side_kinds(header: Header, layout: Layout, options: ReadOptions) -> dict[int, str]:
    """The kind of each column that is worth reading, by position.

    In an unknown layout, a column of a few words is of the kind "other" whatever its name, so that
    its values can speak.
    """
    stated = {
        kind: header.positions(set(map(word_key, names)))
        for kind, names in layout.columns.items()
        if kind in _KINDS_OF_A_LAYOUT
    }
    chosen = {
        kind: [header.position(name, f"[read.columns] {kind}")] if name else []
        for kind, name in options.columns.items()
        if kind in SIDE_ROLES
    }
    # A known till does not repeat its lines for each payment.
    passed_over = {"label", *stated, *["tender"] * bool(layout.signature)}
    kinds = {}
    for at, name in enumerate(header.names):
        if name and not is_personal(name):
            kind = _kind_by_name(name)
            if not kind and not layout.signature and _has_few_words(header, at):
                kind = "other"
            if kind and kind not in passed_over:
                kinds[at] = kind
    kinds |= {at: kind for kind, positions in stated.items() for at in positions}
    for at, kind in list(kinds.items()):
        named = chosen.get(_SETTLED_WITH.get(kind, kind))
        if named == []:
            del kinds[at]
        elif named and kind != "voided":
            kinds[at] = "unread"
    return kinds | {at: kind for kind, positions in chosen.items() for at in positions}


def _kind_by_name(name: str) -> str | None:
    if flag_meaning(name) or column_key(name) in column_tiers("voided")[0]:
        return "voided"
    return side_kind(name) or ("unread" if is_about_refunds(name) else None)


def _has_few_words(header: Header, position: int) -> bool:
    """Or a few whole numbers, as tills have."""
    values = set(header.sample(position))
    if len(values) > _FEW_VALUES:
        return False
    numbered = len(values) <= _FEW_TILLS and all(map(str.isdecimal, values))
    return numbered or not header.holds_numbers(position)


def collect_sides(
    header: Header, body: pd.DataFrame, kinds: dict[int, str], in_use: Collection[str]
) -> Sides:
    """The side columns that hold anything, apart from those `in_use` for a role."""
    sides: Sides = {}
    for at, kind in kinds.items():
        if header.names[at] not in in_use and not is_blank(body[at]).all():
            sides.setdefault(kind, {})[header.names[at]] = body[at]
    return sides
