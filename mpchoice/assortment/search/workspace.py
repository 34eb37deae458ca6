"""What a search knows so far: the products that still matter, the best assortment, a bound."""

import numpy as np

from mpchoice.assortment.problem import Problem
from mpchoice.assortment.search.effort import Effort
from mpchoice.assortment.search.kernels.local import margins
from mpchoice.assortment.search.kernels.polynomial import FREE, IN, OUT
from mpchoice.assortment.search.table import Table
from mpchoice.choice.arrays import Floats, Ints, Mask

# Revenues this close, as a fraction, count as equal. Without it, ties would all be listed.
TOLERANCE = 1e-9


def level_above(revenue: float, gap: float) -> float:
    """What an assortment must exceed to beat `revenue` by more than `gap`."""
    return revenue + abs(revenue) * max(gap - TOLERANCE, TOLERANCE)


class Workspace:
    """Masks and states here count the products of `table`, which are `kept` of the problem's.

    Attributes:
        best: The incumbent, over all products of the problem. `value` is its revenue.
        bound: No allowed assortment earns more.
        scenarios: Segment weights met so far, shape (scenarios, segments). All lie in the set.
    """

    def __init__(self, problem: Problem, start: Mask, effort: Effort) -> None:
        self.problem, self.effort = problem, effort
        self.table = Table.of(problem)
        self.kept = np.arange(len(problem.products))
        revenues = self.table.outcomes(start[None])[0][0]
        self.scenarios = self._weights_against(revenues)[None]
        self.best, self.value = start, float(self.scenarios[0] @ revenues)
        ceilings = self.table.crude_ceilings()
        self.bound = float(self._weights_against(ceilings) @ ceilings)

    @property
    def incumbent(self) -> Mask:
        return self.best[self.kept]

    def root(self) -> Ints:
        """The state in which only the constraints have decided anything."""
        state = np.full(len(self.kept), FREE, np.int8)
        self.table.settle(state)
        return state

    def offer(self, offers: Mask) -> bool:
        """Keep the best of these allowed assortments if it beats the incumbent."""
        revenues, before = self.table.outcomes(offers)[0], self.value
        hopes = (revenues @ self.scenarios.T).min(axis=1)
        while hopes.max() > self.value:
            top = hopes.argmax()
            weights = self._weights_against(revenues[top])
            if not (self.scenarios == weights).all(axis=1).any():
                self.scenarios = np.vstack([self.scenarios, weights])
            hopes = np.minimum(hopes, revenues @ weights)
            if hopes[top] > self.value:
                self.value, self.best = float(hopes[top]), np.zeros_like(self.best)
                self.best[self.kept] = offers[top]
        return self.value > before

    def walk(
        self, state: Ints, start: Mask, patience: int, seed: int = 0, table: Table | None = None
    ) -> Mask | None:
        """Search locally within `state` and any further rows of `table`, and offer the result."""
        while True:
            self.effort.check()
            known = len(self.scenarios)
            found = (table or self.table).walk(self.scenarios, state, start, patience, seed)
            if found is not None:
                self.offer(found[None])
            # A new scenario means that the walk overrated what it found.
            if len(self.scenarios) == known:
                return found

    def wander(self, seed: int) -> None:
        """A long walk from a random part of the incumbent."""
        rng, n = np.random.default_rng(seed), len(self.kept)
        self.walk(self.root(), self.incumbent & (rng.random(n) < rng.random()), 1000 + 10 * n, seed)

    def offer_best_prefix(self) -> None:
        """Rank products by the mean revenue of their bundles, and try each leading part."""
        table, state, weights = self.table, self.root(), self.scenarios[0]
        members, n, k = table.hypergraph.members, table.n_products, table.n_segments
        flows = margins(members, table.flows, np.ones(n, dtype=bool))
        sold, drawn = flows[:, :k] @ weights, flows[:, k:] @ weights
        merit = np.divide(sold, drawn, out=np.zeros(n), where=drawn > 0)
        order = np.lexsort((-merit, state == OUT, state != IN))
        rank = np.append(np.argsort(order) + 1, 0).astype(np.int32)
        complete_at = np.maximum.reduce([rank[column] for column in members.T])
        sums = np.cumsum([np.bincount(complete_at, flow, n + 1) for flow in table.flows.T], axis=1)
        used = np.pad(table.matrix[:, order].cumsum(axis=1), ((0, 0), (1, 0)))
        allowed = (used <= table.limit[:, None]).all(axis=0)
        length = np.where(allowed, weights @ (sums[:k] / (1 + sums[k:])), -np.inf).argmax()
        if table.allows(prefix := rank[:n] <= length):
            self.offer(prefix[None])

    def shrink(self, kept: Mask) -> None:
        if not kept.all():
            self.table, self.kept = self.table.restrict(kept), self.kept[kept]

    def _weights_against(self, revenues: Floats) -> Floats:
        """The problem's, and 1 for the table's segment of costs if it has one."""
        own = len(self.problem.segments)
        return np.append(self.problem.weights_against(revenues[:own]), np.ones(len(revenues) - own))

    def mean(self, revenues: Floats) -> float:
        """At least the worth of an assortment with these segment revenues."""
        return float((self.scenarios @ revenues).min())
