"""Branch and bound around the priced relaxation."""

import heapq
from itertools import count

import numpy as np

from mpchoice.assortment.problem import Problem
from mpchoice.assortment.search.decomposition.descent import Descent, Node
from mpchoice.assortment.search.decomposition.incumbent import Incumbent
from mpchoice.assortment.search.decomposition.kernels.moves import climb, evaluate, shift
from mpchoice.assortment.search.decomposition.kernels.parts import narrow
from mpchoice.assortment.search.decomposition.pricing import Multipliers
from mpchoice.assortment.search.decomposition.relaxation import Maximum, Relaxation
from mpchoice.assortment.search.decomposition.slots import Slots, lay_out, scratch_for
from mpchoice.assortment.search.effort import Effort
from mpchoice.assortment.search.workspace import level_above
from mpchoice.choice.arrays import Floats, Mask

# Costs can cancel revenue, so a difference under this share of their size counts as none.
ROUNDING = 1e-12
# So many nodes aim at the exact optimum, within so much work, before the gap is settled for.
EXACT_NODES, EXACT_WORK = 8, 2_000_000


class PartSearch:
    """The search of one problem, from an allowed assortment. It may be stopped anywhere."""

    def __init__(self, problem: Problem, start: Mask, effort: Effort) -> None:
        self.effort = effort
        self._slots, self._alive = slots, alive = Slots.of(problem.rows)
        self._layout = layout = lay_out(problem, slots)
        self._scratch = scratch_for(layout)
        self._incumbent = incumbent = Incumbent(
            problem, slots, layout, self._scratch, start, effort
        )
        self._relaxation = Relaxation(layout, self._scratch, effort)
        free = Multipliers(np.zeros(len(slots.limit)), incumbent.weights)
        self._root = Node(alive.copy(), np.inf, free, incumbent.point.choice, [])
        self._queue, self._age = [(-np.inf, 0, self._root)], count(1)
        self._closed, self._gap = -np.inf, 0.0

        # The best range with no rows gives the scale of revenue, and a first answer once mended.
        unruled = slots.domain(alive, slots.starts[1:] - 1)
        climb(layout, incumbent.objective(free.weights), unruled, self._scratch.sums)
        self._unruled = incumbent.valued(unruled.choice)
        costs = incumbent.costs[alive]
        self._turnover = float(free.weights @ np.abs(self._unruled.revenues) + costs.max())
        self._scale = self._turnover - float(costs.min()) or 1.0
        self._descent = Descent(problem, slots, layout, self._relaxation, incumbent, self._scale)

    @property
    def best(self) -> Mask:
        return self._slots.offered(self._incumbent.point.choice)

    @property
    def bound(self) -> float:
        """No allowed assortment earns more."""
        return self._rounded(max([self._closed, *(node.bound for _, _, node in self._queue)]))

    @property
    def closed_bound(self) -> float:
        """No allowed assortment outside the open nodes earns more."""
        return self._rounded(self._closed)

    def prove(self, gap: float) -> None:
        """Search, highest bound first, until the bound is within `gap` of the incumbent."""
        for start in (self._unruled.choice, self._root.choice):
            self._incumbent.search_from(start, self._alive, self._root.multipliers)
        self._root.choice = self._incumbent.point.choice
        self._root.points = [self._unruled]
        while self._queue:
            exact = self.effort.nodes < EXACT_NODES and self._relaxation.work < EXACT_WORK
            self._gap = 0.0 if exact else gap
            # The node stays in the queue while it is worked on, so that its bound still counts.
            children = self._children(self._queue[0][2])
            heapq.heappop(self._queue)
            for child in children:
                heapq.heappush(self._queue, (-child.bound, next(self._age), child))

    def undecided(self) -> tuple[Mask, Mask]:
        """The products that some open node may offer, and those that some may leave out."""
        options, slot_of = self._slots.option_of, self._slots.slot_of
        may_offer, may_omit = self.best, ~self.best
        for _, _, node in self._queue:
            may_offer |= node.alive[options]
            may_omit |= np.bincount(slot_of, node.alive)[slot_of[options]] > node.alive[options]
        return may_offer, may_omit

    def stakes(self) -> Floats:
        """For each product, how much switching it alone changes the incumbent, after prices."""
        slots, choice = self._slots, self._incumbent.point.choice
        objective = self._incumbent.objective(
            self._incumbent.weights, self._root.multipliers.prices
        )
        evaluate(self._layout, objective, choice, self._scratch.sums)
        moves = np.where(self.best, slots.starts[slots.slot_of[slots.option_of]], slots.option_of)
        return np.abs(
            [
                shift(self._layout, objective, choice, self._scratch.sums, move, np.inf)
                for move in moves
            ]
        )

    def _rounded(self, bound: float) -> float:
        value = self._incumbent.value
        return value if bound <= value + self._rounding() else bound

    def _rounding(self) -> float:
        """From the incumbent, since assortments that the rules exclude may be of any size."""
        return ROUNDING * (self._incumbent.turnover or self._turnover)

    def _level(self) -> float:
        value = self._incumbent.value
        return max(level_above(value, self._gap), value + self._rounding())

    def _closes(self, node: Node) -> bool:
        if closes := node.bound <= self._level():
            self._closed = max(self._closed, node.bound)
        return closes

    def _children(self, node: Node) -> list[Node]:
        """What is left of a node once it is bounded: nothing, itself with less, or two halves."""
        slots, incumbent = self._slots, self._incumbent
        if self._closes(node) or not slots.propagate(node.alive):
            return []
        if node.alive.sum() == len(node.choice):
            incumbent.offer(incumbent.valued(np.flatnonzero(node.alive)))
            return []
        top, shares = self._descent.bound(node, self._level, node is self._root)
        if self._closes(node):
            return []
        incumbent.search_from(top.choice, self._alive, node.multipliers)
        if self._closes(node):
            return []

        alive = self._without_hopeless(node, top.bound)
        open_options = node.alive.sum() - len(node.choice)
        blurred = top.bound - top.value > (top.bound - self._level()) / 2
        if node.alive.sum() - alive.sum() > open_options / 4 or (
            blurred and self._relaxation.try_harder()
        ):
            return [Node(alive, node.bound, node.multipliers, node.choice, node.points)]
        self.effort.count(1)
        option = self._most_disputed(alive, top, None if blurred else shares)
        without, only = alive.copy(), alive & (slots.slot_of != slots.slot_of[option])
        without[option], only[option] = False, True
        return [
            Node(half, node.bound, node.multipliers, node.choice, node.points)
            for half in (only, without)
        ]

    def _without_hopeless(self, node: Node, bound: float) -> Mask:
        """The options, less those that lose more than `bound` has to spare at its multipliers."""
        prices, weights = node.multipliers
        domain = self._slots.domain(node.alive, node.choice)
        objective = self._incumbent.objective(weights, prices)
        floor = min(self._level() - bound, 0.0)
        highest, _ = narrow(self._layout, objective, domain, self._scratch, floor, self.effort.stop)
        self.effort.check()
        self._closed = max(self._closed, bound + highest)
        return domain.alive

    def _most_disputed(self, alive: Mask, top: Maximum, shares: Floats | None) -> int:
        """A free option: one that the LP splits, or else one whose effect is most in doubt."""
        slot_of = self._slots.slot_of
        free = alive & (np.bincount(slot_of[alive])[slot_of] > 1)
        gains = self._scratch.gains
        stake = np.maximum.reduceat(np.where(free, np.abs(gains), 0), self._slots.starts[:-1])
        if shares is not None and (split := free * np.minimum(shares, 1 - shares)).max() > 1e-6:
            return int((split * (stake[slot_of] + 1e-9 * self._scale)).argmax())
        chosen = top.choice[free[top.choice]]
        return int(chosen[(top.doubt + 1e-9 * stake)[slot_of[chosen]].argmax()])
