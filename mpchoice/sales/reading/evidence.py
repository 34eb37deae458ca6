"""Tests that tell what a column of money holds, by its values alone."""

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Ints, Mask

CLEAR_MAJORITY = 0.8
CENT = 0.0101
"""What rounding may change."""


def close(one: Floats, other: Floats, slack: Floats | float = CENT) -> Mask:
    return np.abs(one - other) <= slack


def mostly(passes: Mask, among: Mask, share: float = CLEAR_MAJORITY) -> bool:
    """Whether more than `share` of the lines `among` pass. False if there are none."""
    return bool((passes & among).sum() > share * among.sum())


def sums_by_ticket(values: Floats, ticket: Ints, counted: Mask) -> Floats:
    """On each line, the sum over the `counted` lines of its ticket."""
    return np.bincount(ticket, np.where(counted, np.nan_to_num(values), 0)).astype(float)[ticket]


def stated_for_ticket(values: Floats, ticket: Ints) -> Floats:
    """On each line, its ticket's value of a column that has one, on any or all of its lines."""
    stated = np.full(ticket.max() + 1, np.nan)
    np.fmax.at(stated, ticket, values)
    return stated[ticket]


def growth_votes(money: Floats, units: Floats, product: Ints) -> tuple[dict[str, int], int]:
    """How many lines look like a unit price or a line total, and how many are a total to the cent.

    Each is compared with the same product's smallest purchases: only a total grows.
    """
    priced = money > 0
    amount, count, product = pd.Series(money[priced]), pd.Series(units[priced]), product[priced]
    more = count / count.groupby(product).transform("min")
    base = amount.where(more == 1).groupby(product).transform("median")
    telling = more >= 1.5
    grows = (amount / base > np.sqrt(more))[telling]
    exact = close(amount, base * more, CENT * more)[telling]
    return {"price": int((~grows).sum()), "total": int(grows.sum())}, int(exact.sum())


def is_per_ticket(money: Floats, ticket: Ints, kept: Mask, listed: Floats | None = None) -> bool:
    """Whether each ticket has one amount, on all of its lines or on one of them.

    Args:
        listed: Each line's quantity times its price, if the file has prices.
    """
    lines = pd.DataFrame({"money": money, "listed": money if listed is None else listed})[kept]
    tickets = lines["money"].groupby(ticket[kept]).agg(["size", "count", "min", "max"])
    several = (tickets["size"] > 1) & (tickets["count"] > 0)
    if not mostly(tickets["min"] == tickets["max"], several, 0.949):
        return False
    if listed is not None:
        dearest = lines["listed"].groupby(ticket[kept]).max()
        return mostly(tickets["max"] > 1.02 * dearest, several, 0.5)
    if several.sum() < 2:
        return False
    if mostly(tickets["count"] == 1, several):
        return True
    if several.all():
        return bool(tickets["max"].nunique() > 1)
    return bool(tickets["max"][several].mean() > 1.3 * tickets["max"][~several].mean())


def separate_parts(columns: dict[str, Floats], units: Floats) -> dict[str, Floats]:
    """Of several columns of tax or of discounts, those that add up to the whole.

    One may be the sum of the others, or another's amount for each unit.
    """
    whole = np.sum(list(columns.values()), axis=0)
    for name, values in columns.items():
        if "total" in name.casefold() or (len(columns) > 2 and close(2 * values, whole).all()):
            return {name: values}
    counted, parts = np.nan_to_num(units), dict[str, Floats]()
    for name, values in sorted(columns.items(), key=lambda one: -one[1].sum()):
        # Two equal taxes, such as a state's and a nation's, both count.
        for_each = (counted > 1) & (values > 0)
        repeats = (
            mostly(close(values * counted, one, CENT * counted), for_each) for one in parts.values()
        )
        if not any(repeats):
            parts[name] = values
    return parts
