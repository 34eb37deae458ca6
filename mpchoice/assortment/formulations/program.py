"""A formulation as sparse arrays, which SCIP, HiGHS and the root loop all read."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from mpchoice.assortment.formulations.clock import Clock
from mpchoice.assortment.formulations.folding import FoldedProblem
from mpchoice.assortment.formulations.incumbent import Incumbent
from mpchoice.assortment.options import SolveOptions
from mpchoice.choice.arrays import Floats, Ints, Mask

# SCIP and HiGHS read a coefficient under half of this as 0.
SMALLEST_COEFFICIENT = 2e-9
# The incumbent's revenue is so many units of the objective, far above the solvers' tolerances ...
UNITS_PER_REVENUE = 1e3
# ... unless that would make a coefficient larger than this.
LARGEST_COST = 1e8
# An LP errs by its tolerance times a column's range, so no scaled rho may exceed the first figure;
# and a scaled rho below the second is lost in that tolerance.
LARGEST_RHO = 1e4
SMALLEST_RHO = 1e-5


@dataclass(frozen=True, eq=False)
class LinearRows:
    """`lower <= matrix @ point <= upper`."""

    matrix: sparse.csr_array
    lower: Floats
    upper: Floats

    @classmethod
    def at_most(cls, matrix: sparse.csr_array, limit: Floats | float = 0.0) -> "LinearRows":
        count = matrix.shape[0]
        return cls(matrix, np.full(count, -np.inf), np.zeros(count) + limit)

    @classmethod
    def equal(cls, matrix: sparse.csr_array, value: Floats) -> "LinearRows":
        return cls(matrix, value, value)

    @classmethod
    def stack(cls, blocks: Sequence["LinearRows"], width: int) -> "LinearRows":
        return cls(
            sparse.vstack([sparse.csr_array((0, width)), *(b.matrix for b in blocks)], "csr"),
            np.concatenate([[], *(block.lower for block in blocks)]),
            np.concatenate([[], *(block.upper for block in blocks)]),
        )

    def __len__(self) -> int:
        return len(self.upper)

    def __getitem__(self, chosen: Ints | Mask) -> "LinearRows":
        return LinearRows(self.matrix[chosen], self.lower[chosen], self.upper[chosen])

    def violation(self, point: Floats) -> Floats:
        activity = self.matrix @ point
        return np.maximum(activity - self.upper, self.lower - activity)


# From a point and a tolerance relative to rho, to the inequalities that it violates.
Oracle = Callable[[Floats, float], LinearRows]


@dataclass(frozen=True, eq=False)
class Scaling:
    """Units in which the incumbent gains 0 and, if they allow it, has every rho at 1.

    A segment's columns are its `denominator` times (rho, y). It gains `gain @ columns` over what it
    pays for the incumbent, or a first choice's entry of `first_gains`. The objective is `revenue`
    plus `unit` times: the mean of `head_start` and that gain, less `costs @ x`.
    """

    denominators: tuple[float, ...]
    gains: tuple[Floats, ...]
    first_gains: tuple[Floats, ...]
    costs: Floats
    head_starts: Floats
    revenue: float
    unit: float

    @classmethod
    def around(cls, folded: FoldedProblem, incumbent: Incumbent) -> "Scaling":
        offered, revenues = incumbent.offered[folded.open], incumbent.segment_revenues
        denominators = tuple(
            min(max(s.denominator(offered), SMALLEST_RHO * s.attraction.sum()), LARGEST_RHO)
            for s in folded.segments
        )
        gains = [
            (segment.takings - revenue * segment.attraction) / denominator
            for segment, revenue, denominator in zip(
                folded.segments, revenues, denominators, strict=True
            )
        ]
        first_gains = [
            segment.first_revenues - revenue
            for segment, revenue in zip(folded.segments, revenues, strict=True)
        ]
        largest = float(np.abs(np.concatenate([*gains, *first_gains, folded.costs])).max())
        mean = float(incumbent.weights @ revenues)
        # Costs can cancel the revenue, or leave the incumbent empty.
        size = max(abs(incumbent.revenue), abs(mean)) or folded.costs.max(initial=0.0)
        unit = max(size / UNITS_PER_REVENUE, largest / LARGEST_COST) or 1.0
        return cls(
            denominators=denominators,
            gains=tuple(gain / unit for gain in gains),
            first_gains=tuple(gain / unit for gain in first_gains),
            costs=folded.costs / unit,
            head_starts=(revenues - mean) / unit,
            revenue=mean - folded.fixed_cost,
            unit=unit,
        )


def fits_an_lp(folded: FoldedProblem) -> bool:
    """Whether some scaling keeps every assortment's rho where an LP's bounds can be trusted."""
    return all(s.attraction.sum() <= LARGEST_RHO / SMALLEST_RHO for s in folded.segments)


@dataclass(frozen=True, eq=False)
class Program:
    """Maximise `objective @ point` within bounds and rows, with the `offer` columns (x) binary.

    Attributes:
        lazy_rows: Part of the formulation, but seldom binding: a solver may add them when violated.
        blocks: For each segment, the columns of its forest's nodes: (rho, y) or (1, z).
        oracles: The separation oracles of each cut family.
        ties_offer: Whether x follows y in the relaxation, so that its value says where to branch.
    """

    objective: Floats
    lower: Floats
    upper: Floats
    rows: LinearRows
    lazy_rows: LinearRows
    offer: slice
    blocks: tuple[slice, ...]
    scaling: Scaling
    oracles: tuple[tuple[str, Oracle], ...]
    ties_offer: bool = True

    def revenue_of(self, objective: float) -> float:
        return self.scaling.revenue + self.scaling.unit * objective

    def objective_of(self, revenue: float) -> float:
        return (revenue - self.scaling.revenue) / self.scaling.unit

    def readable(self, rows: LinearRows) -> LinearRows:
        """Rows without the coefficients that a solver would drop, and loosened to stay valid."""
        matrix = rows.matrix
        tiny = np.abs(matrix.data) < SMALLEST_COEFFICIENT
        if not tiny.any():
            return rows
        tiny &= np.isfinite(self.upper - self.lower)[matrix.indices]
        row = np.repeat(np.arange(len(rows)), np.diff(matrix.indptr))[tiny]
        ends = matrix.data[tiny] * np.array([self.lower, self.upper])[:, matrix.indices[tiny]]
        kept = matrix.copy()
        kept.data[tiny] = 0
        kept.eliminate_zeros()
        return LinearRows(
            kept,
            rows.lower - np.bincount(row, ends.max(axis=0), len(rows)),
            rows.upper - np.bincount(row, ends.min(axis=0), len(rows)),
        )


Builder = Callable[[FoldedProblem, Scaling, SolveOptions, Clock], Program]


def place(matrix: sparse.csr_array, columns: Ints, width: int) -> sparse.csr_array:
    """Rows over some columns as rows over all `width` of them."""
    return sparse.csr_array(
        (matrix.data, columns[matrix.indices], matrix.indptr), (matrix.shape[0], width)
    )
