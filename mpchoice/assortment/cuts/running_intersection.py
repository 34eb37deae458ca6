"""Running-intersection inequalities for any rank (the paper's Algorithms 4 and 5).

Cover a centre e0 by neighbours e_1, ..., e_m in turn, where a product alone may be a neighbour.
Let mu_k be a product of e0 that e_k shares with an earlier one, or else the empty bundle. Then

    sum over k of (y_(e_k) - y_(mu_k)) + rho <= y_(e0).

No term is positive. If e0 is not on offer, the first neighbour that is not has its mu_k on offer,
and its term is -rho. That argument needs no ordering property, so these rows include the paper's
for every number of neighbours, and the most violated one is a shortest path over the subsets of e0
covered so far. That path takes the place of the paper's list of orderings.
"""

import heapq
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mpchoice.assortment.cuts.forest import BundleForest
from mpchoice.choice.arrays import Floats, Ints
from mpchoice.choice.hypergraph import Hypergraph, stack_members

# Centres up to this size have every subset tabulated, and are separated all at once.
LARGEST_TABULATED = 5
# Larger ones are searched one by one through so many subsets, which is exact up to 8 products.
MOST_SUBSETS = 256


@dataclass(frozen=True)
class _Centres:
    """Nodes of one size. `faces[subset, centre]` numbers a subset, given as a bit mask."""

    nodes: Ints
    singles: Ints
    faces: Ints


class RunningIntersections:
    """Separates exactly, at any point that satisfies the McCormick rows."""

    def __init__(self, forest: BundleForest, checkpoint: Callable[[], None] = lambda: None) -> None:
        self._forest = forest
        self._checkpoint = checkpoint
        nodes = forest.nodes
        self._large = np.flatnonzero(nodes.sizes > LARGEST_TABULATED)
        sizes = range(3, min(nodes.rank, LARGEST_TABULATED) + 1)
        subsets = [
            (size, subset)
            for size in sizes
            for subset in range(2**size - 1)
            if subset.bit_count() > 1
        ]
        holders = [forest.of_size(size) for size, _ in subsets]
        blocks = [
            nodes.members[holder][:, _positions(subset)]
            for holder, (_, subset) in zip(holders, subsets, strict=True)
        ]
        # Faces are the nodes, under their own numbers, and then the other subsets of centres.
        every = Hypergraph(nodes.n_products, stack_members([nodes.members, *blocks]))
        _, first, face = np.unique(every.keys(), return_index=True, return_inverse=True)
        checkpoint()
        face = np.argsort(np.argsort(first))[face]
        faces = Hypergraph(nodes.n_products, every.members[np.sort(first)])
        self._n_faces = len(faces)

        self._centres = {size: self._empty_table(size) for size in sizes}
        start = len(nodes)
        for (size, subset), holder in zip(subsets, holders, strict=True):
            self._centres[size].faces[subset] = face[start : start + len(holder)]
            start += len(holder)

        shared = sparse.coo_array(faces.incidence @ nodes.incidence[self._large].T)
        inside = (shared.data == faces.sizes[shared.row]) & (shared.data > 1)
        self._face = np.concatenate([face, shared.row[inside]])
        self._holder = np.concatenate(
            [np.arange(len(nodes)), *holders, self._large[shared.col[inside]]]
        )
        nested = (self._face < len(nodes)) & (self._face != self._holder)
        self._nested = forest.rows([(1, self._holder[nested]), (-1, self._face[nested])])

    def _empty_table(self, size: int) -> _Centres:
        nodes = self._forest.of_size(size)
        singles = self._forest.nodes.members[nodes, :size].T + 1
        faces = np.zeros((2**size, len(nodes)), dtype=int)
        faces[1 << np.arange(size)] = singles
        return _Centres(nodes, singles, faces)

    def separate(self, y: Floats, tolerance: float) -> sparse.csr_array:
        """Each bundle that exceeds a part of it, and the most violated cover of each centre."""
        least_member = y[self._forest.nodes.members + 1].min(axis=1)
        slack = least_member - y > tolerance
        blocks = [self._nested[self._nested @ y > tolerance]]
        neighbour = self._best_neighbours(y)
        for centres in self._centres.values():
            self._checkpoint()
            if (chosen := slack[centres.nodes]).any():
                some = _Centres(
                    centres.nodes[chosen], centres.singles[:, chosen], centres.faces[:, chosen]
                )
                blocks.append(self._cover_all(some, neighbour[some.faces], y, tolerance))
        for centre in self._large[slack[self._large]]:
            self._checkpoint()
            blocks += self._cover_one(centre, y, tolerance)
        return self._forest.stack(blocks)

    def _best_neighbours(self, y: Floats) -> Ints:
        """For each face, the node of greatest value that holds it; of equals, the smallest."""
        value = (y - 1e-9 * y[0] * self._forest.nodes.sizes)[self._holder]
        top = np.full(self._n_faces, -np.inf)
        np.maximum.at(top, self._face, value)
        best = value == top[self._face]
        neighbour = np.empty(self._n_faces, dtype=int)
        neighbour[self._face[best]] = self._holder[best]
        return neighbour

    def _cover_all(
        self, centres: _Centres, neighbour: Ints, y: Floats, tolerance: float
    ) -> sparse.csr_array:
        whole = len(neighbour) - 1
        cheapest = np.zeros_like(neighbour)
        for subset in range(1, whole + 1):
            last = subset.bit_length() - 1
            rest, single = cheapest[subset ^ (1 << last)], centres.singles[last]
            cheapest[subset] = np.where((rest == 0) | (y[single] < y[rest]), single, rest)
        paid, gained = y[cheapest], y[neighbour]
        cost = np.full(neighbour.shape, np.inf)
        cost[0] = 0
        came_from, through = np.zeros_like(neighbour), np.zeros_like(neighbour)
        for covered in range(whole):
            for face in range(1, whole):
                if (reached := covered | face) != covered:
                    trial = cost[covered] + paid[covered & face] - gained[face]
                    better = trial < cost[reached] - 1e-12 * y[0]
                    cost[reached, better] = trial[better]
                    came_from[reached, better], through[reached, better] = covered, face

        cut = np.flatnonzero(y[0] - cost[whole] - y[centres.nodes] > tolerance)
        terms = [(1.0, np.zeros_like(cut)), (-1.0, centres.nodes[cut])]
        at = np.full(len(cut), whole)
        # A path that has arrived adds the empty bundle and takes it away again.
        while at.any():
            face, at = through[at, cut], came_from[at, cut]
            terms += [(1.0, neighbour[face, cut]), (-1.0, cheapest[face & at, cut])]
        return self._forest.rows(terms)

    def _cover_one(self, centre: int, y: Floats, tolerance: float) -> list[sparse.csr_array]:
        """Dijkstra's search, over the intersections that the centre really has."""
        nodes = self._forest.nodes
        members = nodes.members[centre, : nodes.sizes[centre]]
        bit = {int(product): 1 << place for place, product in enumerate(members)}
        by_value = sorted(bit, key=lambda product: y[product + 1])
        overlap = nodes.sum_over_members(np.isin(np.arange(nodes.n_products), members))
        useful = np.flatnonzero((overlap > 1) & (y > y[centre] + tolerance))
        neighbours = {
            sum(bit.get(product, 0) for product in nodes.members[node].tolist()): node
            for node in useful[np.argsort(y[useful])]
        } | {mask: product + 1 for product, mask in bit.items()}

        budget = y[0] - y[centre] - tolerance
        heap: list[tuple[float, int, tuple[tuple[float, int], ...]]] = [(0.0, 0, ())]
        settled: set[int] = set()
        while heap and len(settled) < MOST_SUBSETS:
            cost, negated, terms = heapq.heappop(heap)
            covered = -negated
            if covered.bit_count() == len(members):
                every = [*terms, (1.0, 0), (-1.0, centre)]
                return [self._forest.rows([(sign, np.array([node])) for sign, node in every])]
            if covered in settled:
                continue
            settled.add(covered)
            for face, node in neighbours.items():
                shared = next((i + 1 for i in by_value if bit[i] & face & covered), 0)
                trial = cost + max(y[shared] - y[node], 0.0)
                if trial < budget and covered | face not in settled:
                    step = ((1.0, node), (-1.0, shared))
                    heapq.heappush(heap, (trial, -(covered | face), terms + step))
        return []


def _positions(subset: int) -> list[int]:
    return [place for place in range(subset.bit_length()) if subset >> place & 1]
