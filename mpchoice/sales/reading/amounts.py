"""Each line's units and amount, from columns that may hold prices, line totals or ticket totals."""

from dataclasses import dataclass

import numpy as np

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.errors import InputError
from mpchoice.sales.formats.numbers import Numbers
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.evidence import CENT, close, mostly
from mpchoice.sales.reading.exports import MONEY_ROLES
from mpchoice.sales.reading.money_roles import (
    LINES_AGAINST_A_NAME,
    find_unusual_money,
    meaning_beside_total,
    price_or_total,
    sort_out_ticket_totals,
)
from mpchoice.sales.reading.quantities import (
    grams_by_total,
    in_kilos,
    read_quantities,
    with_weights,
)
from mpchoice.sales.vocabulary import named_like, split_currency


@dataclass
class Amounts:
    """What each line comes to, without signs. Arrays have shape (lines,), with NaN for unknown.

    Attributes:
        paid: For the whole line. Discounts and modifiers correct it as they are read.
        shelf: For the whole line, at its price before discounts.
        negative: Whether the quantity or the amount is below zero.
        column: The name of the column that `paid` comes from, if any.
        is_total: Whether that column holds line totals, as opposed to unit prices.
        has_both: Whether the file gives a unit price beside the line total.
    """

    units: Floats
    paid: Floats
    shelf: Floats
    negative: Mask
    currency: str = ""
    column: str = ""
    is_total: bool = False
    has_both: bool = False


def read_amounts(cells: Cells, ticket: Ints) -> Amounts:
    """Where quantity, price and total disagree, the total wins. `ticket` numbers the tickets."""
    if not cells.present(MONEY_ROLES):
        find_unusual_money(cells, ticket)
    numbers = {role: cells.numbers(role) for role in cells.present(("quantity", *MONEY_ROLES))}
    sort_out_ticket_totals(cells, numbers, ticket)
    quantity = read_quantities(cells, numbers)
    money = {role: numbers[role] for role in MONEY_ROLES if role in numbers}
    money = {role: read for role, read in money.items() if (np.abs(read.values) > 0).any()}
    if _is_net_of_fees(cells, money):
        del money["total"]
    price_role = next((role for role in money if role.startswith("price")), None)
    total_role = next((role for role in money if role.startswith("total")), None)
    unknown = np.full(len(quantity), np.nan)
    price, total = (
        np.abs(money[role].values) if role else unknown for role in (price_role, total_role)
    )
    units = in_kilos(cells, with_weights(cells, np.abs(quantity), price, total), price, total)
    amounts = Amounts(units, unknown, unknown, quantity < 0)
    # A modifier, a discount or a refund may have an amount and no quantity.
    counted = np.where(units > 0, units, 1.0)
    used = {}
    if price_role:
        meaning = meaning_beside_total(price, counted, total) or price_or_total(
            cells, price_role, price, counted, ticket
        )
        amounts.paid = amounts.shelf = price * counted if meaning == "price" else price
        amounts.negative |= money[price_role].values < 0
        used[meaning] = cells.columns[price_role]
        if total_role and _total_wins(cells, total_role, total, amounts):
            amounts.negative |= money[total_role].values < 0
            used["total"] = cells.columns[total_role]
        elif not total_role and (name := _adopt_line_total(cells, amounts)):
            used["total"] = name
    elif total_role:
        meaning = price_or_total(cells, total_role, total, counted, ticket)
        amounts.paid = amounts.shelf = total * counted if meaning == "price" else total
        amounts.negative |= money[total_role].values < 0
        used[meaning] = cells.columns[total_role]
    amounts.column, amounts.is_total = used.get("total") or used.get("price", ""), "total" in used
    if amounts.is_total:
        unpriced = np.isnan(price) | ("price" not in used)
        amounts.units = grams_by_total(cells, units, amounts.paid, unpriced)
    for role in numbers.keys() - {"quantity"}:
        if (name := cells.columns[role]) not in used.values():
            kind = "amount" if named_like("offer_price", name) else "unread"
            cells.side_numbers(kind)[name] = np.abs(numbers[role].values)
            cells.side(kind)[name] = cells.text[role]
    signs = next((read.currencies for read in money.values() if read.currencies), ())
    amounts.currency = _currency(cells, signs or (split_currency(amounts.column)[1],))
    cells.forget(MONEY_ROLES)
    cells.columns |= used
    return amounts


def _is_net_of_fees(cells: Cells, money: dict[str, Numbers]) -> bool:
    """Beside "Amount" and "Fee", "Net amount" is what a card company paid out."""
    if not {"total", "total_or_price"} <= money.keys():
        return False
    gap = np.abs(money["total_or_price"].values) - np.abs(money["total"].values)
    fees = cells.side_numbers("surcharge").values()
    return any(mostly(close(gap, fee), cells.kept & (fee > CENT)) for fee in fees)


def _total_wins(cells: Cells, role: str, total: Floats, amounts: Amounts) -> bool:
    """Take the line totals as paid, unless a vague column such as "Amount" is something else."""
    name, listed = cells.columns[role], amounts.shelf
    both = cells.kept & (listed > 0) & (total > 0)
    far_above = mostly(total > 1.5 * listed, both, 0.5) and not mostly(
        close(total, listed), both, 0.1
    )
    if far_above and role not in cells.options.columns and both.sum() >= LINES_AGAINST_A_NAME:
        price = cells.columns[cells.present(MONEY_ROLES)[0]]
        raise InputError(
            f"In {cells.name}, {name!r} is far above the quantity times {price!r} on most "
            f'lines. Set [read.columns] total = "{name}" or price = "{price}".'
        )
    if role != "total" and mostly(close(total, amounts.units), both):
        return False
    _take_totals(amounts, total)
    return True


def _adopt_line_total(cells: Cells, amounts: Amounts) -> str | None:
    """A column with an unusual name is the line total if it mostly equals quantity times price."""
    if not cells.options.columns.keys().isdisjoint(("price", "total")):
        return None
    priced = cells.kept & (amounts.shelf > 0)
    for name, total in cells.side_numbers("amount").items():
        agrees = close(total, amounts.shelf)
        # Discounts lower a total, but a column that is often 0 is only a part of the sales.
        never_above = (agrees | (total < amounts.shelf))[priced].all() and mostly(total > 0, priced)
        several = priced & (amounts.units != 1)
        if (
            not named_like("per_unit", name)
            and not named_like("not_money", name)
            and mostly(agrees, priced, 0.2 if never_above else 0.49)
            and mostly(total > 0, priced, 0.6)
            and (not several.any() or agrees[several].any())
        ):
            _take_totals(amounts, cells.side_numbers("amount").pop(name))
            return name
    return None


def _take_totals(amounts: Amounts, total: Floats) -> None:
    amounts.paid = np.where(np.isnan(total), amounts.shelf, total)
    amounts.shelf = np.where(amounts.shelf > 0, amounts.shelf, amounts.paid)
    amounts.has_both = True


def _currency(cells: Cells, signs: tuple[str, ...]) -> str:
    if "currency" in cells.text:
        signs = tuple(sorted(cells.text["currency"][cells.kept].unique()))
    found = [sign for sign in signs if sign]
    if len(found) > 1:
        cells.notes.append(f"{cells.name} mixes currencies ({', '.join(found[:5])}), unconverted.")
    return found[0] if len(found) == 1 else ""
