"""Each line's units and amount, from columns that may hold prices, line totals or ticket totals."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.errors import InputError
from mpchoice.sales.formats.numbers import Numbers, parse_numbers
from mpchoice.sales.formats.text import codes, holds, matches
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.evidence import (
    CLEAR_MAJORITY,
    close,
    growth_votes,
    is_per_ticket,
    mostly,
    sums_by_ticket,
)
from mpchoice.sales.reading.exports import MONEY_ROLES
from mpchoice.sales.vocabulary import column_key, means, named_like, split_currency

_PHRASE = {"price": "a unit price", "total": "a line total"}
_LINES_AGAINST_A_NAME = 10
_COSTS_THAT_MAY_BE_PRICES = (
    "cost",
    "itemcost",
    "unitcost",
    "totalcost",
    "linecost",
    "costo",
    "coste",
)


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
        _take_cost_as_price(cells, ticket)
    numbers = {role: _numbers(cells, role) for role in cells.present(("quantity", *MONEY_ROLES))}
    _sort_out_ticket_totals(cells, numbers, ticket)
    quantity = _quantities(cells, numbers)
    money = {role: numbers[role] for role in MONEY_ROLES if role in numbers}
    money = {role: read for role, read in money.items() if (np.abs(read.values) > 0).any()}
    price_role = next((role for role in money if role.startswith("price")), None)
    total_role = next((role for role in money if role.startswith("total")), None)
    unknown = np.full(len(quantity), np.nan)
    price, total = (
        np.abs(money[role].values) if role else unknown for role in (price_role, total_role)
    )
    units = _in_kilos(cells, np.abs(quantity), price, total)
    amounts = Amounts(units, unknown, unknown, quantity < 0)
    # A modifier, a discount or a refund may have an amount and no quantity.
    counted = np.where(units > 0, units, 1.0)
    used = {}
    if price_role:
        meaning = _meaning_beside_total(price, counted, total) or _meaning(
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
        meaning = _meaning(cells, total_role, total, counted, ticket)
        amounts.paid = amounts.shelf = total * counted if meaning == "price" else total
        amounts.negative |= money[total_role].values < 0
        used[meaning] = cells.columns[total_role]
    amounts.column, amounts.is_total = used.get("total") or used.get("price", ""), "total" in used
    for role in numbers.keys() - {"quantity"}:
        if cells.columns[role] not in used.values():
            cells.side("unread")[cells.columns[role]] = cells.text[role]
    signs = next((read.currencies for read in money.values() if read.currencies), ())
    amounts.currency = _currency(cells, signs or (split_currency(amounts.column)[1],))
    cells.forget(MONEY_ROLES)
    cells.columns |= used
    return amounts


def _take_cost_as_price(cells: Cells, ticket: Ints) -> None:
    """Some shops call the selling price a cost. It is one unless the tickets' totals deny it."""
    if not cells.options.columns.keys().isdisjoint(("cost", "price", "total")):
        return
    units = np.abs(_numbers(cells, "quantity").values) if "quantity" in cells.text else 1
    for name, cost in list(cells.side_numbers("cost").items()):
        if column_key(name) not in _COSTS_THAT_MAY_BE_PRICES:
            continue
        sums = sums_by_ticket(cost * units, ticket, cells.kept)
        totals = cells.side_numbers("ticket_total").values()
        if not any(mostly(sums < 0.6 * total, cells.kept & (total > 0)) for total in totals):
            role = "price_or_total" if "total" not in column_key(name) else "total_or_price"
            cells.text[role], cells.columns[role] = cells.side("cost").pop(name), name
            del cells.side_numbers("cost")[name]
            cells.notes.append(
                f"{name!r} is the only amount of each line, so it is read as the selling price. "
                f'If it is what the shop paid, set [read.columns] cost = "{name}".'
            )
            return


def _numbers(cells: Cells, role: str) -> Numbers:
    others = [cells.text[other] for other in cells.present(("quantity", *MONEY_ROLES))]
    numbers = parse_numbers(cells.text[role], cells.options.decimal, others)
    cells.reject(numbers.bad, role, "is not a number")
    if (unclear := numbers.ambiguous & cells.kept).any():
        raise InputError(
            f"{cells.first(unclear, role)} could have a decimal mark or a thousands mark. "
            'Set [read] decimal to "." or ",".'
        )
    return numbers


def _sort_out_ticket_totals(cells: Cells, numbers: dict[str, Numbers], ticket: Ints) -> None:
    """Whatever its name, a total is the ticket's if each ticket has one, and else the line's."""
    kept, totals = cells.kept, cells.side_numbers("ticket_total")
    unit = numbers.get("price") or numbers.get("price_or_total")
    listed = None
    if unit:
        listed = np.abs(unit.values * (numbers["quantity"].values if "quantity" in numbers else 1))
    settled = cells.layout.signature or "total" in cells.options.columns
    for name, values in list(totals.items()):
        varies = pd.Series(values[kept]).groupby(ticket[kept]).agg(["min", "max", "count"])
        if mostly(varies["min"] < varies["max"], varies["count"] > 1, 0.5):
            cells.side_numbers("amount")[name] = totals.pop(name)
            column = cells.side("amount")[name] = cells.side("ticket_total").pop(name)
            if not cells.present(MONEY_ROLES):
                cells.text["total"], cells.columns["total"] = column, name
                numbers["total"] = _numbers(cells, "total")
                del cells.side_numbers("amount")[name]
    for name, values in list(cells.side_numbers("amount").items()):
        if not named_like("per_unit", name) and is_per_ticket(values, ticket, kept, listed):
            totals[name] = cells.side_numbers("amount").pop(name)
            cells.side("ticket_total")[name] = cells.side("amount").pop(name)
    for role in () if settled else ("total", "total_or_price"):
        if role in numbers and is_per_ticket(np.abs(numbers[role].values), ticket, kept, listed):
            name, values = cells.columns.pop(role), np.abs(numbers.pop(role).values)
            if unit:
                totals[name], cells.side("ticket_total")[name] = values, cells.text[role]
            else:
                cells.notes.append(
                    f"{name!r} in {cells.name} is the total of a whole ticket, so it is not used. "
                    f'If it is each line\'s, set [read.columns] total = "{name}". To estimate '
                    f'prices from it, set ticket_total = "{name}".'
                )


def _quantities(cells: Cells, numbers: dict[str, Numbers]) -> Floats:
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


def _in_kilos(cells: Cells, units: Floats, price: Floats, total: Floats) -> Floats:
    """Grams and millilitres in thousands, so that 250 g of cheese do not outsell 200 loaves."""
    grams = (units >= 10) & (total > 0) & close(units * price / 1000, total)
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


def _meaning_beside_total(money: Floats, units: Floats, total: Floats) -> str | None:
    """What arithmetic proves, on lines of several units, where there is a line total too."""
    telling = (units != 1) & (money * total > 0)
    for meaning, expected in (("price", money * units), ("total", money)):
        if telling.any() and mostly(np.isclose(expected, total, rtol=0.01), telling):
            return meaning
    return None


def _meaning(cells: Cells, role: str, money: Floats, units: Floats, ticket: Ints) -> str:
    """Whether a column is the "price" or the "total". Its name decides only if its values don't."""
    usual, column = role.split("_or_")[0], cells.columns[role]
    if role in cells.options.columns:
        return usual
    subject, sold = f"{column!r} in {cells.name}", cells.kept
    other = "total" if usual == "price" else "price"
    votes, exact = growth_votes(money[sold], units[sold], codes(cells.text["product"])[sold])
    against = votes[other] > CLEAR_MAJORITY * sum(votes.values())
    vague = usual != role
    proved = _meaning_by_ticket_totals(cells, money, units, ticket)
    if proved == usual:
        return usual
    enough = vague or (other == "total" and (exact > 1 or votes[other] >= _LINES_AGAINST_A_NAME))
    if proved or (against and enough):
        cells.notes.append(f"{subject} behaves as {_PHRASE[other]}, and is read so.")
        return other
    setting = f'[read.columns] price = "{column}" or total = "{column}"'
    if votes[other] > votes[usual] if vague else against and votes[other] >= _LINES_AGAINST_A_NAME:
        raise InputError(
            f"{subject} is named like {_PHRASE[usual]}, but mostly behaves as {_PHRASE[other]}. "
            f"Set {setting}."
        )
    doubtful = against or (vague and votes[usual] == votes[other])
    if doubtful and not cells.layout.signature and (units[sold] != 1).any():
        cells.notes.append(f"{subject} is taken to be {_PHRASE[usual]}. To be sure, set {setting}.")
    return usual


def _meaning_by_ticket_totals(
    cells: Cells, money: Floats, units: Floats, ticket: Ints
) -> str | None:
    discounts = [
        *cells.side_numbers("discount").values(),
        *cells.side_numbers("ticket_discount").values(),
    ]
    for total in cells.side_numbers("ticket_total").values():
        as_price, as_total = (
            sums_by_ticket(one, ticket, cells.kept) for one in (money * units, money)
        )
        telling = cells.kept & (total > 0) & ~close(as_price, as_total)
        for discount in discounts:
            telling &= sums_by_ticket(discount, ticket, cells.kept) == 0
        for meaning, sums in (("price", as_price), ("total", as_total)):
            if mostly(close(sums, total), telling):
                return meaning
    return None


def _total_wins(cells: Cells, role: str, total: Floats, amounts: Amounts) -> bool:
    """Take the line totals as paid, unless a vague column such as "Amount" is something else."""
    name, listed = cells.columns[role], amounts.shelf
    both = cells.kept & (listed > 0) & (total > 0)
    far_above = mostly(total > 1.5 * listed, both, 0.5) and not mostly(
        close(total, listed), both, 0.1
    )
    if far_above and role not in cells.options.columns and both.sum() >= _LINES_AGAINST_A_NAME:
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
        several = priced & (amounts.units != 1)
        if (
            not named_like("per_unit", name)
            and mostly(agrees, priced, 0.49)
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
