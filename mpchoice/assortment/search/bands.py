"""Bands of total cost, on which the search of a mixture branches as it does on products."""

import math
from dataclasses import dataclass

import numpy as np

from mpchoice.assortment.constraints import ROW_TOLERANCE
from mpchoice.assortment.search.table import Table
from mpchoice.choice.arrays import Floats, Mask


@dataclass(frozen=True, eq=False)
class Band:
    """The assortments that cost from `low` to `high`.

    Attributes:
        costs: Of each product.
        table: All segments, under both limits.
        alone: Each segment by itself, under the upper limit only, which leaves dominance its use.
    """

    costs: Floats
    low: float
    high: float
    table: Table
    alone: list[Table]

    @classmethod
    def whole(cls, table: Table, costs: Floats) -> "Band":
        alone = [table.segment(k) for k in range(table.n_segments)]
        return cls(costs, costs.clip(max=0).sum(), costs.clip(min=0).sum(), table, alone)

    def halves(self, whole: "Band") -> list["Band"]:
        """Two bands that hold all assortments of this one, which must have some width."""
        sizes = np.unique(np.abs(self.costs[self.costs != 0]))
        below = above = (self.low + self.high) / 2
        if len(sizes) == 1:
            # Every total is a multiple of the one cost.
            steps = math.floor(below / sizes[0] + 0.25)
            below, above = steps * sizes[0], (steps + 1) * sizes[0]
        return [whole._between(self.low, below), whole._between(above, self.high)]

    def moves_from(self, offered: Mask) -> int:
        """About how many products a local search must change before it is inside the band."""
        cost = float(self.costs @ offered)
        outside = max(self.low - cost, cost - self.high, 0.0)
        return int(outside and 2 * outside / np.abs(self.costs).mean())

    def _between(self, low: float, high: float) -> "Band":
        scale = np.abs(self.costs).max()
        matrix = np.array([self.costs, -self.costs]) / scale
        limit = np.array([high, -low]) / scale + ROW_TOLERANCE
        alone = [table.with_rows(matrix[:1], limit[:1]) for table in self.alone]
        return Band(self.costs, low, high, self.table.with_rows(matrix, limit), alone)
