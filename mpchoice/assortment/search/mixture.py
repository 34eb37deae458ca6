"""Several segments: branch on the products that they disagree about, until a node can be closed.

A node closes if the mean of the segments' own ceilings is low enough. Failing that, any assortment
that beats the level makes one of a few polynomials positive, and their leaves can be listed.
"""

import heapq
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from mpchoice.assortment.search.bands import Band
from mpchoice.assortment.search.kernels.local import margins
from mpchoice.assortment.search.kernels.polynomial import FREE, IN, OUT
from mpchoice.assortment.search.positives import Positives
from mpchoice.assortment.search.reduction import reduce
from mpchoice.assortment.search.twins import Twins
from mpchoice.assortment.search.workspace import Workspace, level_above
from mpchoice.choice.arrays import Floats, Ints, Mask

ONE = np.ones(1)
# A ceiling lies this far above the best that its segment is known to pay, or further if that is
# too hard to prove.
CEILING_SLACK, CEILING_TRIES = 0.001, 12
# Listing is tried if no known assortment exceeds the polynomials by this share of the level.
HOPEFUL_EXCESS = 0.01
MOST_LEAVES = 300
# Work for one polynomial: so much for each bundle, and at least the second figure.
WORK_PER_BUNDLE, LEAST_WORK = 1500, 5_000_000
PATIENCE = 30
PROBE_NODES = 15
# A band of cost is halved while it is wider than this share of the ceilings, and of their excess.
NARROW_BAND, BAND_SHARE = 0.001, 0.5


@dataclass(frozen=True, eq=False)
class Node:
    """Here segment k pays at most `ceilings[k]`, and nearly that for `favourites[k]`."""

    state: Ints
    band: Band
    ceilings: Floats
    favourites: Mask
    best: Mask


class MixtureSearch:
    """Branch and bound for a mixture or a robust problem."""

    def __init__(self, workspace: Workspace, reduces: bool) -> None:
        self.workspace = workspace
        workspace.offer_best_prefix()
        workspace.walk(workspace.root(), workspace.incumbent, 200 + 2 * len(workspace.kept))
        self._take_table()
        ceilings = workspace.table.crude_ceilings()
        favourites = np.tile(workspace.incumbent, (len(ceilings), 1))
        unknown = Node(workspace.root(), self.whole, ceilings, favourites, workspace.incumbent)
        self.root = self._descend(unknown, unknown.state, every_segment=True)
        workspace.bound = min(workspace.bound, workspace.mean(self.root.ceilings))
        for seed, favourite in enumerate(self.root.favourites):
            workspace.walk(self.root.state, favourite, 200 + 2 * len(favourite), seed)
        if reduces:
            self._reduce()
        self.twins = Twins.of(workspace.table)

    def prove(self, gap: float) -> None:
        """Search, highest bound first, until the bound is within `gap` of the incumbent."""
        workspace, age = self.workspace, count()
        queue = [(-workspace.bound, next(age), self.root)]
        while queue and -queue[0][0] > level_above(workspace.value, gap):
            highest, _, node = heapq.heappop(queue)
            workspace.bound = min(workspace.bound, -highest)
            for child in self._children(node, gap):
                heapq.heappush(queue, (-workspace.mean(child.ceilings), next(age), child))
        workspace.bound = min(workspace.bound, level_above(workspace.value, gap))

    def holds_nothing_better(self, state: Ints) -> bool:
        """Whether a few nodes show it. They may improve the incumbent on the way."""
        nodes = [self._descend(self.root, state)] if self.whole.table.settle(state) else []
        for _ in range(PROBE_NODES):
            if nodes:
                nodes += self._children(nodes.pop(), 0)
        return not nodes

    def _children(self, node: Node, gap: float) -> list[Node]:
        """Empty if the node closes."""
        if self._closes(node, gap):
            return []
        self.workspace.effort.count(1)
        if self._band_is_wide(node):
            return [
                self._descend(replace(node, band=band), state)
                for band in node.band.halves(self.whole)
                if band.table.settle(state := node.state.copy())
            ]
        product = self._most_disputed(node)
        states = [self.twins.decide(node.state, product, decision) for decision in (IN, OUT)]
        return [
            self._descend(node, state)
            for state in states
            if state is not None and node.band.table.settle(state)
        ]

    def _band_is_wide(self, node: Node) -> bool:
        """Whether the ceilings owe most of their excess to not knowing what the products cost."""
        band, workspace = node.band, self.workspace
        open_costs = np.abs(band.costs[node.state == FREE]).sum()
        width, mean = min(band.high - band.low, open_costs), workspace.mean(node.ceilings)
        gross = max(abs(mean + band.low), np.abs(band.costs).max(initial=0))
        return bool(width > max(NARROW_BAND * gross, BAND_SHARE * (mean - workspace.value)))

    def _take_table(self) -> None:
        table = self.workspace.table
        self.whole = Band.whole(table, self.workspace.problem.costs[self.workspace.kept])
        self.budget = max(LEAST_WORK, WORK_PER_BUNDLE * len(table.flows))

    def _reduce(self) -> None:
        workspace, ceilings = self.workspace, self.root.ceilings
        floors = workspace.table.crude_floors()
        for weights in workspace.scenarios:
            counts, spare = weights > 0, max(weights @ ceilings - workspace.value, 0)
            floors[counts] = np.maximum(floors[counts], ceilings[counts] - spare / weights[counts])
        before = workspace.kept
        reduce(workspace, floors)
        if len(workspace.kept) < len(before):
            self._take_table()
            favourites = self.root.favourites[:, np.isin(before, workspace.kept)]
            unknown = Node(workspace.root(), self.whole, ceilings, favourites, workspace.incumbent)
            self.root = self._descend(unknown, unknown.state, every_segment=True)

    def _descend(self, parent: Node, state: Ints, every_segment: bool = False) -> Node:
        """A segment whose favourite is still allowed keeps its ceiling."""
        ceilings, favourites = parent.ceilings.copy(), parent.favourites.copy()
        displaced = (np.where(state == FREE, favourites, state == IN) != favourites).any(axis=1)
        band = parent.band
        if band is not self.whole:
            displaced |= [not band.alone[0].allows(favourite) for favourite in favourites]
            ceilings[-1] = min(ceilings[-1], -band.low)
        for k in np.flatnonzero(displaced | every_segment).tolist():
            ceilings[k], favourites[k] = self._ceiling(band, k, state, favourites[k], ceilings[k])
        best = np.where(state == FREE, parent.best, state == IN)
        return Node(state, band, ceilings, favourites, best)

    def _ceiling(
        self, band: Band, k: int, state: Ints, start: Mask, known: float
    ) -> tuple[float, Mask]:
        """A bound on one segment's revenue within `state`, and an assortment that comes close."""
        table, effort = band.alone[k], self.workspace.effort
        start, level = np.where(state == FREE, start, state == IN), -np.inf
        for _ in range(CEILING_TRIES):
            effort.check()
            found = table.walk(ONE[None], state, start, PATIENCE // 3 + band.moves_from(start))
            start = start if found is None else found
            aim = level_above(table.outcomes(start[None])[0][0, 0], CEILING_SLACK)
            level = aim if aim > level else level + (known - level) / 4
            if level >= known:
                break
            offers, still_open, _ = Positives(table, level * ONE, ONE, effort).some(
                state, self.budget
            )
            if offers:
                start = offers[0]
            elif not still_open:
                return level, start
        return known, start

    def _closes(self, node: Node, gap: float) -> bool:
        """Whether every assortment in the node is now known to be within `gap` of the incumbent."""
        workspace, table, effort = self.workspace, node.band.table, self.workspace.effort
        patience = PATIENCE + node.band.moves_from(node.best)
        best = workspace.walk(node.state, node.best, patience, table=table)
        level = level_above(workspace.value, gap)
        if not (node.state == FREE).any() or workspace.mean(node.ceilings) <= level:
            return True
        if best is not None:
            node.best[:] = best
        revenues, denominators = table.outcomes(np.vstack([node.best, node.favourites]))
        weights = self._hardest_weights(revenues)
        counts, spare = weights > 0, weights @ node.ceilings - level
        if spare <= 0:
            return True
        # The corners of {revenues <= ceilings, weights @ revenues = level}.
        corners = node.ceilings - np.eye(len(weights))[counts] * (spare / weights[counts])[:, None]
        emphasis = weights / denominators[0]
        excess = ((denominators * (revenues - corners[:, None])) @ emphasis).max(axis=1)
        if excess.max() > HOPEFUL_EXCESS * abs(level):
            return False
        for corner in corners[np.argsort(-excess)]:
            positives = Positives(table, corner, emphasis, effort)
            offers, still_open, _ = positives.every(node.state, self.budget, MOST_LEAVES)
            if offers:
                workspace.offer(np.array(offers))
            if still_open:
                return False
        return True

    def _hardest_weights(self, revenues: Floats) -> Floats:
        """A mix of the scenarios under which none of these assortments does well."""
        scenarios = self.workspace.scenarios
        if len(scenarios) == 1:
            return scenarios[0]
        # Fictitious play: any mix is valid, so a rough answer will do.
        worth = revenues @ scenarios.T
        uses, for_scenario, for_assortment = (
            np.zeros(len(scenarios)),
            worth[0].copy(),
            0 * worth[:, 0],
        )
        for _ in range(24):
            scenario = for_scenario.argmin()
            uses[scenario] += 1
            for_assortment += worth[:, scenario]
            for_scenario += worth[for_assortment.argmax()]
        return uses / uses.sum() @ scenarios

    def _most_disputed(self, node: Node) -> int:
        """The free product that costs the favourites most, whichever way it is decided."""
        weights = self.workspace.scenarios[(self.workspace.scenarios @ node.ceilings).argmin()]
        loss = np.zeros((2, len(node.state)))
        for weight, table, favourite in zip(weights, node.band.alone, node.favourites, strict=True):
            revenue, denominator = (part[0, 0] for part in table.outcomes(favourite[None]))
            sold, drawn = margins(table.hypergraph.members, table.flows, favourite).T
            after = (denominator + np.where(favourite, -drawn, drawn)).clip(min=1)
            loss += (
                np.array([favourite, ~favourite]) * weight * np.abs(sold - revenue * drawn) / after
            )
        dispute = (loss + 1e-3 * loss.max()).prod(axis=0)
        return int(np.where(node.state == FREE, dispute, -1).argmax())
