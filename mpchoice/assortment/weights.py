"""Sets of segment weights, against whose worst member a robust problem is judged."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from mpchoice.choice.arrays import Floats
from mpchoice.errors import InputError


@dataclass(frozen=True, eq=False)
class WeightSet:
    """Weights that are not negative, sum to 1 and satisfy `matrix @ [weights, extra] >= limit`.

    The paper's B and d. Columns past `n_segments` belong to free auxiliary variables.
    """

    n_segments: int
    matrix: Floats
    limit: Floats

    @classmethod
    def polyhedron(
        cls, matrix: ArrayLike, limit: ArrayLike, n_segments: int | None = None
    ) -> "WeightSet":
        """Any polyhedron.

        Args:
            matrix, limit: The rows `matrix @ weights >= limit`.
            n_segments: Needed if further columns of `matrix` are auxiliary variables.

        Returns:
            The weights that meet these rows, are not negative and sum to 1.
        """
        rows, limits = _numbers(matrix, "matrix"), _numbers(limit, "limit")
        if rows.ndim != 2 or limits.shape != (len(rows),) or rows.shape[1] < (n_segments or 1):
            raise InputError(
                "A weight set's `matrix` needs one row for each `limit` and a column per segment."
            )
        weight_set = cls(n_segments or rows.shape[1], rows, limits)
        weight_set.worst_case(np.zeros(weight_set.n_segments))
        return weight_set

    @staticmethod
    def box_and_budget(
        centre: ArrayLike, lower: ArrayLike, upper: ArrayLike, budget: float
    ) -> "BoxAndBudget":
        """The paper's set.

        Args:
            centre: The segments' own weights.
            lower, upper: The least and the most of each weight.
            budget: The most L1 distance from `centre`.

        Returns:
            The weights that lie in the box and within the budget, and sum to 1.
        """
        middle, low, high = (
            _numbers(values, name)
            for name, values in [("centre", centre), ("lower", lower), ("upper", upper)]
        )
        if middle.ndim != 1 or low.shape != middle.shape or high.shape != middle.shape:
            raise InputError("A weight set's `lower` and `upper` need one number per segment.")
        if _numbers(budget, "budget").ndim or budget < 0:
            raise InputError("A weight set's `budget` must be one number, 0 or more.")
        if abs(middle.sum() - 1) > 1e-6 or (middle < 0).any():
            raise InputError("A weight set's centre must be weights that sum to 1.")
        if (low > middle + 1e-6).any() or (high < middle - 1e-6).any():
            raise InputError(
                "A segment's weight lies outside the weight set; widen `lower` and `upper`."
            )
        middle = middle / middle.sum()
        low, high = np.clip(low, 0, middle), np.maximum(high, middle)
        size = len(middle)
        eye, zero = np.eye(size), np.zeros((size, size))
        # One auxiliary variable for each |weight - centre|.
        matrix = np.block(
            [[eye, zero], [-eye, zero], [eye, eye], [-eye, eye], [np.zeros(size), -np.ones(size)]]
        )
        limit = np.concatenate([low, -high, middle, -middle, [-budget]])
        return BoxAndBudget(size, matrix, limit, middle, low, high, float(budget))

    def with_simplex(self) -> tuple[Floats, Floats]:
        """`matrix` and `limit` with the rows of the simplex added: the whole set, for duality."""
        own = np.eye(self.n_segments, self.matrix.shape[1])
        total = own.sum(axis=0)
        return (
            np.vstack([self.matrix, own, total, -total]),
            np.concatenate([self.limit, np.zeros(self.n_segments), [1.0, -1.0]]),
        )

    def worst_case(self, revenues: Floats) -> Floats:
        """The weights that give the least mean of the segments' revenues, shape (segments,)."""
        from scipy.optimize import linprog

        matrix, limit = self.with_simplex()
        cost = np.zeros(matrix.shape[1])
        cost[: self.n_segments] = revenues / (np.abs(revenues).max() or 1.0)
        answer = linprog(cost, A_ub=-matrix, b_ub=-limit, bounds=(None, None))
        if not answer.success:
            raise InputError("No weights that sum to 1 lie in the weight set; loosen its rows.")
        return answer.x[: self.n_segments].clip(min=0)


@dataclass(frozen=True, eq=False)
class BoxAndBudget(WeightSet):
    """What `WeightSet.box_and_budget` builds. Its worst case needs no LP."""

    centre: Floats
    lower: Floats
    upper: Floats
    budget: float

    def worst_case(self, revenues: Floats) -> Floats:
        weights, movable = self.centre.copy(), self.budget / 2
        order = np.argsort(revenues, kind="stable")
        poor, rich = 0, self.n_segments - 1
        while poor < rich and movable > 0:
            room = self.upper[order[poor]] - weights[order[poor]]
            spare = weights[order[rich]] - self.lower[order[rich]]
            moved = min(room, spare, movable)
            weights[order[poor]] += moved
            weights[order[rich]] -= moved
            movable -= moved
            poor += moved == room
            rich -= moved == spare
        return weights


@dataclass(frozen=True, eq=False)
class _Lifted(WeightSet):
    """What `lifted` builds. Its worst case is that of the few groups."""

    groups: WeightSet
    shares: Floats

    def worst_case(self, revenues: Floats) -> Floats:
        return self.groups.worst_case(self.shares @ revenues) @ self.shares


def lifted(weight_set: WeightSet, shares: Sequence[Floats]) -> WeightSet:
    """A set of the weights of groups as one of their members, who keep their `shares` in each.

    Args:
        weight_set: Over the groups.
        shares: For each group, its members' shares of it.

    Returns:
        The same set over all members, group by group.
    """
    from scipy.linalg import block_diag

    groups, members = len(shares), sum(map(len, shares))
    if members == groups:
        return weight_set
    sums, spread = block_diag(*map(np.ones_like, shares)), block_diag(*shares)
    # No member has less than its share of its group, and so none has more.
    in_proportion = np.eye(members) - spread.T @ sums
    own, auxiliary = np.hsplit(weight_set.matrix, [groups])
    unused = np.zeros((members, auxiliary.shape[1]))
    matrix = np.block([[own @ sums, auxiliary], [in_proportion, unused]])
    limit = np.append(weight_set.limit, np.zeros(members))
    return _Lifted(members, matrix, limit, weight_set, spread)


def _numbers(values: ArrayLike, name: str) -> Floats:
    try:
        numbers = np.asarray(values)
    except ValueError:
        numbers = np.asarray(None)
    if numbers.dtype.kind not in "iuf" or not np.isfinite(numbers).all():
        raise InputError(f"A weight set's `{name}` must hold finite numbers.")
    return numbers.astype(float)
