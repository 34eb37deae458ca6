"""Standard errors clustered by day, and which parameters the tickets leave open."""

from typing import NamedTuple

import numpy as np
from scipy import linalg

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.estimation.logit.likelihood import Likelihood
from mpchoice.estimation.logit.newton import cholesky, most_informed, weighted_gram
from mpchoice.estimation.logit.specification import MIN_PENALTY

MAX_INFERRED = 2500
"""The dense Hessian's size. Further parameters, the rarest, are held fixed and get no error."""
_CELLS_AT_ONCE = 500_000


class Inference(NamedTuple):
    """Arrays of shape (parameters,)."""

    standard_errors: Floats
    undetermined: Mask


def infer(
    likelihood: Likelihood, parameters: Floats, penalty: Floats, outside_seen: bool
) -> Inference:
    """The larger of each parameter's day-clustered and model-based standard error.

    Both count the penalty as a prior, so that intervals allow for its shrinkage. Taking the larger
    guards against the clustered one's collapse with few days or few tickets.
    """
    point, pairs = likelihood.at(parameters), likelihood.specification.pair_slice
    information = np.abs(point.expected @ likelihood.matrix)
    # A pair that repels is informed by the tickets that it would have had.
    information[pairs] *= np.exp(-parameters[pairs].clip(max=0))
    information[-1] = np.inf
    chosen = most_informed(information, pairs, MAX_INFERRED)

    hessian, means = _hessian_and_means(likelihood, parameters, point.expected, chosen)
    if not outside_seen:
        # Nothing fixes the common level of the utilities, so errors are given that level.
        level = likelihood.tickets @ means
        hessian += np.outer(level, level) / likelihood.tickets.sum()
    if likelihood.specification.centres_pairs:
        # That pair effects add up to 0 is their definition, and no source of error.
        is_pair = (chosen >= pairs.start) & (chosen < len(parameters) - 1)
        hessian += likelihood.tickets.sum() * np.outer(is_pair, is_pair)
    factor = cholesky(hessian + np.diag(penalty[chosen]))
    inverse = linalg.cho_solve(factor, np.eye(len(chosen)), check_finite=False)
    variance = model_based = inverse.diagonal()
    if (days := np.count_nonzero(likelihood.sample.tickets)) > 1:
        covered = likelihood.sample.covered[:, None]
        scores = likelihood.observed[:, chosen] - covered * means[likelihood.shelf_of_day]
        scores -= covered / covered.sum() * scores.sum(axis=0)
        clustered = days / (days - 1) * ((scores @ inverse) ** 2).sum(axis=0)
        variance = np.maximum(model_based, clustered + inverse**2 @ penalty[chosen])

    errors, undetermined = np.full(len(parameters), np.nan), np.zeros(len(parameters), dtype=bool)
    errors[chosen] = np.sqrt(variance)
    # Such a variance comes from the least penalty alone: the likelihood is flat or has no top.
    undetermined[chosen] = model_based > 1e-3 / MIN_PENALTY
    # The price's own penalty says more about it than the tickets do.
    undetermined[-1] |= model_based[-1] * penalty[-1] > 0.5
    return Inference(errors, undetermined)


def _hessian_and_means(
    likelihood: Likelihood, parameters: Floats, expected: Floats, chosen: Ints
) -> tuple[Floats, Floats]:
    """The loss's exact Hessian, and a ticket's mean features, shape (shelves, chosen).

    The price coefficient must be the last of `chosen`.
    """
    hypergraph, matrix = likelihood.specification.hypergraph, likelihood.matrix[:, chosen]
    attraction = np.exp(likelihood.matrix @ parameters)
    factors = np.vstack([likelihood.factors(parameters).T, np.ones(len(likelihood.tickets))])
    means = np.empty((len(likelihood.tickets), len(chosen)))
    shift_by_bundle, shift_squared = np.zeros(len(hypergraph)), 0.0
    at_once = max(1, _CELLS_AT_ONCE // len(hypergraph))
    for first in range(0, len(means), at_once):
        shelves = slice(first, first + at_once)
        chances = attraction[:, None]
        for member in hypergraph.members.T:
            chances = chances * factors[member, shelves]
        chances /= 1 + chances.sum(axis=0)
        shifts = hypergraph.incidence @ likelihood.price_shifts[shelves].T
        shifted = chances * shifts
        means[shelves] = (matrix.T @ chances).T
        means[shelves, -1] += shifted.sum(axis=0)
        shift_by_bundle += shifted @ likelihood.tickets[shelves]
        shift_squared += (shifted * shifts).sum(axis=0) @ likelihood.tickets[shelves]
    hessian = weighted_gram(matrix, expected) - (means.T * likelihood.tickets) @ means
    hessian[-1] += shift_by_bundle @ matrix
    hessian[:, -1] += shift_by_bundle @ matrix
    hessian[-1, -1] += shift_squared
    return hessian, means
