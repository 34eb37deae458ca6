"""Each line's quantity, also where it is implied or weighed."""

from functools import partial

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Mask
from mpchoice.errors import InputError
from mpchoice.sales.formats.numbers import Numbers
from mpchoice.sales.formats.text import codes, holds, is_blank, matches
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.evidence import (
    close,
)
from mpchoice.sales.vocabulary import means, named_like

_FEWEST_GRAMS = 10
_USUAL_GRAMS = 50
_DEAREST_GRAM = 0.15
"""The most that a gram costs, as a share of the usual price of a piece."""


def read_quantities(cells: Cells, numbers: dict[str, Numbers]) -> Floats:
    if "quantity" in numbers:
        return numbers["quantity"].values
    ones = np.ones(len(cells.text))
    unit = numbers.get("price") or numbers.get("price_or_total")
    if unit and "total" in numbers:
        cells.notes.append(f"{cells.name} has no quantity column, so it is total over price.")
        price, total = np.abs(unit.values), numbers["total"].values
        for discount in list(cells.side_numbers("discount").values())[:1]:
            restored = total + np.copysign(np.nan_to_num(discount), total)
            whole = close(np.round(restored / np.where(price > 0, price, 1)) * price, restored)
            total = np.where(whole, restored, total)
        return np.divide(total, price, ones, where=(price > 0) & ~np.isnan(total)).round(3)
    vague = numbers.get("total_or_price")
    if vague and (unit or _are_counts(vague)) and "quantity" not in cells.options.columns:
        column = cells.columns["total_or_price"]
        raise InputError(
            f"In {cells.name}, {column!r} could be the quantity or the line total. "
            f'Set [read.columns] quantity = "{column}" or total = "{column}".'
        )
    if cells.columns and "quantity" not in cells.layout.columns:
        cells.notes.append(f"{cells.name} has no quantity column, so each line is one unit.")
    return ones


def _are_counts(numbers: Numbers) -> bool:
    """Whole numbers without a currency, many of them 1."""
    values = numbers.values[~np.isnan(numbers.values)]
    return not (numbers.currencies or (values % 1).any()) and 4 * (values == 1).sum() > len(values)


def with_weights(cells: Cells, units: Floats, price: Floats, total: Floats) -> Floats:
    """A weight is the quantity where there is no other, or where the total follows from it."""
    for name, weight in cells.side_numbers("weight").items():
        priced = close(weight * price, total) | close(weight * price / 1000, total)
        weighed = (weight > 0) & (~(units > 0) | (priced & ~close(units * price, total)))
        if weighed.any():
            units = np.where(weighed, weight, units)
            cells.use("weight", name)
    implied = np.isnan(units) & (price > 0) & (total > 0)
    return np.divide(total, price, units.copy(), where=implied)


def in_kilos(cells: Cells, units: Floats, price: Floats, total: Floats) -> Floats:
    """Grams and millilitres in thousands, so that 250 g of cheese do not outsell 200 loaves."""
    listed = units * price
    grams = (units >= 10) & (total > 0) & (close(listed / 1000, total) | close(listed / 100, total))
    for name, column in cells.side("unit").items():
        stated = holds(column, partial(means, "thousandths"))
        if "quantity" in cells.text:
            stated &= ~matches(cells.text["quantity"], r"\pL")
        # Without a total, the price is for a kilo unless that makes these lines absurdly cheap.
        by_gram, others = (units * price)[stated], (units * price)[~stated & cells.kept]
        if (by_gram > 0).any() and (others > 0).any():
            dearer = np.nanmedian(by_gram) > np.sqrt(1000) * np.nanmedian(others[others > 0])
            stated &= dearer | ~np.isnan(total)
        grams |= stated & ~close(units * price, total)
        if stated.any():
            cells.use("unit", name)
    if (grams & cells.kept).any():
        cells.notes.append(
            f"{cells.first(grams & cells.kept, 'quantity')} is read as grams or millilitres. "
            f"Such quantities count in kilos or litres ({(grams & cells.kept).sum():,} in all)."
        )
    return np.where(grams, units / 1000, units)


def grams_by_total(cells: Cells, units: Floats, total: Floats, unpriced: Mask) -> Floats:
    """With no unit and no price, grams show as a product that sells by the hundred for little."""
    many = unpriced & cells.kept & (units >= _FEWEST_GRAMS)
    if "quantity" in cells.text and many.any():
        many &= ~matches(cells.text["quantity"], r"\pL")
    for column in cells.side("unit").values() if many.any() else ():
        many &= is_blank(column) | holds(column, partial(means, "thousandths"))
    if not many.any() or cells.options.grams is False:
        return units
    product = codes(cells.text["product"])
    counted = cells.kept & (units > 0)
    in_bulk = (np.bincount(product, many) > 0.8 * np.bincount(product, counted))[product]
    grams = in_bulk & unpriced
    if named_like("in_grams", cells.columns.get("quantity", "")):
        grams |= many
    elif not cells.options.grams:
        each = total / np.where(units > 0, units, np.nan)
        pieces = each[counted & ~in_bulk & (each > 0)]
        usual = pd.DataFrame({"units": units, "each": each}).where(pd.Series(many), axis=0)
        usual = usual.groupby(product).transform("median")
        dearest = _DEAREST_GRAM * (np.median(pieces) if len(pieces) else 1)
        grams &= ((usual["units"] >= _USUAL_GRAMS) & (usual["each"] < dearest)).to_numpy()
    if (grams & many).any():
        cells.notes.append(
            f"{cells.first(grams & many, 'quantity')} is read as grams or millilitres. Such "
            f"quantities count in kilos or litres ({(grams & cells.kept).sum():,} in all). "
            "If they are pieces, set [read] grams = false."
        )
    elif (unsure := in_bulk & many & (units >= _USUAL_GRAMS)).any():
        cells.notes.append(
            f"{cells.first(unsure, 'quantity')} is read as pieces. "
            "If it is grams or millilitres, set [read] grams = true."
        )
    return np.where(grams, units / 1000, units)
