"""Minimise the penalised loss in a handful of passes over the days.

The exact Hessian needs a pass over days and bundles for each direction. The *pooled* Hessian treats
all days as one with the same expected tickets: it needs no such pass, is exact when all days are
alike, and otherwise too stiff only in the few directions where they differ. Newton steps use it,
and L-BFGS updates from the latest short steps soften those directions.

SciPy's minimisers cannot start L-BFGS from a given Hessian. With 10,587 parameters on the French
bakery this takes 9 passes, where its L-BFGS-B, scaled to a unit diagonal, takes 259 and its
trust-ncg on the pooled Hessian 23, to come within 1e-4 of the same loss.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, cg

from mpchoice.choice.arrays import Floats, Ints
from mpchoice.estimation.logit.likelihood import Likelihood, Point

# A fit ends when the next step promises less log likelihood. Folds and refits take the rough one.
_FINE_TOLERANCE = 1e-9
_ROUGH_TOLERANCE = 1e-2
# Lengths of steps are changes in utility.
_LONGEST_STEP = 4.0
_QUADRATIC_STEP = 0.5
_STALE_AFTER = 1.0
_MEMORY = 8
_HALVINGS = 30
_EXACT_PAIRS = 200
_EXACT_PARAMETERS = 1000


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where the search ended. `remaining` is the next step, in rough standard errors."""

    parameters: Floats
    loss: float
    converged: bool
    iterations: int
    remaining: Floats


def minimise(
    likelihood: Likelihood, penalty: Floats, start: Floats, max_iterations: int, rough: bool
) -> Optimum:
    """Step until the next step promises next to no log-likelihood, and take that one unchecked.

    A `rough` optimum is within a small fraction of a standard error.
    """
    tolerance = _ROUGH_TOLERANCE * max(1, len(start) / 1000) if rough else _FINE_TOLERANCE
    point = likelihood.at(start)
    hessian = _PooledHessian(likelihood, penalty)
    secants: deque[tuple[Floats, Floats]] = deque(maxlen=_MEMORY)
    moved = np.inf
    for iteration in range(max_iterations + 1):
        gradient = point.gradient + penalty * point.parameters
        hessian.move_to(point, refactor=moved > _STALE_AFTER)
        moved = 0.0 if moved > _STALE_AFTER else moved
        step = -_quasi_newton(hessian, secants, gradient)
        reach, remaining = likelihood.reach(step), np.abs(step) * hessian.scale
        if abs(gradient @ step) / 2 <= tolerance:
            step *= reach <= _QUADRATIC_STEP
            # By the quadratic model, less the penalty's part of the change.
            loss = point.loss + float((point.gradient - gradient / 2 - penalty * step / 2) @ step)
            return Optimum(point.parameters + step, loss, True, iteration, remaining)
        if iteration == max_iterations:
            break
        following = _descend(likelihood, penalty, point, step * min(1, _LONGEST_STEP / reach))
        if following is None:
            break
        step = following.parameters - point.parameters
        change = following.gradient - point.gradient + penalty * step
        reach = likelihood.reach(step)
        if reach <= _QUADRATIC_STEP and step @ change > 0:
            secants.append((step, change))
        else:
            secants.clear()
        point, moved = following, moved + reach
    return Optimum(point.parameters, point.loss, False, iteration, remaining)


def cholesky(matrix: Floats) -> tuple[Floats, bool]:
    """The factor of a Hessian that rounding may have left just short of positive definite."""
    return linalg.cho_factor(matrix + np.diag(1e-12 * matrix.diagonal()), check_finite=False)


def weighted_gram(matrix: sparse.csr_array, weights: Floats) -> Floats:
    """matrix' diag(weights) matrix, dense."""
    weighted = matrix.copy()
    weighted.data *= np.repeat(weights, np.diff(matrix.indptr))
    return (matrix.T.tocsr() @ weighted).toarray()


def most_informed(information: Floats, pairs: slice, limit: int) -> Ints:
    """Up to `limit` parameters in their order: all but pairs first, then by information."""
    is_pair = np.zeros(len(information), dtype=bool)
    is_pair[pairs] = True
    return np.sort(np.lexsort((-information, is_pair))[:limit])


class _PooledHessian:
    """Solves by conjugate gradients, preconditioned by the exact block of the parameters that
    matter most and the diagonal of the rest."""

    def __init__(self, likelihood: Likelihood, penalty: Floats) -> None:
        self._matrix, self._transposed = likelihood.matrix, likelihood.matrix.T
        self._squares = likelihood.matrix.power(2).T
        self._penalty, self._tickets = penalty, likelihood.tickets.sum()
        pairs = likelihood.specification.pair_slice
        limit = min(pairs.start + 1 + _EXACT_PAIRS, _EXACT_PARAMETERS)
        self._head = most_informed(np.abs(likelihood.observed_total), pairs, limit)
        self._head_matrix = self._matrix[:, self._head]

    def move_to(self, point: Point, refactor: bool) -> None:
        self._expected = point.expected
        self._mean = self._transposed @ point.expected / np.sqrt(self._tickets)
        self._diagonal = self._penalty.copy()
        self._diagonal[-1] += point.price_curvature
        self.scale = np.sqrt(self._squares @ point.expected + self._diagonal)
        if refactor:
            block = weighted_gram(self._head_matrix, point.expected)
            block += np.diag(self._diagonal[self._head])
            self._factor = cholesky(block - np.outer(*[self._mean[self._head]] * 2))

    def solve(self, vector: Floats) -> Floats:
        shape = (len(vector), len(vector))
        # Scaled to a unit diagonal, so that the residual weighs rare and common parameters alike.
        solution, _ = cg(
            LinearOperator(shape, self._scaled_product, dtype=float),
            vector / self.scale,
            rtol=0.02,
            maxiter=100,
            M=LinearOperator(shape, self._precondition, dtype=float),
        )
        return solution / self.scale

    def _scaled_product(self, scaled: Floats) -> Floats:
        vector = scaled / self.scale
        product = self._transposed @ (self._expected * (self._matrix @ vector))
        return (product - self._mean * (self._mean @ vector) + self._diagonal * vector) / self.scale

    def _precondition(self, scaled: Floats) -> Floats:
        result, scale = scaled.copy(), self.scale[self._head]
        solved = linalg.cho_solve(self._factor, scaled[self._head] * scale, check_finite=False)
        result[self._head] = solved * scale
        return result


def _quasi_newton(
    hessian: _PooledHessian, secants: deque[tuple[Floats, Floats]], gradient: Floats
) -> Floats:
    """The two loops of L-BFGS around the pooled Hessian."""
    weights = []
    for step, change in reversed(secants):
        weights.append(step @ gradient / (step @ change))
        gradient = gradient - weights[-1] * change
    direction = hessian.solve(gradient)
    for (step, change), weight in zip(secants, reversed(weights), strict=True):
        direction += (weight - change @ direction / (step @ change)) * step
    return direction


def _descend(likelihood: Likelihood, penalty: Floats, point: Point, step: Floats) -> Point | None:
    """The first of the step and its halves that lowers the penalised loss enough."""
    slope = (point.gradient + penalty * point.parameters) @ step
    rounding = 1e-13 * (abs(point.loss) + np.abs(likelihood.observed_total) @ abs(point.parameters))
    for halvings in range(_HALVINGS):
        trial = likelihood.at(point.parameters + step / 2**halvings)
        rise = trial.loss - point.loss + penalty @ (trial.parameters**2 - point.parameters**2) / 2
        if rise <= 1e-4 * slope / 2**halvings + rounding:
            return trial
    return None
