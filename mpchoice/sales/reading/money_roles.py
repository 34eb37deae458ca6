"""Whether a column of money is a unit price, a line's total or a ticket's, by its values."""

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Ints
from mpchoice.errors import InputError
from mpchoice.sales.formats.numbers import Numbers
from mpchoice.sales.formats.text import codes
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
from mpchoice.sales.vocabulary import column_key, named_like

_PHRASE = {"price": "a unit price", "total": "a line total"}
LINES_AGAINST_A_NAME = 10
_COSTS_THAT_MAY_BE_PRICES = (
    "cost",
    "itemcost",
    "unitcost",
    "totalcost",
    "linecost",
    "costo",
    "coste",
)


def find_unusual_money(cells: Cells, ticket: Ints) -> None:
    """Where no column is named as a price or a total, take one such as "Turnover", or a cost."""
    if not cells.options.columns.keys().isdisjoint(("price", "total")):
        return
    names = [name for name in cells.side_numbers("amount") if named_like("line_money", name)]
    if not names:
        _take_cost_as_price(cells, ticket)
        return
    # Tax and discounts are then worked out against the other columns.
    name = min(names, key=lambda name: named_like("without_tax", name))
    role = "price_or_total" if named_like("per_unit", name) else "total"
    cells.promote("amount", name, role)
    role = role.split("_or_")[0]
    cells.notes.append(
        f'The {role} is taken to be in {name!r}. Choose with [read.columns] {role} = "...".'
    )


def _take_cost_as_price(cells: Cells, ticket: Ints) -> None:
    """Some shops call the selling price a cost. It is one unless the tickets' totals deny it."""
    if "cost" in cells.options.columns:
        return
    units = np.abs(cells.numbers("quantity").values) if "quantity" in cells.text else 1
    for name, cost in list(cells.side_numbers("cost").items()):
        if column_key(name) not in _COSTS_THAT_MAY_BE_PRICES:
            continue
        sums = sums_by_ticket(cost * units, ticket, cells.kept)
        totals = cells.side_numbers("ticket_total").values()
        if not any(mostly(sums < 0.6 * total, cells.kept & (total > 0)) for total in totals):
            role = "price_or_total" if "total" not in column_key(name) else "total_or_price"
            cells.promote("cost", name, role)
            cells.notes.append(
                f"{name!r} is the only amount of each line, so it is read as the selling price. "
                f'If it is what the shop paid, set [read.columns] cost = "{name}".'
            )
            return


def sort_out_ticket_totals(cells: Cells, numbers: dict[str, Numbers], ticket: Ints) -> None:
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
            cells.reclassify(name, "ticket_total", "amount")
            if not cells.present(MONEY_ROLES):
                cells.promote("amount", name, "total")
                numbers["total"] = cells.numbers("total")
    for name, values in list(cells.side_numbers("amount").items()):
        may_be = not named_like("per_unit", name) and not named_like("not_money", name)
        if may_be and is_per_ticket(values, ticket, kept, listed):
            cells.reclassify(name, "amount", "ticket_total")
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


def meaning_beside_total(money: Floats, units: Floats, total: Floats) -> str | None:
    """What arithmetic proves, on lines of several units, where there is a line total too."""
    telling = (units != 1) & (money * total > 0)
    for meaning, expected in (("price", money * units), ("total", money)):
        if telling.any() and mostly(np.isclose(expected, total, rtol=0.01), telling):
            return meaning
    return None


def price_or_total(cells: Cells, role: str, money: Floats, units: Floats, ticket: Ints) -> str:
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
    enough = vague or (other == "total" and (exact > 1 or votes[other] >= LINES_AGAINST_A_NAME))
    if proved or (against and enough):
        cells.notes.append(f"{subject} behaves as {_PHRASE[other]}, and is read so.")
        return other
    setting = f'[read.columns] price = "{column}" or total = "{column}"'
    if votes[other] > votes[usual] if vague else against and votes[other] >= LINES_AGAINST_A_NAME:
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
