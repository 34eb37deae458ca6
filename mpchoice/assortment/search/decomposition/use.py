"""When the decomposition is the search to use, and its compilation."""

import numpy as np

from mpchoice.assortment.problem import Problem, Segment
from mpchoice.assortment.search.decomposition.slots import OUTWEIGHS
from mpchoice.assortment.search.decomposition.tree import PartSearch
from mpchoice.assortment.search.effort import Effort
from mpchoice.choice.hypergraph import Hypergraph

# A segment is sparse if it has bundles for no more than this share of the products.
SPARSE = 0.5


def decomposes(problem: Problem) -> bool:
    """Whether the problem is more than a mean of plain ratios, or most segments are local."""
    segments = problem.segments
    if problem.costs.any() or any(
        s.first_choices or (s.side_revenue is not None and s.side_revenue.any()) for s in segments
    ):
        return True
    return len(segments) > 1 and 2 * sum(map(_is_local, segments)) > len(segments)


def _is_local(segment: Segment) -> bool:
    """Whether it sees few products, or wants one far more than all others."""
    heaviest = segment.attraction.max(initial=0.0)
    sparse = len(segment.hypergraph) <= SPARSE * segment.hypergraph.n_products
    return bool(sparse or heaviest > OUTWEIGHS * (1 + segment.attraction.sum() - heaviest))


def load_part_kernels() -> None:
    """Solve two products that replace each other, which takes every kernel."""
    both = Hypergraph.from_bundles(2, [[0], [1]])
    segments = tuple(Segment(both, np.ones(2), np.ones(2), 0.5, None, (j,)) for j in range(2))
    problem = Problem(("a", "b"), segments, product_costs=np.full(2, 0.4))
    search = PartSearch(problem, np.zeros(2, bool), Effort())
    search.prove(0.0)
    search.stakes()
