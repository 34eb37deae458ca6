"""Which inequalities to add at a point, for the constraint handler and the root loop alike."""

import time
from collections import Counter
from collections.abc import Sequence

import numpy as np

from mpchoice.assortment.cuts.constraint_products import times_bundles
from mpchoice.assortment.cuts.odd_cycle import OddCycles
from mpchoice.assortment.cuts.running_intersection import RunningIntersections
from mpchoice.assortment.formulations.clock import Clock
from mpchoice.assortment.formulations.folding import FoldedProblem
from mpchoice.assortment.formulations.program import LinearRows, Oracle, Program, place
from mpchoice.assortment.options import CutFamily
from mpchoice.choice.arrays import Floats

# The names under which rows that are no `CutFamily` are counted.
LAZY_ROWS = "mccormick"
CONSTRAINT_PRODUCTS = "constraint-product"

# An LP may ignore a row that it violates by less, and would be handed it for ever.
LEAST_VIOLATION = 2e-6
# Per oracle and round, so that an LP grows by steps that it can re-solve quickly.
MOST_CUTS = 2000


class Separator:
    """Runs a program's oracles, and keeps their count and time."""

    def __init__(self, program: Program, clock: Clock) -> None:
        self._program = program
        self._clock = clock
        self.cuts: Counter[str] = Counter()
        self.seconds = 0.0

    def separate(self, point: Floats, tolerance: float) -> LinearRows:
        """The most violated lazy rows and cuts."""
        started, program = time.perf_counter(), self._program
        found = []
        try:
            for family, oracle in [(LAZY_ROWS, lambda *_: program.lazy_rows), *program.oracles]:
                self._clock.check()
                rows = oracle(point, tolerance)
                violation = rows.violation(point)
                violated = np.flatnonzero(violation > LEAST_VIOLATION)
                if len(violated):
                    worst = violated[np.argsort(-violation[violated], kind="stable")[:MOST_CUTS]]
                    rows = program.readable(rows[worst])
                    found.append((family, rows[rows.violation(point) > LEAST_VIOLATION]))
        finally:
            self.seconds += time.perf_counter() - started
        for family, rows in found:
            self.cuts += Counter({family: len(rows)})
        return LinearRows.stack([rows for _, rows in found], len(point))


def bundle_oracles(
    folded: FoldedProblem,
    blocks: Sequence[slice],
    width: int,
    families: Sequence[CutFamily],
    clock: Clock,
) -> list[tuple[str, Oracle]]:
    """The odd-cycle and running-intersection oracles, on each segment's block of columns."""
    oracles: list[tuple[str, Oracle]] = []
    for segment, block in zip(folded.segments, blocks, strict=True):
        clock.check()
        forest = segment.forest
        if CutFamily.ODD_CYCLE in families and forest.nodes.rank > 1:
            cycles = OddCycles(forest, clock.check)
            oracles.append((CutFamily.ODD_CYCLE.value, _on_block(cycles, block, width)))
        if CutFamily.RUNNING_INTERSECTION in families and forest.nodes.rank > 2:
            covers = RunningIntersections(forest, clock.check)
            oracles.append((CutFamily.RUNNING_INTERSECTION.value, _on_block(covers, block, width)))
    return oracles


def constraint_product_oracle(
    folded: FoldedProblem, blocks: Sequence[slice], width: int, clock: Clock
) -> tuple[str, Oracle]:
    """The constraints times each bundle, as a pool from which the violated rows are drawn."""
    placed = []
    for segment, block in zip(folded.segments, blocks, strict=True):
        if segment.stated.all():
            pool = times_bundles(segment.forest, folded.rows.matrix, folded.rows.limit, clock.check)
            placed.append(
                LinearRows.at_most(place(pool, np.arange(block.start, block.stop), width))
            )
    rows = LinearRows.stack(placed, width)
    return CONSTRAINT_PRODUCTS, lambda *_: rows


def _on_block(family: OddCycles | RunningIntersections, block: slice, width: int) -> Oracle:
    columns = np.arange(width)[block]

    def oracle(point: Floats, tolerance: float) -> LinearRows:
        values = point[block]
        cuts = family.separate(values, max(tolerance * values[0], LEAST_VIOLATION))
        return LinearRows.at_most(place(cuts, columns, width))

    return oracle
