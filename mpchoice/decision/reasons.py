"""Why each product is kept or dropped."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from mpchoice.assortment import Drop, Problem
from mpchoice.choice.arrays import Ints, Mask
from mpchoice.choice.names import as_mask
from mpchoice.decision.demand.first_choice import FirstChoiceDemand
from mpchoice.decision.market import Market
from mpchoice.decision.outcome import Outcome


def product_table(outcome: Outcome) -> pd.DataFrame:
    """The advice for each product, and the figures behind it.

    A product pays when the baskets that hold it (`basket_value`) are worth more than what
    their buyers would bring without it (`value_without`), those who leave included.
    `worth_per_day` is what the advised range earns with the product less what it earns without,
    net of its `daily_cost`. `break_even` is the daily cost above which it should go, if the other
    products stay as advised. Those two columns need amounts of money per day.
    """
    market, problem, offered = outcome.market, outcome.problem, outcome.offered
    worth = market.worth(offered)
    table = pd.DataFrame(
        {
            "product": market.products,
            "category": market.categories,
            "advice": np.select(
                [market.off_shelf, offered & market.current, offered, market.current],
                ["off shelf", "keep", "add", "drop"],
                "leave out",
            ),
            "purchases_per_day": market.purchases,
            "value_per_purchase": market.weights @ market.values,
            "basket_value": worth.spent / np.where(worth.buyers > 0, worth.buyers, np.nan),
            "value_without": np.where(market.off_shelf, np.nan, worth.value_without),
            "worth_per_day": np.where(market.off_shelf, np.nan, market.visitors * worth.gain),
        }
    )
    banned = as_mask(
        [name for rule in problem.constraints if isinstance(rule, Drop) for name in rule.products],
        market.products,
    )
    carried = _pay_by_companions(market, offered, table)
    companions, reasons = _companions(market, offered), []
    for product, row in enumerate(table.itertuples()):
        if market.off_shelf[product]:
            reason = "It has not been on sale lately, so it was not judged."
        elif banned[product]:
            reason = "Your rules drop it."
        elif outcome.prices and row.product in outcome.prices.range_changes:
            reason = f"At the advised prices it {'pays' if offered[product] else 'does not pay'}."
        elif row.worth_per_day == 0:
            reason = "It makes no difference."
        elif row.worth_per_day < 0 and offered[product] and row.product in outcome.spared:
            reason = "Dropping it might gain, but these sales cannot tell that from noise."
        elif (row.worth_per_day > 0) != offered[product]:
            reason = _against_its_worth(problem, offered, product, outcome.held)
        elif row.worth_per_day < 0:
            if row.worth_per_day + market.costs[product] > 0:
                reason = "It brings less than it costs to carry."
            elif row.value_per_purchase < 0:
                reason = "It sells at a loss."
            else:
                reason = "Its buyers would bring more without it."
        elif carried[product]:
            loss = "sells at a loss, but " if row.value_per_purchase < 0 else ""
            companion = market.products[companions[product]]
            reason = f"It {loss}pays by what sells with it, chiefly {companion}."
        else:
            reason = "It pays on its own."
        reasons.append(reason)
    table = table.assign(reason=reasons)
    if not market.measure.money_per_day:
        return table
    return table.assign(daily_cost=market.costs, break_even=table["worth_per_day"] + market.costs)


def _against_its_worth(problem: Problem, offered: Mask, product: int, held: bool) -> str:
    changed = offered.copy()
    changed[product] = not offered[product]
    if not problem.allows(changed):
        if offered[product]:
            return "It stays only because of your rules."
        return "It pays, but your rules leave no room."
    if held:
        return "A change would gain less than your threshold."
    if problem.weight_set is None:
        return "A change would gain, but the search ended before making it."
    return "A change would gain on average, but not with the worst mix of customers."


def _pay_by_companions(market: Market, offered: Mask, table: pd.DataFrame) -> Mask:
    """The products that would not pay if nothing else hung on them."""
    demands = [model for model in market.models if isinstance(model, FirstChoiceDemand)]
    if not demands:
        others = np.minimum(table["value_without"], table["basket_value"])
        return np.asarray(table["value_per_purchase"] < others)
    staying = tuple(replace(own, model=replace(own.model, walk_out=0.0)) for own in demands)
    return replace(market, models=staying).worth(offered).gain <= 0


def _companions(market: Market, offered: Mask) -> Ints:
    """For each offered product, the other one that earns most in its baskets."""
    earned = sparse.csr_array((len(offered), len(offered)))
    for model, values, weight in zip(market.models, market.values, market.weights, strict=True):
        earned += weight * model.together(offered).multiply(values)
    return (earned - sparse.diags_array(earned.diagonal())).argmax(axis=1)
