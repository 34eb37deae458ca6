"""What is known before any LP: a good assortment, and a loose bound."""

import numpy as np

from mpchoice.assortment.formulations.clock import Clock
from mpchoice.assortment.formulations.folding import FoldedProblem, fold
from mpchoice.assortment.formulations.incumbent import Incumbent
from mpchoice.assortment.options import SolveOptions
from mpchoice.assortment.problem import Problem
from mpchoice.choice.arrays import Mask


def starting_point(
    problem: Problem, options: SolveOptions, start: Mask, clock: Clock
) -> tuple[FoldedProblem, Incumbent]:
    """The folded problem, and an assortment good enough to scale the program by."""
    folded = fold(problem, inner_pairs=options.multiplies_constraints)
    incumbent = Incumbent(folded, start)
    # The mean revenue of the bundles that hold a product; under MNL, the revenue order.
    takings, attraction = np.sum(
        [[s.takings, s.attraction] @ s.incidence for s in folded.segments], axis=0
    )
    incumbent.climb(takings / attraction.clip(min=1e-100), clock)
    return folded, incumbent


def free_bundle_bound(problem: Problem) -> float:
    """The revenue if each bundle could be offered on its own, to each segment apart."""
    ceilings = []
    for segment in problem.segments:
        takings, attraction = segment.takings, segment.attraction
        undrawn = np.where(takings > 0, np.inf, -np.inf)
        order = np.argsort(-np.divide(takings, attraction, out=undrawn, where=attraction > 0))
        ratios = takings[order].cumsum() / (1 + attraction[order].cumsum())
        ceilings.append(max(ratios.max(initial=0.0), segment.first_revenues.max(initial=0.0)))
    mean = problem.weights_against(np.array(ceilings)) @ ceilings
    return float(mean - problem.costs.clip(max=0).sum())
