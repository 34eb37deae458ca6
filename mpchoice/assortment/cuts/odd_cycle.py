"""Odd-cycle inequalities on the pairs of a forest (the paper's Algorithm 3).

With c_ij = y_i + y_j - 2 y_ij, every cycle C and odd subset D of it satisfy

    sum of (rho - c) over D + sum of c over the rest of C >= rho.

The paper's virtual node is the empty bundle, whose pair with product i is i alone.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from mpchoice.assortment.cuts.forest import BundleForest
from mpchoice.choice.arrays import Floats, Ints, Mask

# Sources are searched in batches of about this many arcs, between which the caller may stop.
ARCS_PER_BATCH = 2_000_000

# The two ends of an edge, and whether it belongs to D.
Step = tuple[int, int, bool]


class OddCycles:
    """Separates exactly, at any point that satisfies the McCormick rows."""

    def __init__(self, forest: BundleForest, checkpoint: Callable[[], None] = lambda: None) -> None:
        self._forest = forest
        self._checkpoint = checkpoint
        self._vertices = forest.singles.stop
        self._edges = np.concatenate([forest.of_size(1), forest.of_size(2)])
        members = np.pad(forest.nodes.members[self._edges] + 1, ((0, 0), (0, 1)))
        self._ends = members[:, :2].T
        both_ways = (self._ends.ravel(), self._ends[::-1].ravel())
        self._edge_between = sparse.csr_array((np.tile(self._edges, 2), both_ways))

    def separate(self, y: Floats, tolerance: float) -> sparse.csr_array:
        """At most one cut through each product, violated by more than `tolerance`."""
        # A cycle through a decided product is a sum of McCormick rows.
        open_vertex = np.minimum(y, y[0] - y)[: self._vertices] > tolerance / 4
        sources = np.flatnonzero(open_vertex)
        if len(sources) < 3:
            return self._forest.stack([])
        open_vertex[0] = True
        graph = self._doubled_graph(y, open_vertex, tolerance)
        cycles: dict[frozenset[Step], None] = {}
        for batch in np.array_split(sources, 1 + len(sources) * graph.nnz // ARCS_PER_BATCH):
            self._checkpoint()
            lengths, before = dijkstra(
                graph, indices=batch, limit=max(y[0] - tolerance, 0), return_predecessors=True
            )
            twins = batch + self._vertices
            for row in np.flatnonzero(lengths[np.arange(len(batch)), twins] < y[0]):
                cycles[self._simple_cycle(before[row], int(twins[row]))] = None
        found = self._cuts(list(cycles))
        return found[found @ y > tolerance]

    def _doubled_graph(self, y: Floats, open_vertex: Mask, tolerance: float) -> sparse.csr_array:
        """Two copies of the graph: arcs within a copy have length c, those across rho - c."""
        kept = open_vertex[self._ends].all(axis=0)
        first, second = self._ends[:, kept]
        apart = (y[first] + y[second] - 2 * y[self._edges[kept]]).clip(0, y[0])
        # A length of 0 would be no arc, and a little more favours short cycles.
        least = 1e-3 * tolerance + 1e-300
        within, across = (
            sparse.csr_array((length + least, (first, second)), (self._vertices, self._vertices))
            for length in (apart, y[0] - apart)
        )
        within, across = within + within.T, across + across.T
        return sparse.block_array([[within, across], [across, within]], format="csr")

    def _simple_cycle(self, before: Ints, end: int) -> frozenset[Step]:
        """A shortest path meets a vertex again only in the other copy: that loop is odd."""
        n = self._vertices
        walk: list[int] = []
        seen: dict[int, int] = {}
        while end % n not in seen:
            seen[end % n] = len(walk)
            walk.append(end)
            end = int(before[end])
        return frozenset(
            (min(a % n, b % n), max(a % n, b % n), (a < n) != (b < n))
            for a, b in pairwise([*walk[seen[end % n] :], end])
        )

    def _cuts(self, cycles: list[frozenset[Step]]) -> sparse.csr_array:
        if not cycles:
            return self._forest.stack([])
        first, second, crossing = np.array([step for cycle in cycles for step in cycle]).T
        row = np.repeat(np.arange(len(cycles)), [len(cycle) for cycle in cycles])
        sign = crossing - 0.5
        on_rho = (1 - np.bincount(row, crossing)) / 2
        rows = np.concatenate([row, row, row, np.arange(len(cycles))])
        nodes = np.concatenate(
            [first, second, self._edge_between[first, second], np.zeros(len(cycles), dtype=int)]
        )
        values = np.concatenate([sign, sign, -2 * sign, on_rho])
        cuts = sparse.csr_array((values, (rows, nodes)), (len(cycles), len(self._forest)))
        cuts.eliminate_zeros()
        return cuts
