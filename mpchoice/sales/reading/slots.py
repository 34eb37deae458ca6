"""Rows with "Item 1", "Qty 1", "Item 2" and so on, as tables of till lines."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from mpchoice.sales.formats.text import is_blank
from mpchoice.sales.reading.columns import Header, Table
from mpchoice.sales.reading.lists import one_row_for_each_product
from mpchoice.sales.vocabulary import column_key, column_tiers

Slots = dict[str, list[int]]
"""Role -> the position of its column in each slot."""
_ROLES = ("product", "quantity", "price", "price_or_total")


def find_slots(header: Header) -> Slots:
    """The numbered columns, if there are several for the product."""
    found: dict[str, dict[int, int]] = {}
    for at, name in enumerate(header.names):
        if numbered := re.fullmatch(r"(\D+)(\d{1,3})", name):
            key = column_key(numbered[1].rstrip("# "))
            for role in (role for role in _ROLES if key in column_tiers(role)[0]):
                found.setdefault(role, {})[int(numbered[2])] = at
    numbers = sorted(found.get("product", {}))
    if len(numbers) < 2:
        return {}
    return {
        role: [positions[number] for number in numbers]
        for role, positions in found.items()
        if sorted(positions) == numbers
    }


def stack_slots(table: Table, header: Header, body: pd.DataFrame, slots: Slots) -> Table:
    """One line for each slot that names a product."""
    filled = np.column_stack([~is_blank(body[at]) for at in slots["product"]])
    lines = one_row_for_each_product(table, np.nonzero(filled)[0])
    for role, positions in slots.items():
        lines.cells[role] = pd.Categorical(body[positions].to_numpy(str)[filled])
        lines.columns[role] = f"{header.names[positions[0]]} to {header.names[positions[-1]]}"
    return replace(lines, notes=(*lines.notes, f"{lines.columns['product']} are read as products."))
