"""A problem with its fixed products folded in, and each segment's bundles as a forest."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
from scipy import sparse

from mpchoice.assortment.constraints import ROW_TOLERANCE, Rows
from mpchoice.assortment.cuts.forest import BundleForest
from mpchoice.assortment.problem import Problem, Segment
from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.choice.hypergraph import PADDING, stack_members

DENSE_ENTRIES = 25_000


@dataclass(frozen=True, eq=False)
class FoldedSegment:
    """`attraction` (v) and `takings` (v r) of each node, shape (nodes,).

    Node 0 is whatever happens with no open product on offer: buying nothing, or only products that
    are fixed in. Both arrays are scaled so that its attraction is 1. The ratio counts only while
    none of the open `first_choices` is offered, so the bundles that hold one are left out.
    """

    forest: BundleForest
    attraction: Floats
    takings: Floats
    first_choices: Ints
    first_revenues: Floats

    @cached_property
    def incidence(self) -> Floats | sparse.csr_array:
        """Ones where a node holds a product. A small table is dense, which is far quicker."""
        table = self.forest.nodes.incidence
        return table.toarray() if table.shape[0] * table.shape[1] <= DENSE_ENTRIES else table

    @cached_property
    def stated(self) -> Mask:
        """The products whose y a formulation ties down: all, unless the ratio depends on few."""
        seen = ((self.attraction != 0) | (self.takings != 0)) @ self.incidence > 0
        return seen | (2 * seen.sum() > len(seen))

    def or_first_choice(self, ratios: Floats, offers: Callable[[int], Mask]) -> Floats:
        """The revenue of some assortments, from their ratios and which of them offer a product."""
        for product, revenue in zip(
            self.first_choices[::-1], self.first_revenues[::-1], strict=True
        ):
            ratios = np.where(offers(product), revenue, ratios)
        return ratios

    def denominator(self, offered: Mask) -> float:
        """1 / rho."""
        return float(self.attraction @ self.forest.nodes.within(offered))

    def prefix_revenues(self, order: Ints) -> Floats:
        """The revenue of the first 0, 1, 2, ... products of an order, shape (products + 1,)."""
        place = np.append(np.argsort(order) + 1, 0)
        entry = np.maximum.reduce([place[column] for column in self.forest.nodes.members.T])
        takings, attraction = (
            np.bincount(entry, values, len(place)).cumsum()
            for values in (self.takings, self.attraction)
        )
        sizes = np.arange(len(place))
        return self.or_first_choice(takings / attraction, lambda product: sizes >= place[product])


@dataclass(frozen=True, eq=False)
class FoldedProblem:
    """`rows` and `segments` are over the `open` products; those `fixed_in` are always offered."""

    problem: Problem
    open: Mask
    fixed_in: Mask
    rows: Rows
    segments: tuple[FoldedSegment, ...]

    @property
    def n_products(self) -> int:
        return int(self.open.sum())

    @property
    def costs(self) -> Floats:
        """Of the open products."""
        return self.problem.costs[self.open]

    @cached_property
    def shows_offer(self) -> bool:
        """Whether each segment's y / rho tells how far every product is on offer."""
        return all(s.stated.all() and not len(s.first_choices) for s in self.segments)

    @property
    def fixed_cost(self) -> float:
        return float(self.problem.costs @ self.fixed_in)

    def unfold(self, offered: Mask) -> Mask:
        """A mask over the open products as one over all."""
        whole = self.fixed_in.copy()
        whole[self.open] = offered
        return whole


def fold(problem: Problem, *, inner_pairs: bool = False) -> FoldedProblem:
    """Fold a feasible problem. `inner_pairs` gives a node to every pair inside a triple."""
    fixed_in, fixed_out = _forced(problem.rows)
    is_open = ~(fixed_in | fixed_out)
    matrix = problem.rows.matrix[:, is_open]
    limit = problem.rows.limit - problem.rows.matrix @ fixed_in
    binding = matrix.clip(min=0).sum(axis=1) > limit + ROW_TOLERANCE
    segments = tuple(
        _fold_segment(segment, is_open, fixed_out, inner_pairs) for segment in problem.segments
    )
    return FoldedProblem(
        problem, is_open, fixed_in, Rows(matrix[binding], limit[binding]), segments
    )


def _forced(rows: Rows) -> tuple[Mask, Mask]:
    """The products that some row alone forces in, and those that it forces out."""
    room = rows.limit - rows.matrix.clip(max=0).sum(axis=1) + 2 * ROW_TOLERANCE
    forced = np.abs(rows.matrix) > room[:, None]
    return (forced & (rows.matrix < 0)).any(axis=0), (forced & (rows.matrix > 0)).any(axis=0)


def _fold_segment(
    segment: Segment, is_open: Mask, fixed_out: Mask, inner_pairs: bool
) -> FoldedSegment:
    ranked = np.array(segment.first_choices, dtype=int)
    possible, undecided = ~fixed_out, is_open[ranked]
    # A first choice that is fixed in ends the list, and takes the place of the ratio.
    certain = np.flatnonzero(possible[ranked] & ~undecided)[:1]
    if len(certain):
        possible[:], undecided[certain[0] :] = False, False
    possible[ranked] = False
    all_takings = segment.takings
    live = segment.hypergraph.within(possible) & ((segment.attraction > 0) | (all_takings != 0))
    renumbered = np.append(np.where(is_open, np.cumsum(is_open) - 1, PADDING), PADDING)
    members = renumbered.astype(np.int32)[segment.hypergraph.members[live]]
    # Read as unsigned, the padding sorts last.
    members.view(np.uint32).sort(axis=1)
    blocks = [members]
    if inner_pairs and members.shape[1] > 2:
        triples = members[(members != PADDING).sum(axis=1) == 3]
        blocks += [triples[:, pair] for pair in combinations(range(3), 2)]
    forest = BundleForest.grow(int(is_open.sum()), stack_members(blocks))
    node = np.append(forest.nodes.locate(members), 0)
    attraction, takings = (
        np.bincount(node, np.append(values[live], no_purchase), len(forest))
        for values, no_purchase in [
            (segment.attraction, 1.0),
            (all_takings, segment.first_revenues[certain].sum()),
        ]
    )
    return FoldedSegment(
        forest,
        attraction / attraction[0],
        takings / attraction[0],
        renumbered[ranked[undecided]],
        segment.first_revenues[undecided],
    )
