"""The best allowed assortment so far, and the local search that improves on it."""

import numpy as np

from mpchoice.assortment.problem import Problem
from mpchoice.assortment.search.decomposition.kernels.arrays import (
    REVENUE,
    Layout,
    Objective,
    Scratch,
)
from mpchoice.assortment.search.decomposition.kernels.local import improve, repair
from mpchoice.assortment.search.decomposition.kernels.moves import evaluate
from mpchoice.assortment.search.decomposition.pricing import Multipliers, Point
from mpchoice.assortment.search.decomposition.slots import Slots
from mpchoice.assortment.search.effort import Effort
from mpchoice.choice.arrays import Floats, Ints, Mask

SHORTLIST = 64


class Incumbent:
    """`point` earns `value`, under `weights` if the problem is robust. `costs` are by option."""

    def __init__(
        self,
        problem: Problem,
        slots: Slots,
        layout: Layout,
        scratch: Scratch,
        start: Mask,
        effort: Effort,
    ) -> None:
        self._problem, self._slots, self._layout = problem, slots, layout
        self._scratch, self._effort = scratch, effort
        self.costs = slots.by_option(problem.costs)
        self._every_slot = np.arange(len(slots.starts) - 1)
        self._everyone = self.objective(np.ones(len(problem.segments)))
        self.point = self.valued(slots.choice_of(start))
        self.weights = problem.weights_against(self.point.revenues)
        self._scenarios = self.weights[None]
        self.value = float(self.weights @ self.point.revenues - problem.costs @ start)
        self._tried: set[bytes] = set()

    @property
    def turnover(self) -> float:
        """The size of the revenues and costs that add up to `value`."""
        choice, revenues = self.point
        return float(self.weights @ np.abs(revenues) + np.abs(self.costs[choice]).sum())

    def objective(self, weights: Floats, prices: Floats | None = None) -> Objective:
        """Revenue less costs, and less the rows' `prices` if there are any."""
        worth = -self.costs if prices is None else -self.costs - self._slots.usage @ prices
        return Objective(np.flatnonzero(weights), weights, self._every_slot, worth)

    def valued(self, choice: Ints) -> Point:
        evaluate(self._layout, self._everyone, choice, self._scratch.sums)
        return Point(choice, self._scratch.sums[:, REVENUE].copy())

    def offer(self, point: Point) -> None:
        """Keep an assortment if it is allowed and earns more."""
        cost = self.costs[point.choice].sum()
        # Any weights overstate a worst case, so most assortments need no LP for theirs.
        hope = (self._scenarios @ point.revenues).min() - cost
        if hope <= self.value or not self._problem.rows.hold(self._slots.offered(point.choice)):
            return
        weights = self.weights
        if self._problem.weight_set is not None:
            weights = self._problem.weights_against(point.revenues)
            self._scenarios = np.vstack([self._scenarios, weights])
        if (value := float(weights @ point.revenues - cost)) > self.value:
            self.point, self.weights, self.value = point, weights, value

    def search_from(self, start: Ints, alive: Mask, multipliers: Multipliers) -> None:
        """Mend the rows that `start` breaks, improve it locally, and offer the result."""
        if (key := start.tobytes() + multipliers.prices.any().tobytes()) in self._tried:
            return
        self._tried.add(key)
        choice, spare, usage = start.copy(), self._slots.spare(start), self._slots.usage
        walk = (
            self._layout,
            self.objective(multipliers.weights),
            alive,
            choice,
            self._scratch.sums,
            usage,
            spare,
        )
        repair(*walk, np.empty(len(alive)), np.empty(len(alive), np.int64), self._effort.stop)
        if (spare >= 0).all():
            merit, shortlist = np.empty((2, len(alive))), np.empty(SHORTLIST, np.int64)
            improve(*walk, usage @ multipliers.prices, merit, shortlist, self._effort.stop)
            self.offer(self.valued(choice))
        self._effort.check()
