"""The paper's cutting-plane loop on the relaxation (Algorithm 6), on HiGHS."""

import math
import time

import numpy as np

from mpchoice.assortment.formulations.clock import Clock
from mpchoice.assortment.formulations.program import LinearRows, Program
from mpchoice.assortment.formulations.separation import Separator
from mpchoice.assortment.options import RootLoop

# The simplex method returns to Python this often, so that a deadline or Ctrl-C is seen.
SLICE_SECONDS = 0.5


class CuttingPlanes:
    """Solve, separate, add the cuts, and repeat. `bound` is valid whenever the loop is stopped."""

    def __init__(self, program: Program, separator: Separator, clock: Clock) -> None:
        import highspy

        self._program, self._separator, self._clock = program, separator, clock
        self.bound = math.inf
        width = len(program.objective)
        self._rows = LinearRows.stack([], width)
        self._binding = np.zeros(0, dtype=int)
        self._lp = highspy.Highs()
        self._lp.silent()
        self._lp.setOptionValue("presolve", "off")
        self._lp.addVars(width, program.lower, program.upper)
        self._lp.changeColsCost(width, np.arange(width), -program.objective)
        self._add(program.readable(program.rows))

    def run(self, limits: RootLoop) -> None:
        started = time.perf_counter()
        for round_number in range(limits.max_rounds + 1):
            if not self._solve():
                return
            solution = self._lp.getSolution()
            duals = -np.array(solution.row_dual)
            self.bound = min(self.bound, self._dual_bound(duals))
            self._binding = np.flatnonzero(duals)
            if round_number == limits.max_rounds or time.perf_counter() - started > limits.seconds:
                return
            cuts = self._separator.separate(np.array(solution.col_value), limits.tolerance)
            if not len(cuts):
                return
            self._add(cuts)

    def binding_cuts(self) -> LinearRows:
        """The added rows on which the bound rests."""
        return self._rows[self._binding[self._binding >= len(self._program.rows)]]

    def _add(self, rows: LinearRows) -> None:
        matrix = rows.matrix
        self._lp.addRows(
            len(rows),
            rows.lower,
            rows.upper,
            matrix.nnz,
            matrix.indptr,
            matrix.indices,
            matrix.data,
        )
        self._rows = LinearRows.stack([self._rows, rows], matrix.shape[1])

    def _solve(self) -> bool:
        """Whether the LP was solved; one in numerical trouble ends the loop."""
        while True:
            self._clock.check()
            seconds = min(SLICE_SECONDS, self._clock.remaining)
            self._lp.setOptionValue("time_limit", self._lp.getRunTime() + seconds)
            self._lp.run()
            if (status := self._lp.getModelStatus().name) != "kTimeLimit":
                return status == "kOptimal"

    def _dual_bound(self, duals: np.ndarray) -> float:
        """The Lagrangian bound, which holds however inexact the duals are."""
        program, rows = self._program, self._rows
        sides = np.where(duals > 0, rows.upper, rows.lower)
        duals = np.where(np.isfinite(sides), duals, 0.0)
        reduced = program.objective - duals @ rows.matrix
        ends = np.where(reduced > 0, program.upper, program.lower)
        # Only the multipliers of a weight set are unbounded; the LP's tolerance covers them.
        sides, ends = (np.where(np.isfinite(values), values, 0.0) for values in (sides, ends))
        return program.revenue_of(float(duals @ sides + reduced @ ends))
