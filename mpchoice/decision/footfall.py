"""The no-purchase share from a count of visitors."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.optimize import brentq

from mpchoice.choice import BasketCounts, ChoiceModel
from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.names import names_in
from mpchoice.errors import InputError


@dataclass(frozen=True)
class Footfall:
    """The share of counted visitors who bought none of the modelled products.

    `low` and `high` are the 10th and 90th percentile of that share over the `days` counted.
    `by_day` has the visitors, the buyers and the missing products of each.
    """

    share: float
    low: float
    high: float
    days: int
    by_day: tuple[tuple[float, float, tuple[str, ...]], ...] = field(default=(), repr=False)

    def for_range(self, model: ChoiceModel, offered: Mask) -> "Footfall":
        """What the count would have been with this range on the shelf every day.

        Under the logit, the odds that a visitor buys are proportional to the shelf's attraction.
        """
        if not self.by_day:
            return self
        visitors, buyers, missing = zip(*self.by_day, strict=True)

        def odds(shelf: Mask) -> float:
            return float(model.attraction @ model.hypergraph.within(shelf))

        shelves = {gone: odds(~np.isin(model.products, gone)) for gone in set(missing)}
        appeal = np.array([shelves[gone] for gone in missing]) / odds(offered)
        counted, bought = np.array([visitors, buyers])[:, appeal > 0]
        appeal = appeal[appeal > 0]

        def excess_buyers(share: float) -> float:
            return counted @ (1 - share / (share + (1 - share) * appeal)) - bought.sum()

        if not excess_buyers(1e-15) > 0 > excess_buyers(1.0):
            return replace(self, by_day=())
        left = (counted - bought).clip(min=0)
        share = brentq(excess_buyers, 1e-15, 1.0, xtol=1e-15)
        return _with_spread(share, left / (left + bought / appeal), self.days)


def measure_footfall(baskets: BasketCounts, visitors: Mapping[str, float]) -> Footfall:
    """Compare visitors by ISO date with the tickets of the same days.

    The count must cover the same hours as the tickets. Days without a count are left out.
    A decision adjusts the share for days whose shelf was not today's range.

    Args:
        baskets: The tickets, as `mpchoice.sales.count_baskets` gives them.
        visitors: How many people came in, by ISO date.

    Returns:
        The share who bought nothing and its spread over days, to give as the `no_purchase_share` of
        `DecisionOptions`.
    """
    counted = np.array([visitors.get(day, 0.0) for day in baskets.days], dtype=float)
    known = counted > 0
    if not known.any():
        raise InputError(
            "The footfall count shares no day with the sales; give visitors for the same dates."
        )
    buyers = baskets.counts[:, 1:].sum(axis=1)[known]
    counted = counted[known]
    share = float(1 - buyers.sum() / counted.sum())
    if not 0 < share < 1:
        raise InputError(
            f"The footfall count has {counted.sum():,.0f} visitors on days with {buyers.sum():,} "
            "buyers; it must count everyone who came in, over the same hours as the sales."
        )
    missing = [names_in(~shelf, baskets.products) for shelf in baskets.available[known]]
    by_day = tuple(zip(counted.tolist(), map(float, buyers), missing, strict=True))
    return replace(_with_spread(share, 1 - buyers / counted, len(by_day)), by_day=by_day)


def _with_spread(share: float, daily: Floats, days: int) -> Footfall:
    low, high = np.quantile(daily, [0.1, 0.9]).clip(0.01, 0.99)
    return Footfall(share, min(float(low), share), max(float(high), share), days)
