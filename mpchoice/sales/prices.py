"""Whether a column of money holds unit prices, line totals or ticket totals."""

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Ints

_CLEAR_MAJORITY = 0.8


def count_evidence(money: Floats, quantity: Floats, product: Ints) -> tuple[int, int]:
    """How many lines look like unit prices, and how many like line totals.

    Each line is compared with the same product's smallest purchases: a total grows with the
    quantity and a unit price does not. Arrays have shape (lines,).
    """
    usable = (money > 0) & (quantity > 0)
    lines = pd.DataFrame({"money": money[usable], "quantity": quantity[usable]})
    by_product = product[usable]
    more = lines["quantity"] / lines["quantity"].groupby(by_product).transform("min")
    base = lines["money"].where(more == 1).groupby(by_product).transform("median")
    telling = more >= 1.5
    grows = (lines["money"] / base > np.sqrt(more))[telling]
    return int((~grows).sum()), int(grows.sum())


def is_clear(votes: int, against: int, at_least: int = 1) -> bool:
    return votes >= max(at_least, _CLEAR_MAJORITY * (votes + against))


def is_ticket_total(money: Floats, ticket: Ints) -> bool:
    """Whether each ticket has one amount, which is larger on tickets with several lines."""
    tickets = pd.Series(money).groupby(ticket).agg(["size", "min", "max"])
    single, several = tickets[tickets["size"] == 1], tickets[tickets["size"] > 1]
    if len(several) < 2 or (several["min"] == several["max"]).mean() < 0.95:
        return False
    if single.empty:
        return bool(several["max"].nunique() > 1)
    return bool(several["max"].mean() > 1.3 * single["max"].mean())
