"""The ranges that differ from a given one by a single product."""

import numpy as np

from mpchoice.assortment import Problem
from mpchoice.choice.arrays import Floats, Mask

_ROUNDING = 1e-12


def neighbours(problem: Problem, offered: Mask) -> tuple[Floats, Floats, Floats]:
    """For each product, with all others as in `offered`, three arrays of shape (products,).

    They are the revenue per visitor with it and without it, under the segments' own weights,
    and the mean value of the baskets that hold it (NaN if there are none).
    """
    with_it, without_it, spent, buyers = np.zeros((4, len(offered)))
    for segment in problem.segments:
        incidence = segment.hypergraph.incidence
        missing = incidence @ ~offered
        terms = np.stack([segment.attraction, segment.attraction * segment.revenue])
        whole, one_short = terms * (missing == 0), terms * (missing == 1)
        own = np.where(offered, whole @ incidence, one_short @ incidence)
        rest = whole.sum(axis=1, keepdims=True) - own * offered
        total = 1 + rest[0] + own[0]
        with_it += segment.weight * (rest[1] + own[1]) / total
        without_it += segment.weight * rest[1] / (1 + rest[0])
        buyers += segment.weight * own[0] / total
        spent += segment.weight * own[1] / total
    return with_it, without_it, spent / np.where(buyers > 0, buyers, np.nan)


def tidy(problem: Problem, offered: Mask, current: Mask) -> Mask:
    """Make each allowed single change that gains, and undo each change that gains nothing.

    Within its gap a solver is free to drop small products for no reason; a shop is not.
    """
    revenue = problem.revenue(offered)
    for _ in range(4 * len(offered)):
        with_it, without_it, _ = neighbours(problem, offered)
        bias = _ROUNDING * abs(revenue) * np.where(offered == current, -1, 1)
        gain = np.where(offered, -1, 1) * (with_it - without_it) + bias
        promising = np.flatnonzero((gain > 0) | ((gain == 0) & (offered != current)))
        for product in promising[np.argsort(-gain[promising], kind="stable")]:
            changed = offered.copy()
            changed[product] = not offered[product]
            if not problem.allows(changed):
                continue
            if (earned := problem.revenue(changed)) + bias[product] >= revenue:
                offered, revenue = changed, earned
                break
        else:
            break
    return offered
