"""All segments' bundles in one table, from which the kernels' inputs are made."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from mpchoice.assortment.constraints import ROW_TOLERANCE
from mpchoice.assortment.problem import Problem
from mpchoice.assortment.search.kernels.ceilings import best_of_any_bundles
from mpchoice.assortment.search.kernels.local import bundles_by_product, tabu_search, totals
from mpchoice.assortment.search.kernels.polynomial import (
    CROWD,
    FREE,
    IN,
    SPOKES,
    WEIGHT,
    Polynomial,
    propagate,
)
from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.choice.hypergraph import Hypergraph, stack_members

# Each section costs every product a multiplier.
MOST_SECTIONS = 32


@dataclass(frozen=True, eq=False)
class Table:
    """A problem without first choices, in arrays. Any costs are a last segment that draws nobody.

    Attributes:
        flows: For each bundle, its takings (v r) in each segment, then its attraction in each.
        matrix, limit: The constraints, tolerance included. Row 0 is the shelf.
        section: For each product, 0 or the row of its section of the shelf.
    """

    hypergraph: Hypergraph
    flows: Floats
    matrix: Floats
    limit: Floats
    section: Ints

    @classmethod
    def of(cls, problem: Problem) -> "Table":
        n = len(problem.products)
        blocks = [(s.hypergraph.members, s.takings, s.attraction) for s in problem.segments]
        if problem.costs.any():
            blocks.append((np.arange(n)[:, None], -problem.costs, np.zeros(n)))
        members = stack_members([own for own, _, _ in blocks])
        places: list[slice] | list[Ints] = [slice(None)]
        if len(blocks) > 1:
            keys = Hypergraph(n, members).keys()
            _, first, place = np.unique(keys, return_index=True, return_inverse=True)
            members = members[first]
            places = np.split(place, np.cumsum([len(own) for own, _, _ in blocks[:-1]]))
        flows = np.zeros((len(members), 2 * len(blocks)))
        for k, (_, takings, attraction) in enumerate(blocks):
            flows[places[k], k], flows[places[k], len(blocks) + k] = takings, attraction
        rows = _shelf_first(problem.rows.matrix, problem.rows.limit + ROW_TOLERANCE)
        return cls(Hypergraph(n, members), flows, *rows)

    @property
    def n_products(self) -> int:
        return self.hypergraph.n_products

    @property
    def n_segments(self) -> int:
        return self.flows.shape[1] // 2

    @cached_property
    def by_product(self) -> tuple[Ints, Ints]:
        return bundles_by_product(self.hypergraph.members, self.n_products)

    def restrict(self, kept: Mask) -> "Table":
        hypergraph, remains = self.hypergraph.restrict(kept)
        matrix = np.ascontiguousarray(self.matrix[:, kept])
        return Table(hypergraph, self.flows[remains], matrix, self.limit, self.section[kept])

    def with_rows(self, matrix: Floats, limit: Floats) -> "Table":
        rows = _shelf_first(np.vstack([self.matrix, matrix]), np.append(self.limit, limit))
        table = Table(self.hypergraph, self.flows, *rows)
        # These depend on the bundles alone.
        vars(table).update(by_product=self.by_product, _skeleton=self._skeleton)
        return table

    def segment(self, k: int) -> "Table":
        """The table of one segment alone."""
        own = self.flows[:, k :: self.n_segments].any(axis=1)
        flows = np.ascontiguousarray(self.flows[own, k :: self.n_segments])
        hypergraph = Hypergraph(self.n_products, self.hypergraph.members[own])
        return Table(hypergraph, flows, self.matrix, self.limit, self.section)

    def outcomes(self, offers: Mask) -> tuple[Floats, Floats]:
        """Revenue (R) and 1 + attraction on offer (D), each of shape (assortments, segments)."""
        sums = totals(self.hypergraph.members, self.flows, np.ascontiguousarray(offers))
        denominators = 1 + sums[:, self.n_segments :]
        return sums[:, : self.n_segments] / denominators, denominators

    def allows(self, offered: Mask) -> bool:
        return bool((self.matrix @ offered <= self.limit).all())

    def settle(self, state: Ints) -> bool:
        """Add to `state` what the constraints force. False if they cannot hold."""
        return propagate(self.matrix, self.limit[:, None].copy(), state)

    def walk(
        self, scenarios: Floats, state: Ints, start: Mask, patience: int, seed: int = 0
    ) -> Mask | None:
        """The best assortment that tabu search meets within `state`, if it meets any."""
        start = np.where(state == FREE, start, state == IN)
        constraints = self.matrix, self.limit
        bundles = self.hypergraph.members, self.flows, *self.by_product
        best = tabu_search(bundles, constraints, scenarios, state, start, patience, seed)
        return best if self.allows(best) else None

    def crude_ceilings(self) -> Floats:
        """What each segment would pay if any set of bundles could be offered."""
        return best_of_any_bundles(self.flows)

    def crude_floors(self) -> Floats:
        """The least that each segment would pay if any set of bundles could be offered."""
        return -best_of_any_bundles(self.flows * np.repeat([-1.0, 1.0], self.n_segments))

    def polynomial(self, levels: Floats, emphasis: Floats) -> Polynomial:
        """The sum over segments of `emphasis * D * (R - level)`, as a function of the offer."""
        ends, members, spokes, n_triples, slots = self._skeleton
        n, first_term = self.n_products, self.n_products + len(ends)
        weights = np.zeros(first_term + len(members))
        weights[slots] = np.einsum("bk,k->b", self.flows, np.append(emphasis, -emphasis * levels))
        singles, pairs = (
            np.zeros((n, CROWD + 1 + int(self.section.max(initial=0)))),
            np.zeros((len(ends), 6)),
        )
        terms = np.zeros((len(members), SPOKES + members.shape[1]))
        singles[:, WEIGHT], pairs[:, WEIGHT] = weights[:n], weights[n:first_term]
        terms[:, WEIGHT] = weights[first_term:]
        return Polynomial(
            state=np.full(n, FREE, np.int8),
            constant=-float(emphasis @ levels),
            singles=singles,
            ends=ends,
            pairs=pairs,
            members=members,
            spokes=spokes,
            terms=terms,
            n_triples=n_triples,
            matrix=self.matrix,
            rows=np.column_stack([self.limit, np.zeros(len(self.limit))]),
            section=self.section,
        )

    @cached_property
    def _skeleton(self) -> tuple[Ints, Ints, Ints, int, Ints]:
        """The parts that all polynomials share, and each bundle's place among the weights."""
        n, sizes = self.n_products, self.hypergraph.sizes
        bundles = stack_members([self.hypergraph.members, np.zeros((0, 3), np.int32)])
        twos = np.flatnonzero(sizes == 2)
        longer = np.append(np.flatnonzero(sizes == 3), np.flatnonzero(sizes > 3))
        members = bundles[longer]

        def key(one: Ints, other: Ints) -> Ints:
            return np.minimum(one, other).astype(np.int64) * n + np.maximum(one, other)

        own = key(bundles[twos, 0], bundles[twos, 1])
        inside = [key(one, other) for one, other in combinations(members.T, 2)]
        keys = np.sort(np.concatenate([own, *inside]))
        keys = keys[(keys >= 0) & (np.diff(keys, prepend=-1) != 0)]
        following = np.roll(members, -1, axis=1)
        following = np.where(following < 0, members[:, :1], following)
        spokes = np.searchsorted(keys, key(members, following)).astype(np.uint32)
        slots = bundles[:, 0].astype(np.int64)
        slots[twos] = n + np.searchsorted(keys, own)
        slots[longer] = n + len(keys) + np.arange(len(longer))
        ends = np.column_stack(np.divmod(keys, max(n, 1))).astype(np.uint32)
        return ends, members, spokes, int((sizes == 3).sum()), slots


def tightness(matrix: Floats, limit: Floats) -> Floats:
    """The share of each row's whole span that it allows; infinite if it leaves most products be."""
    room, span = limit - matrix.clip(max=0).sum(axis=1), np.abs(matrix).sum(axis=1)
    broad = 2 * (matrix != 0).sum(axis=1) > matrix.shape[1]
    return np.divide(room, span, out=np.full(len(limit), np.inf), where=broad)


def _shelf_first(matrix: Floats, limit: Floats) -> tuple[Floats, Floats, Ints]:
    """Put first the tightest row with no negative entry, and give each product's section.

    That may be a row that cannot bind, or the sum of the limits on categories. If those share no
    product, they follow it as its sections.
    """
    n = matrix.shape[1]
    partial = (matrix >= 0).all(axis=1) & np.isinf(tightness(matrix, limit))
    partial &= ((matrix > 0).sum(axis=1) > 2) & (matrix.sum(axis=1) > limit)
    holds = matrix[partial] > 0
    matrix = np.vstack([np.ones(n), matrix[partial].sum(axis=0), matrix])
    limit = np.concatenate([[n + 1.0, limit[partial].sum()], limit])
    shelf = int(np.where((matrix >= 0).all(axis=1), tightness(matrix, limit), np.inf).argmin())
    first, section = [shelf], np.zeros(n, np.uint8)
    if shelf == 1 and len(holds) <= MOST_SECTIONS and holds.sum(axis=0).max() == 1:
        first += (2 + np.flatnonzero(partial)).tolist()
        section[:] = np.arange(1, len(first)) @ holds
    order = [*first, *(row for row in range(2, len(limit)) if row not in first)]
    return matrix[order], limit[order], section
