"""Propose prices for the rows, and weights for a robust problem, by cutting planes.

Any prices that are not negative give a valid bound, so the LP here only steers the search.
"""

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from mpchoice.assortment.search.decomposition.slots import Slots
from mpchoice.assortment.weights import WeightSet
from mpchoice.choice.arrays import Floats, Ints

# The objective's scale is so many units, far above the LP's tolerances.
UNITS = 1e3


class Point(NamedTuple):
    """An assortment, which need not meet the rows, and what each segment pays for it."""

    choice: Ints
    revenues: Floats


class Multipliers(NamedTuple):
    """A price for each row, and segment weights from the problem's set."""

    prices: Floats
    weights: Floats


class Proposal(NamedTuple):
    """With `multipliers` the relaxation is worth at least `floor`; `confined` if by their box."""

    multipliers: Multipliers
    floor: float
    confined: bool


class Pricing:
    """Minimises the most that the known points earn after prices.

    Columns are each block's worth, the prices, then the weight set's own. Blocks share no segment,
    so each may take its best from a different point.
    """

    def __init__(
        self,
        slots: Slots,
        costs: Floats,
        weight_set: WeightSet | None,
        blocks: tuple[Ints, Ints],
        scale: float,
    ) -> None:
        self._slots, self._costs, self._unit = slots, costs, scale / UNITS
        self._slot_block, self._segment_block = blocks
        self._n_blocks = max(self._slot_block.max(), self._segment_block.max()) + 1
        self._prices = self._n_blocks + np.arange(len(slots.limit))
        self._robust, self._points = weight_set is not None, list[Point]()
        self._lp = lp = highspy.Highs()
        lp.silent()
        lp.setOptionValue("presolve", "off")
        lp.setOptionValue("primal_feasibility_tolerance", 1e-9)
        first = self._n_blocks + len(slots.limit)
        self._weights = slice(first, first + len(self._segment_block))
        self._width = first + (weight_set.matrix.shape[1] if weight_set else 0)
        lower = np.full(self._width, -np.inf)
        lower[self._weights] = 0
        lp.addVars(self._width, lower, np.full(self._width, np.inf))
        lp.changeColsCost(first, np.arange(first), np.append(np.ones(self._n_blocks), slots.limit))
        if weight_set is not None:
            total = np.arange(weight_set.matrix.shape[1]) < weight_set.n_segments
            rows = np.vstack([weight_set.matrix, total, -1.0 * total])
            self._add(np.pad(rows, ((0, 0), (first, 0))), np.append(weight_set.limit, [1, -1]))
        self._fixed_rows = lp.getNumRow()

    def clear(self) -> None:
        cuts = np.arange(self._fixed_rows, self._lp.getNumRow())
        self._lp.deleteRows(len(cuts), cuts)
        self._points = []

    def add(self, point: Point, weights: Floats) -> None:
        """`weights` are the problem's own, and count only if it is not robust."""
        blocks = np.arange(self._n_blocks)
        slots, segments = (
            self._slot_block == blocks[:, None],
            self._segment_block == blocks[:, None],
        )
        rows = np.zeros((self._n_blocks, self._width))
        rows[blocks, blocks] = 1
        rows[:, self._prices] = slots @ self._slots.usage[point.choice]
        earned = -(slots @ self._costs[point.choice])
        if self._robust:
            rows[:, self._weights] = segments * -point.revenues / self._unit
        else:
            earned += segments @ (weights * point.revenues)
        self._add(rows, earned / self._unit)
        self._points.append(point)

    def propose(self, centre: Multipliers, radius: float) -> Proposal | None:
        """The best prices within `radius` of the centre's, or None if the LP fails."""
        lower, upper = (centre.prices - radius).clip(min=0), centre.prices + radius
        self._lp.changeColsBounds(len(lower), self._prices, lower / self._unit, upper / self._unit)
        self._lp.run()
        if self._lp.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        solution = self._lp.getSolution()
        values, pull = np.array(solution.col_value), np.array(solution.col_dual)[self._prices]
        weights = values[self._weights].clip(min=0) if self._robust else centre.weights
        return Proposal(
            Multipliers(values[self._prices].clip(min=0) * self._unit, weights),
            self._lp.getObjectiveValue() * self._unit,
            bool(((pull < -1e-7) | (pull > 1e-7) & (lower > 0)).any()),
        )

    def shares(self) -> Floats:
        """How much of each option the last proposal's mix of points holds."""
        duals = np.array(self._lp.getSolution().row_dual)[self._fixed_rows :]
        mix = np.abs(duals).reshape(-1, self._n_blocks)[:, self._slot_block]
        choices = np.array([point.choice for point in self._points])
        return np.bincount(choices.ravel(), mix.ravel(), len(self._costs)).astype(float)

    def _add(self, rows: Floats, lower: Floats) -> None:
        row, column = np.nonzero(rows)
        starts = np.searchsorted(row, np.arange(len(rows)))
        self._lp.addRows(
            len(rows),
            lower,
            np.full(len(rows), np.inf),
            len(row),
            starts,
            column,
            rows[row, column],
        )


def independent_blocks(
    cell_slots: Ints, cell_segments: Ints, shape: tuple[int, int], most: int
) -> tuple[Ints, Ints]:
    """A block for each slot and each segment, of at most `most`, with no cell between two."""
    size = sum(shape)
    label = np.zeros(size, dtype=int)
    if most > 1:
        ends = cell_slots, shape[0] + cell_segments
        graph = sparse.coo_array((np.ones(len(cell_slots)), ends), (size, size))
        label = sparse.csgraph.connected_components(graph, directed=False)[1] % most
    return label[: shape[0]], label[shape[0] :]
