"""Quantities and unit prices, from columns that may hold prices, line totals or ticket totals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.errors import InputError
from mpchoice.sales.formats.numbers import Numbers, parse_numbers
from mpchoice.sales.formats.text import codes
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.exports import MONEY_ROLES
from mpchoice.sales.vocabulary import split_currency

_PHRASE = {"price": "a unit price", "total": "a line total"}
_CLEAR_MAJORITY = 0.8
_LINES_AGAINST_A_NAME = 10


@dataclass(frozen=True)
class Amounts:
    """Arrays have shape (lines,). `negative` marks a quantity or an amount below zero."""

    quantity: Floats
    price: Floats
    negative: Mask
    currency: str


def read_amounts(cells: Cells, ticket: Ints) -> Amounts:
    """Units and unit prices without their signs. `ticket` numbers each line's ticket."""
    numbers = {role: _numbers(cells, role) for role in cells.present(("quantity", *MONEY_ROLES))}
    quantity = _quantities(cells, numbers, ticket)
    negative = quantity < 0
    price, used = np.full(len(quantity), np.nan), {}
    signs: tuple[str, ...] = ()
    units = np.where(quantity == 0, np.nan, np.abs(quantity))
    total = np.abs(numbers["total"].values) if "total" in numbers else np.full_like(units, np.nan)
    for role in cells.present(MONEY_ROLES):
        money = np.abs(numbers[role].values)
        if not (money > 0).any():
            continue
        proved = _meaning_beside_total(money, units, total) if role != "total" else None
        if role in cells.options.columns:
            meaning: str | None = role
        else:
            meaning = proved or _meaning(cells, role, money, quantity, ticket)
        if meaning:
            price = money / units if meaning == "total" else money
            price = np.where(np.isnan(price) & bool(proved), total / units, price).round(6)
            negative |= numbers[role].values < 0
            signs = numbers[role].currencies or (split_currency(cells.columns[role])[1],)
            used = {meaning: cells.columns[role]}
            break
    if not used:
        cells.notes.append(f"{cells.name} has no prices. A catalog can give them.")
    elif "price" in used and "total" in numbers:
        negative |= _marks_refunds(numbers["total"].values, price * np.abs(quantity))
    cells.forget(MONEY_ROLES)
    cells.columns |= used
    return Amounts(np.abs(quantity), price, negative, _currency(cells, signs))


def _marks_refunds(total: Floats, expected: Floats) -> Mask:
    """Some tills put a refund's minus sign on the line total only."""
    return (total < 0) & (-total <= expected + 0.01)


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


def _quantities(cells: Cells, numbers: dict[str, Numbers], ticket: Ints) -> Floats:
    if "quantity" in numbers:
        return numbers["quantity"].values
    ones = np.ones(len(ticket))
    unit = numbers.get("price") or numbers.get("price_or_total")
    if unit and "total" in numbers and not _is_ticket_total(numbers["total"].values, ticket):
        cells.notes.append(f"{cells.name} has no quantity column, so it is total over price.")
        price, total = np.abs(unit.values), numbers["total"].values
        return np.divide(total, price, ones, where=(price > 0) & ~np.isnan(total)).round(3)
    vague = numbers.get("total_or_price")
    if vague and (unit or _are_counts(vague)) and "quantity" not in cells.options.columns:
        column = cells.columns["total_or_price"]
        raise InputError(
            f"In {cells.name}, {column!r} could be the quantity or the line total. "
            f'Set [read.columns] quantity = "{column}" or total = "{column}".'
        )
    if cells.columns:
        cells.notes.append(f"{cells.name} has no quantity column, so each line is one unit.")
    return ones


def _are_counts(numbers: Numbers) -> bool:
    """Whole numbers without a currency, many of them 1."""
    values = numbers.values[~np.isnan(numbers.values)]
    return not (numbers.currencies or (values % 1).any()) and 4 * (values == 1).sum() > len(values)


def _meaning_beside_total(money: Floats, units: Floats, total: Floats) -> str | None:
    """What arithmetic proves, on lines of several units, where there is a line total too."""
    telling = (units != 1) & (money * units * total > 0)
    for meaning, expected in (("price", money * units), ("total", money)):
        agree = np.isclose(expected, total, rtol=0.01)[telling]
        if agree.sum() > _CLEAR_MAJORITY * len(agree):
            return meaning
    return None


def _meaning(cells: Cells, role: str, money: Floats, quantity: Floats, ticket: Ints) -> str | None:
    """Whether a column is the "price", the "total", or of no use."""
    usual, column = role.split("_or_")[0], cells.columns[role]
    subject = f"{column!r} in {cells.name}"
    sold = cells.kept & (quantity > 0)
    known_layout = bool(cells.layout.signature)
    if usual == "total" and not known_layout and _is_ticket_total(money[sold], ticket[sold]):
        cells.notes.append(
            f"{subject} is the total of a whole ticket, so it is not used. "
            f'If it is each line\'s, set [read.columns] total = "{column}".'
        )
        return None
    other = "total" if usual == "price" else "price"
    votes = _count_evidence(money[sold], quantity[sold], codes(cells.text["product"])[sold])
    against = votes[other] > _CLEAR_MAJORITY * sum(votes.values())
    vague = usual != role
    if vague and against:
        cells.notes.append(f"{subject} behaves as {_PHRASE[other]}, and is read so.")
        return other
    setting = f'[read.columns] price = "{column}" or total = "{column}"'
    if votes[other] > votes[usual] if vague else against and votes[other] >= _LINES_AGAINST_A_NAME:
        raise InputError(
            f"{subject} is named like {_PHRASE[usual]}, but mostly behaves as {_PHRASE[other]}. "
            f"Set {setting}."
        )
    if vague and votes[usual] == votes[other] and (quantity[sold] != 1).any():
        cells.notes.append(f"{subject} is taken to be {_PHRASE[usual]}. To be sure, set {setting}.")
    return usual


def _count_evidence(money: Floats, quantity: Floats, product: Ints) -> dict[str, int]:
    """How many lines look like a unit price, and how many like a line total.

    Each is compared with the same product's smallest purchases: only a total grows.
    """
    priced = money > 0
    amount, units, product = pd.Series(money[priced]), pd.Series(quantity[priced]), product[priced]
    more = units / units.groupby(product).transform("min")
    base = amount.where(more == 1).groupby(product).transform("median")
    grows = (amount / base > np.sqrt(more))[more >= 1.5]
    return {"price": int((~grows).sum()), "total": int(grows.sum())}


def _is_ticket_total(money: Floats, ticket: Ints) -> bool:
    """Whether each ticket has one amount, which is larger on tickets with several lines."""
    tickets = pd.Series(money).groupby(ticket).agg(["size", "min", "max"])
    single, several = tickets[tickets["size"] == 1], tickets[tickets["size"] > 1]
    if len(several) < 2 or (several["min"] == several["max"]).mean() < 0.95:
        return False
    if single.empty:
        return bool(several["max"].nunique() > 1)
    return bool(several["max"].mean() > 1.3 * single["max"].mean())


def _currency(cells: Cells, signs: tuple[str, ...]) -> str:
    if "currency" in cells.text:
        signs = tuple(cells.text["currency"][cells.kept].unique())
    found = [sign for sign in signs if sign]
    if len(found) > 1:
        cells.notes.append(f"{cells.name} mixes currencies ({', '.join(found[:5])}), unconverted.")
    return found[0] if len(found) == 1 else ""
