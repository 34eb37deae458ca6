"""What no assortment can exceed, and the costs that no assortment can repay."""

from dataclasses import replace

import numpy as np

from mpchoice.assortment.problem import Problem
from mpchoice.choice.arrays import Mask


def dearest_bundles(problem: Problem) -> float:
    """A bound that needs no search: every visitor buys the dearest bundle, and nothing costs."""
    dearest = np.array([segment.revenue.max(initial=0.0) for segment in problem.segments])
    for k, segment in enumerate(problem.segments):
        if segment.side_revenue is not None:
            dearest[k] += segment.side_revenue.clip(min=0).sum()
    return float(problem.weights_against(dearest) @ dearest - problem.costs.clip(max=0).sum())


def with_costs_in_reach(problem: Problem, known: Mask) -> Problem:
    """The problem with its prohibitive costs cut, since their rounding would swamp all revenue.

    An assortment that pays a cut cost still earns less than the allowed assortment `known`, and
    none earns less than before. So the best assortments are the same, and bounds carry over.
    """
    if not problem.costs.any():
        return problem
    ceiling = dearest_bundles(problem)
    reach = 2 * (ceiling - problem.revenue(known)) + abs(ceiling)
    if not 0 < reach < problem.costs.max():
        return problem
    return replace(problem, product_costs=problem.costs.clip(max=reach))
