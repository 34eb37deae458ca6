"""Why each product is kept or dropped."""

import numpy as np
import pandas as pd

from mpchoice.assortment import Drop, Problem
from mpchoice.choice.arrays import Mask
from mpchoice.choice.names import as_mask
from mpchoice.decision.market import Market
from mpchoice.decision.neighbours import neighbours
from mpchoice.decision.words import Measure


def product_table(market: Market, problem: Problem, offered: Mask, held: bool) -> pd.DataFrame:
    """The advice for each product, and the figures behind it.

    A product pays when the baskets that hold it (`basket_value`) are worth more than what
    their buyers would spend without it, those who leave included. `worth_per_day` is what the
    advised range earns with the product less what it earns without.
    """
    with_it, without_it, basket = neighbours(problem, offered)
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
            "basket_value": basket,
            "worth_per_day": np.where(
                market.off_shelf, np.nan, market.visitors * (with_it - without_it)
            ),
        }
    )
    banned = as_mask(
        [name for rule in problem.constraints if isinstance(rule, Drop) for name in rule.products],
        market.products,
    )
    reasons = []
    for product, row in enumerate(table.itertuples()):
        if market.off_shelf[product]:
            reason = "It has not been on sale lately, so it was not judged."
        elif banned[product]:
            reason = "Your rules drop it."
        elif row.worth_per_day == 0:
            reason = "It makes no difference."
        elif (row.worth_per_day > 0) != offered[product]:
            reason = _against_its_worth(problem, offered, product, held)
        else:
            reason = _by_its_worth(
                market.measure, row.value_per_purchase, row.basket_value, without_it[product]
            )
        reasons.append(reason)
    return table.assign(reason=reasons)


def _against_its_worth(problem: Problem, offered: Mask, product: int, held: bool) -> str:
    changed = offered.copy()
    changed[product] = not offered[product]
    if not problem.allows(changed):
        if offered[product]:
            return "It stays only because of your rules."
        return "It would earn, but your rules leave no room for it."
    if held:
        return "A change would gain less than your threshold."
    return "A change would gain on average, but not with the worst mix of customers."


def _by_its_worth(measure: Measure, own: float, basket: float, instead: float) -> str:
    comparison = (
        f"Its buyers bring {measure.amount(basket)} a visit; "
        f"without it they would bring {measure.amount(instead)}."
    )
    if own < 0:
        pull = ", but pulls in other sales" if basket > instead else ""
        return f"It sells at a loss{pull}. {comparison}"
    if own < instead < basket:
        return f"It pays by what sells with it. {comparison}"
    return comparison
