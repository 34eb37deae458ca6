"""Each line's quantity, also where it is implied or weighed."""

from functools import partial

import numpy as np

from mpchoice.choice.arrays import Floats
from mpchoice.errors import InputError
from mpchoice.sales.formats.numbers import Numbers
from mpchoice.sales.formats.text import holds, matches
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.evidence import (
    close,
)
from mpchoice.sales.vocabulary import means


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
