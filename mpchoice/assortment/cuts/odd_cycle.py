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
from mpchoice.choice.arrays import Floats, Ints

# Sources are searched in batches of about this many arcs, between which the caller may stop.
ARCS_PER_BATCH = 2_000_000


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
        cuts: dict[frozenset[tuple[int, bool]], sparse.csr_array] = {}
        for batch in np.array_split(sources, 1 + len(sources) * graph.nnz // ARCS_PER_BATCH):
            self._checkpoint()
            lengths, before = dijkstra(
                graph, indices=batch, limit=max(y[0] - tolerance, 0), return_predecessors=True
            )
            for row in np.flatnonzero(
                lengths[np.arange(len(batch)), batch + self._vertices] < y[0]
            ):
                walk = self._simple_cycle(before[row], batch[row] + self._vertices)
                first, second = np.array(list(pairwise(walk))).T
                crossing = (first < self._vertices) != (second < self._vertices)
                first, second = first % self._vertices, second % self._vertices
                edges = self._edge_between[first, second]
                key = frozenset(zip(edges.tolist(), crossing.tolist(), strict=True))
                if key not in cuts:
                    cuts[key] = self._cut(first, second, edges, crossing)
        found = self._forest.stack(list(cuts.values()))
        return found[found @ y > tolerance]

    def _doubled_graph(self, y: Floats, open_vertex: Ints, tolerance: float) -> sparse.csr_array:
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

    def _simple_cycle(self, before: Ints, end: int) -> list[int]:
        """A shortest path meets a vertex again only in the other copy: that loop is odd."""
        walk: list[int] = []
        seen: dict[int, int] = {}
        while end % self._vertices not in seen:
            seen[end % self._vertices] = len(walk)
            walk.append(end)
            end = int(before[end])
        return [*walk[seen[end % self._vertices] :], end]

    def _cut(self, first: Ints, second: Ints, edges: Ints, crossing: Ints) -> sparse.csr_array:
        sign = np.where(crossing, 1.0, -1.0)
        nodes = np.concatenate([first, second, edges, [0]])
        values = np.concatenate([sign, sign, -2 * sign, [1.0 - crossing.sum()]]) / 2
        row = sparse.csr_array((values, (np.zeros_like(nodes), nodes)), (1, len(self._forest)))
        row.eliminate_zeros()
        return row
