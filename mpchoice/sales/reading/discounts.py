"""What each line came to after its own discount."""

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.sales.formats.text import codes, matches
from mpchoice.sales.reading.amounts import Amounts
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.discount_columns import is_percent, line_discounts
from mpchoice.sales.reading.evidence import CENT, close, is_per_ticket, mostly, stated_for_ticket
from mpchoice.sales.reading.ticket_totals import adds_up
from mpchoice.sales.vocabulary import named_like

_NOTHING = "nothing"
_OF_THE_TICKET = "the whole ticket's discount"


def other_amounts(cells: Cells, amounts: Amounts) -> list[tuple[str, Floats]]:
    """Each further column of money as a line total. A price is tried as both."""
    found = [
        (name, np.where(one > 0, one, np.nan) if named_like("offer_price", name) else one)
        for name, one in cells.side_numbers("amount").items()
    ]
    scaled = [(name, one * amounts.units) for name, one in found if named_like("per_unit", name)]
    return found + scaled if amounts.is_total else scaled + found


def apply_discounts(cells: Cells, amounts: Amounts, ticket: Ints) -> None:
    """Take a discount off unless the amount is already net of it. Other columns tell which."""
    if not amounts.column:
        return
    given = line_discounts(cells, amounts, ticket)
    if "total" in cells.options.columns and "discount" not in cells.options.columns:
        cells.side_numbers("ticket_discount").clear()
    elif given:
        name, *others = given
        _apply(cells, amounts, ticket, name, np.sum(list(given.values()), axis=0))
        for other in others if name in cells.columns.values() else ():
            cells.use("discount", other)
    elif "discount" not in cells.options.columns:
        _prefer_net_column(cells, amounts)


def _apply(cells: Cells, amounts: Amounts, ticket: Ints, name: str, stated: Floats) -> None:
    base, given = amounts.paid, cells.kept & (stated > 0)
    readings = _readings(cells, name, stated, amounts, given)
    reading = _by_other_amounts(cells, amounts, readings, given) or _by_ticket_totals(
        cells, base, readings, stated, ticket, given
    )
    likeliest = next(iter(readings))
    if reading is None and _repeats_on_its_ticket(cells, stated, base, ticket, likeliest):
        reading = _OF_THE_TICKET
    if reading is None and (reading := _by_usual_prices(cells, amounts, readings, given)):
        could_be_share = "a fraction" in readings or not (stated % 5).any()
        if reading == "an amount" and could_be_share and len(readings) > 2:
            cells.notes.append(
                f"{name!r} is taken off as an amount. If it is a share of the price, "
                f'rename it "{name} rate".'
            )
    if reading is None:
        gross = amounts.has_both or not amounts.is_total
        reading = likeliest if gross or named_like("before_discount", amounts.column) else _NOTHING
        if not cells.layout.signature:
            cells.notes.append(
                f"{amounts.column!r} is taken to be what was paid, with {name!r} already off."
                if reading == _NOTHING
                else f"{name!r} is taken off {amounts.column!r} as {reading}. If that column is "
                'already net of it, set [read.columns] discount = "".'
            )
    if reading == _OF_THE_TICKET:
        cells.reclassify(name, "discount", "ticket_discount")
        return
    cells.use("discount", name)
    if reading != _NOTHING:
        amounts.paid = np.maximum(base - readings[reading], 0)
    elif not amounts.has_both:
        amounts.shelf = _before(base, readings[likeliest], likeliest)


def _readings(
    cells: Cells, name: str, stated: Floats, amounts: Amounts, given: Mask
) -> dict[str, Floats]:
    """What the column may take off each line, the likeliest first."""
    base = amounts.paid
    shares = {"a percentage": base * stated / 100} if stated[given].max() <= 100 else {}
    if stated[given].max() <= 1 and not matches(cells.side("discount")[name], "%").any():
        shares = {"a fraction": base * stated} | shares
    if is_percent(cells, "discount", name) and shares:
        return shares
    sums = {"an amount": stated, "an amount for each unit": stated * amounts.units}
    tiny = "a fraction" in shares and mostly(stated < base / 100, given, 0.5)
    return shares | sums if tiny or mostly(stated > base, given, 0.5) else sums | shares


def _before(paid: Floats, off: Floats, reading: str) -> Floats:
    """The amount before a discount, where `off` was worked out from the amount after it."""
    if reading.startswith("an amount"):
        return paid + off
    return np.divide(paid * paid, paid - off, paid.copy(), where=paid > off)


def _by_other_amounts(
    cells: Cells, amounts: Amounts, readings: dict[str, Floats], given: Mask
) -> str | None:
    base = amounts.paid
    if amounts.has_both and mostly(~close(base, amounts.shelf), given, 0.5):
        return _NOTHING
    for name, other in other_amounts(cells, amounts):
        for reading, off in readings.items():
            if mostly(close(other, base - off), given):
                cells.checked.add(name)
                return reading
            if mostly(close(other, _before(base, off, reading)), given):
                cells.checked.add(name)
                amounts.shelf, amounts.has_both = np.fmax(other, base), True
                return _NOTHING
    return None


def _by_ticket_totals(
    cells: Cells,
    base: Floats,
    readings: dict[str, Floats],
    stated: Floats,
    ticket: Ints,
    given: Mask,
) -> str | None:
    if not cells.side_numbers("ticket_total"):
        return None
    lines = np.maximum(np.bincount(ticket, cells.kept), 1)[ticket]
    shared = {
        _OF_THE_TICKET: stated_for_ticket(stated, ticket) / lines,
        _NOTHING: np.zeros(len(base)),
    }
    # What exceeds its line cannot be that line's, although the ticket adds up either way.
    exceeds = (stated > base + CENT)[given].any()
    for reading, off in (shared | readings if exceeds else readings | shared).items():
        if mostly(adds_up(cells, base - off, ticket), given):
            return reading
    return None


def _repeats_on_its_ticket(
    cells: Cells, stated: Floats, base: Floats, ticket: Ints, likeliest: str
) -> bool:
    """One sum on every line of every discounted ticket, whatever the line comes to."""
    given = cells.kept & (stated_for_ticket(stated, ticket) > 0)
    unequal = pd.Series(base[given]).groupby(ticket[given]).nunique() > 1
    if likeliest != "an amount" or unequal.sum() < 3:
        return False
    return is_per_ticket(stated, ticket, given, np.zeros(len(base)))


def _by_usual_prices(
    cells: Cells, amounts: Amounts, readings: dict[str, Floats], given: Mask
) -> str | None:
    """Compare discounted lines with the same product's other lines."""
    base, units = amounts.paid, np.where(amounts.units > 0, amounts.units, np.nan)
    price = pd.Series(base / units).where(cells.kept & ~given)
    usual = price.groupby(codes(cells.text["product"])).transform("median").to_numpy() * units
    known = given & (usual > 0)
    if mostly(close(base, usual), known, 0.5):
        return next(iter(readings))
    for reading, off in readings.items():
        if mostly(close(_before(base, off, reading), usual, 0.01 * usual), known, 0.5):
            amounts.shelf, amounts.has_both = _before(base, off, reading), True
            return _NOTHING
    return None


def _prefer_net_column(cells: Cells, amounts: Amounts) -> None:
    """Without a discount column, "Net sales" is what was paid, unless tax is all that it lacks."""
    base, priced = amounts.paid, cells.kept & (amounts.paid > 0)
    taxes = cells.side_numbers("tax").values()
    by_agreement = sorted(other_amounts(cells, amounts), key=lambda one: -close(one[1], base).sum())
    for name, other in by_agreement:
        differs = priced & ~close(other, base) & ~np.isnan(other)
        if not differs.any():
            cells.checked.add(name)
        elif name in cells.checked or (amounts.has_both and named_like("offer_price", name)):
            continue
        elif named_like("before_discount", name) and mostly(other > base, differs):
            amounts.shelf = np.fmax(other, base)
            cells.checked.add(name)
        elif named_like("after_discount", name) and mostly(other < base, differs):
            is_tax = any(mostly(close(other + tax, base), differs) for tax in taxes)
            if not is_tax and (differs.sum() < priced.sum() or not named_like("without_tax", name)):
                amounts.paid, amounts.column = np.where(np.isnan(other), base, other), name
                cells.checked.add(cells.columns.pop("total", ""))
                cells.use("total", name)
                return
