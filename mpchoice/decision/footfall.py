"""The no-purchase share from a count of visitors."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from mpchoice.choice import BasketCounts
from mpchoice.errors import InputError


@dataclass(frozen=True)
class Footfall:
    """The share of counted visitors who bought none of the modelled products.

    `low` and `high` are the 10th and 90th percentile of that share over the `days` counted.
    """

    share: float
    low: float
    high: float
    days: int


def measure_footfall(baskets: BasketCounts, visitors: Mapping[str, float]) -> Footfall:
    """Compare visitors by ISO date with the tickets of the same days.

    The count must cover the same hours as the tickets. Days without a count are left out.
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
    low, high = np.quantile(1 - buyers / counted, [0.1, 0.9]).clip(0.01, 0.99)
    return Footfall(share, min(float(low), share), max(float(high), share), int(known.sum()))
