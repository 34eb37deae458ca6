"""When the decomposition is the search to use, and its compilation."""

import numpy as np

from mpchoice.assortment.problem import Problem, Segment
from mpchoice.assortment.search.decomposition.slots import OUTWEIGHS
from mpchoice.assortment.search.decomposition.tree import PartSearch
from mpchoice.assortment.search.effort import Effort
from mpchoice.choice.hypergraph import Hypergraph

# A segment is sparse if it has bundles for no more than this share of the products.
SPARSE = 0.5
# Gains are bounded through the range of a denominator, so attractions must not add up to more than
# the first figure in a segment that sees everything, or the second in a local one.
MILD, MILD_IF_LOCAL = 5, 20
# Up to so many segments, their own ceilings close the search as fast.
FEW_SEGMENTS = 4


def decomposes(problem: Problem) -> bool:
    """Whether it has first choices, or costs and mild attractions, or many local segments."""
    segments = problem.segments
    if any(segment.first_choices for segment in segments):
        return True
    if problem.costs.any() and all(segment.attraction.sum() <= MILD for segment in segments):
        return True
    return len(segments) > FEW_SEGMENTS and 2 * sum(map(_is_local, segments)) > len(segments)


def _is_local(segment: Segment) -> bool:
    """Whether it sees few products, or wants one far more than all others."""
    total, heaviest = segment.attraction.sum(), segment.attraction.max(initial=0.0)
    if heaviest > OUTWEIGHS * (1 + total - heaviest):
        return bool(total - heaviest <= MILD_IF_LOCAL)
    sparse = len(segment.hypergraph) <= SPARSE * segment.hypergraph.n_products
    return bool(sparse and total <= MILD_IF_LOCAL)


def load_part_kernels() -> None:
    """Solve two products that replace each other, which takes every kernel."""
    both = Hypergraph.from_bundles(2, [[0], [1]])
    segments = tuple(Segment(both, np.ones(2), np.ones(2), 0.5, None, (j,)) for j in range(2))
    problem = Problem(("a", "b"), segments, product_costs=np.full(2, 0.4))
    search = PartSearch(problem, np.zeros(2, bool), Effort())
    search.prove(0.0)
    search.stakes()
