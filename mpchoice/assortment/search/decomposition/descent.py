"""Lower a node's bound by moving the prices of the rows, and a robust problem's weights."""

from collections.abc import Callable
from dataclasses import dataclass

from mpchoice.assortment.problem import Problem
from mpchoice.assortment.search.decomposition.incumbent import Incumbent
from mpchoice.assortment.search.decomposition.kernels.arrays import SEGMENT, SLOT, Layout
from mpchoice.assortment.search.decomposition.pricing import (
    Multipliers,
    Point,
    Pricing,
    independent_blocks,
)
from mpchoice.assortment.search.decomposition.relaxation import Maximum, Relaxation
from mpchoice.assortment.search.decomposition.slots import Slots
from mpchoice.choice.arrays import Floats, Ints, Mask

# Gives the bound at which a node closes, which rises with the incumbent.
Level = Callable[[], float]

# Pricing ends once it could close no more than this share of a node's gap.
STALL = 0.1
# Pricing by local maxima ends once it could gain no more than this share of revenue.
ROUGH_ENOUGH = 1e-5
ROUNDS, ROUNDS_PER_ROW, MOST_ROUNDS_FOR_WEIGHTS = 15, 6, 100
MOST_BLOCKS = 64


@dataclass
class Node:
    """No allowed assortment of the `alive` options earns more than `bound`. The rest are hints."""

    alive: Mask
    bound: float
    multipliers: Multipliers
    choice: Ints
    points: list[Point]


class Descent:
    """The bounding of one problem's nodes. `scale` is the size of its revenue."""

    def __init__(
        self,
        problem: Problem,
        slots: Slots,
        layout: Layout,
        relaxation: Relaxation,
        incumbent: Incumbent,
        scale: float,
    ) -> None:
        self._slots, self._relaxation, self._incumbent = slots, relaxation, incumbent
        self._scale = scale
        self._rounds = ROUNDS + ROUNDS_PER_ROW * len(slots.limit)
        if problem.weight_set is not None:
            self._rounds += min(len(problem.segments), MOST_ROUNDS_FOR_WEIGHTS)
        self._pricing = None
        if len(slots.limit) or problem.weight_set is not None:
            shape = len(slots.starts) - 1, len(problem.segments)
            most = MOST_BLOCKS if len(slots.limit) > 2 else 1
            blocks = independent_blocks(
                layout.cells[:, SLOT], layout.cells[:, SEGMENT], shape, most
            )
            self._pricing = Pricing(slots, incumbent.costs, problem.weight_set, blocks, scale)

    def bound(self, node: Node, level: Level, is_root: bool) -> tuple[Maximum, Floats | None]:
        """The relaxation at the best multipliers found, and the options' shares in their LP."""
        if (pricing := self._pricing) is None:
            top = self._relax(node, node.multipliers, level, rough=False)
            node.choice = top.choice
            return top, None
        known = [*node.points[-self._rounds // 2 :], self._incumbent.point]
        node.points = [point for point in known if node.alive[point.choice].all()]
        pricing.clear()
        for point in node.points:
            pricing.add(point, node.multipliers.weights)
        if is_root:
            # Local maxima lead near the right prices at a fraction of the cost.
            self._descend(node, pricing, level, rough=True)
            self._incumbent.search_from(node.choice, node.alive, node.multipliers)
        return self._descend(node, pricing, level, rough=False)

    def _descend(
        self, node: Node, pricing: Pricing, level: Level, rough: bool
    ) -> tuple[Maximum, Floats | None]:
        """Move the node's multipliers, within a box that adapts, while that lowers its value."""
        best, shares = self._relax(node, node.multipliers, level, rough), None
        node.choice = best.choice
        radius = 0.1 * max(node.multipliers.prices.max(initial=0.0), self._scale / len(node.choice))
        for _ in range(self._rounds):
            if node.bound <= level() or not (proposal := pricing.propose(node.multipliers, radius)):
                break
            shares, promised = pricing.shares(), best.value - proposal.floor
            enough = ROUGH_ENOUGH * self._scale if rough else STALL * (node.bound - level())
            if not proposal.confined and promised <= enough:
                break
            top = self._relax(node, proposal.multipliers, level, rough)
            fall = best.value - top.value
            if fall > 0:
                best, node.multipliers, node.choice = top, proposal.multipliers, top.choice
            if proposal.confined and fall >= promised / 2:
                radius = min(2 * radius, 1e3 * self._scale)
            elif fall < -promised:
                radius /= 2
        return best, shares

    def _relax(self, node: Node, multipliers: Multipliers, level: Level, rough: bool) -> Maximum:
        """The relaxation at these multipliers, with what the rows' limits add to it."""
        slots, incumbent = self._slots, self._incumbent
        objective = incumbent.objective(multipliers.weights, multipliers.prices)
        domain = slots.domain(node.alive, node.choice)
        if rough:
            top = self._relaxation.estimate(objective, domain)
        else:
            top = self._relaxation.maximise(objective, domain, (level() - incumbent.value) / 4)
        credit = float(multipliers.prices @ slots.limit)
        node.bound = min(node.bound, top.bound + credit)
        node.points.append(incumbent.valued(top.choice))
        incumbent.offer(node.points[-1])
        if self._pricing is not None:
            self._pricing.add(node.points[-1], multipliers.weights)
        return top._replace(value=top.value + credit, bound=top.bound + credit)
