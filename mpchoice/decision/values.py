"""What one purchase of each product is worth, and what the product costs to carry."""

from collections.abc import Sequence

import numpy as np

from mpchoice.choice import ProductFacts
from mpchoice.choice.arrays import Floats
from mpchoice.choice.names import names_in
from mpchoice.decision.options import Objective
from mpchoice.decision.words import Measure, listed, percent
from mpchoice.errors import InputError


def settle_objective(wanted: Objective, facts: ProductFacts) -> Objective:
    """The objective that `auto` stands for. One that the facts cannot support is refused."""
    priced = np.isfinite(facts.price).any()
    costed = ((facts.price > 0) & np.isfinite(facts.cost)).any()
    if wanted is Objective.AUTO:
        return Objective.MARGIN if costed else Objective.REVENUE if priced else Objective.UNITS
    if wanted is not Objective.UNITS and not priced:
        raise InputError(
            f"The objective '{wanted}' needs prices, and these sales have none; "
            "give a catalog with prices, or use the objective 'units'."
        )
    if wanted is Objective.MARGIN and not costed:
        raise InputError(
            "The objective 'margin' needs costs; give a catalog with a cost column, "
            "or use the objective 'revenue'."
        )
    return wanted


def product_values(
    objective: Objective, facts: ProductFacts, products: Sequence[str]
) -> tuple[Floats, list[str]]:
    """The value of a purchase, shape (products,), and a note on each gap that was filled."""
    units = np.nan_to_num(facts.units_per_purchase, nan=1.0)
    if objective is Objective.UNITS:
        if np.isfinite(facts.price).any():
            return units, []
        return units, [
            "The sales hold no prices, so the advice counts units sold. "
            "A catalog with prices would give it in money."
        ]
    notes = []
    price = facts.net_price if objective is Objective.MARGIN else facts.price
    unknown = np.isnan(price)
    if unknown.any():
        price = np.where(unknown, np.nanmedian(price), price)
        notes.append(
            f"No price is known for {listed(names_in(unknown, products), 5)}; "
            "the median price stands in. Give the price in a catalog."
        )
    if objective is Objective.UNIT_PRICE:
        return price, notes
    if objective is Objective.REVENUE:
        return price * units, notes
    cost, unknown = facts.cost, np.isnan(facts.cost)
    if unknown.any():
        known = ~unknown & (facts.price > 0)
        ratio = float(np.median(cost[known] / price[known]))
        cost = np.where(unknown, ratio * price, cost)
        notes.append(
            f"No cost is known for {listed(names_in(unknown, products), 5)}; "
            f"{percent(ratio)} of the price, the median of the others, stands in."
        )
    return (price - cost) * units, notes


def daily_costs(
    stated: float, facts: ProductFacts, measure: Measure
) -> tuple[Floats | None, list[str]]:
    """Each product's cost for a day, or None if none counts, and notes on what was taken."""
    own = np.isfinite(facts.daily_cost)
    costs = np.where(own, facts.daily_cost, float(stated))
    if not costs.any():
        return None, []
    if not measure.money_per_day:
        cause, remedy = (
            ("the advice counts units, not money", "Use an objective in money, which needs prices")
            if measure.dated
            else ("these sales have no dates", "Export the sales with their dates")
        )
        if stated:
            raise InputError(
                f"A daily cost cannot be counted, because {cause}. {remedy}, or give no daily cost."
            )
        return None, [f"The catalog's daily costs are not counted, because {cause}."]
    if own.all():
        note = "Each product's daily cost is the catalog's."
    elif own.any():
        note = (
            f"The catalog gives the daily cost of {own.sum()} of the products; each of the others "
            f"costs {measure.rate(stated)} to carry."
        )
    else:
        note = f"Each product costs {measure.rate(stated)} to carry."
    if measure.objective is not Objective.MARGIN:
        note += " That is set against takings; with unit costs in a catalog it would meet margin."
    return costs, [note]
