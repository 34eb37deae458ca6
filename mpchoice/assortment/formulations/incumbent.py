"""The best assortment so far. Only its revenue in closed form counts, never a solver's."""

import numpy as np

from mpchoice.assortment.constraints import ROW_TOLERANCE
from mpchoice.assortment.formulations.clock import Clock
from mpchoice.assortment.formulations.exchange import best_exchange
from mpchoice.assortment.formulations.folding import FoldedProblem
from mpchoice.choice.arrays import Floats, Mask

MOST_MOVES = 50


class Incumbent:
    """`offered` covers all products; its `revenue` is `weights @ segment_revenues` less costs."""

    def __init__(self, folded: FoldedProblem, start: Mask) -> None:
        self._folded = folded
        self.offered = start
        self.segment_revenues = folded.problem.segment_revenues(start)
        self.weights = folded.problem.weights_against(self.segment_revenues)

    @property
    def revenue(self) -> float:
        return float(
            self.weights @ self.segment_revenues - self._folded.problem.costs @ self.offered
        )

    def consider(self, open_offered: Mask) -> None:
        """Take an assortment of the open products if it is allowed and earns more."""
        problem, offered = self._folded.problem, self._folded.unfold(open_offered)
        if not problem.rows.hold(offered):
            return
        revenues, cost = problem.segment_revenues(offered), problem.costs @ offered
        # Any weights overstate a worst case, so most assortments need no LP for theirs.
        if self.weights @ revenues - cost > self.revenue:
            weights = problem.weights_against(revenues)
            if weights @ revenues - cost > self.revenue:
                self.offered, self.segment_revenues, self.weights = offered, revenues, weights

    def consider_all(self, offers: Mask, segment_revenues: Floats) -> None:
        """The same for many, with shapes (assortments, open products) and (..., segments)."""
        costs = offers @ self._folded.costs + self._folded.fixed_cost
        ceiling = segment_revenues @ self.weights - costs
        while ceiling.max(initial=-np.inf) > self.revenue:
            top = ceiling.argmax()
            self.consider(offers[top])
            weights = self._folded.problem.weights_against(segment_revenues[top])
            ceiling = np.minimum(ceiling, segment_revenues @ weights - costs)
            ceiling[top] = -np.inf

    def round(self, preference: Floats) -> Mask | None:
        """Consider, and return, the best allowed assortment of the most preferred open products."""
        order, rows = np.argsort(-preference, kind="stable"), self._folded.rows
        used = np.pad(rows.matrix[:, order].cumsum(axis=1), ((0, 0), (1, 0)))
        allowed = (used <= rows.limit[:, None] + ROW_TOLERANCE).all(axis=0)
        if not allowed.any():
            return None
        revenues = self.weights @ [s.prefix_revenues(order) for s in self._folded.segments]
        revenues -= np.append(self._folded.fixed_cost, self._folded.costs[order]).cumsum()
        size = np.where(allowed, revenues, -np.inf).argmax()
        rounded = np.argsort(order) < size
        if revenues[size] > self.revenue:
            self.consider(rounded)
        return rounded

    def climb(self, preference: Floats, clock: Clock) -> None:
        """Round, then add, drop or swap one product at a time for as long as that gains."""
        offered = self.round(preference)
        if offered is None:
            offered = self.offered[self._folded.open]
        visited: set[bytes] = set()
        while clock.remaining and offered.tobytes() not in visited and len(visited) < MOST_MOVES:
            visited.add(offered.tobytes())
            offered = best_exchange(self._folded, offered, self.weights, preference)
            self.consider(offered)
