"""The constraint handler that holds a whole program inside SCIP's branch and cut.

SCIP is never given a solution. The handler values each assortment in closed form and tells SCIP
the best revenue as an objective limit, and it closes a node only by the node's bound or once every
product is fixed. So a point that satisfies the rows only within tolerances proves nothing.
"""

import functools
import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT

from mpchoice.assortment.formulations.clock import Clock, OutOfTimeError
from mpchoice.assortment.formulations.completion import Completions
from mpchoice.assortment.formulations.folding import FoldedProblem
from mpchoice.assortment.formulations.incumbent import Incumbent
from mpchoice.assortment.formulations.program import LinearRows, Program
from mpchoice.assortment.formulations.separation import Separator
from mpchoice.assortment.options import SolveOptions
from mpchoice.choice.arrays import Floats, Mask

Reply = dict[str, Any]

# Relative to rho.
CUT_TOLERANCE = 1e-5
# A bound within this fraction of the incumbent's revenue is that revenue, up to rounding.
ROUNDING = 1e-10
# Cutting stops once so many rounds have closed less than this share of the node's gap.
STALL_AT_ROOT = (3, 0.03)
STALL_IN_TREE = (1, 0.1)
# A node's LP work is its simplex iterations times the rows. Above the first figure, a subtree is
# listed outright if that takes no more than the second times as many bundle look-ups.
HEAVY_LP = 2e5
LOOKUPS_PER_LP_WORK = 50


def _guarded(on_error: Reply) -> Callable[[Callable[..., Reply]], Callable[..., Reply]]:
    """SCIP turns an exception into "unspecified error": keep it, and stop the search instead."""

    def decorate(callback: Callable[..., Reply]) -> Callable[..., Reply]:
        @functools.wraps(callback)
        def guarded(handler: "ProgramHandler", *arguments: Any) -> Reply:
            try:
                return callback(handler, *arguments)
            except BaseException as error:
                handler.error = handler.error or error
                handler.model.interruptSolve()
                return on_error

        return guarded

    return decorate


class ProgramHandler(pyscipopt.Conshdlr):
    """Loads the rows, separates cuts, rounds, and decides what becomes of each node.

    Attributes:
        closed_bound: The highest bound of a node that was closed for being within the gap.
        root_bound: The bound after the last round of cuts at the root.
        error: What a callback raised.
    """

    def __init__(
        self,
        folded: FoldedProblem,
        program: Program,
        variables: list[pyscipopt.Variable],
        incumbent: Incumbent,
        separator: Separator,
        options: SolveOptions,
        clock: Clock,
    ) -> None:
        self._folded, self._program, self._variables = folded, program, variables
        self._incumbent, self._separator = incumbent, separator
        self._gap, self._clock = options.gap, clock
        # The paper's procedure compares formulations, so there every node gets its LP.
        self._lists_subtrees = options.root_loop is None
        self._node = self._solved_nodes = 0
        self._rounds: list[float] = []
        self.closed_bound = -math.inf
        self.root_bound: float | None = None
        self.error: BaseException | None = None

    def conslock(self, constraint: Any, locktype: int, positive: int, negative: int) -> None:
        for variable in self._variables:
            self.model.addVarLocksType(variable, locktype, positive + negative, positive + negative)

    @_guarded({})
    def consinitlp(self, constraints: Any) -> Reply:
        self._variables = [self.model.getTransformedVar(v) for v in self._variables]
        self._add(self._program.readable(self._program.rows), removable=False)
        return {}

    def conscheck(self, *_: Any) -> Reply:
        return {"result": SCIP_RESULT.INFEASIBLE}

    @_guarded({"result": SCIP_RESULT.DIDNOTRUN})
    def conssepalp(self, *_: Any) -> Reply:
        point, bound = self._relaxation()
        if self._within_gap(bound) or self._stalled(bound):
            return {"result": SCIP_RESULT.DIDNOTRUN}
        self._rounds.append(bound)
        try:
            cuts = self._separator.separate(point, CUT_TOLERANCE)
        except OutOfTimeError:
            return {"result": SCIP_RESULT.DIDNOTRUN}
        self._add(cuts, removable=True)
        return {"result": SCIP_RESULT.SEPARATED if len(cuts) else SCIP_RESULT.DIDNOTFIND}

    @_guarded({"result": SCIP_RESULT.CUTOFF})
    def consenfolp(self, *_: Any) -> Reply:
        if self.model.getLPSolstat() != pyscipopt.SCIP_LPSOLSTAT.OPTIMAL:
            return self._without_lp()
        point, bound = self._relaxation()
        self._incumbent.consider(point[self._program.offer] > 0.5)
        if self._within_gap(bound):
            self.closed_bound = max(self.closed_bound, bound)
            return {"result": SCIP_RESULT.CUTOFF}
        return self._branch(point)

    @_guarded({"result": SCIP_RESULT.CUTOFF})
    def consenfops(self, *_: Any) -> Reply:
        return self._without_lp()

    @_guarded({"result": SCIP_RESULT.DIDNOTRUN})
    def consprop(self, *_: Any) -> Reply:
        """List a subtree outright, where that costs less than its LP."""
        if not (self._lists_subtrees and self._solved_nodes and self.model.getDepth() > 0):
            return {"result": SCIP_RESULT.DIDNOTRUN}
        lp_work = self.model.getNLPIterations() * len(self._program.rows) / self._solved_nodes
        listed = lp_work > HEAVY_LP and self._list_subtree(lp_work)
        return {"result": SCIP_RESULT.CUTOFF if listed else SCIP_RESULT.DIDNOTFIND}

    def _without_lp(self) -> Reply:
        """The LP has failed, as it may where attractions span a dozen orders of magnitude."""
        self._lists_subtrees = True
        listed = self._list_subtree(HEAVY_LP)
        return {"result": SCIP_RESULT.CUTOFF} if listed else self._branch(None)

    def _list_subtree(self, lp_work: float) -> bool:
        """Value each assortment below this node if that is cheap. Whether all were valued."""
        completions = Completions(self._folded, *self._fixings())
        if completions.cost_at_most(LOOKUPS_PER_LP_WORK * lp_work):
            with suppress(OutOfTimeError):
                completions.search(self._incumbent, self._clock)
                return True
        return False

    def _fixings(self) -> tuple[Mask, Mask]:
        """The products that this node fixes in, and those that it leaves unfixed."""
        offer = self._variables[self._program.offer]
        fixed_in = np.array([variable.getLbLocal() > 0.5 for variable in offer])
        return fixed_in, np.array([variable.getUbLocal() > 0.5 for variable in offer]) & ~fixed_in

    def _relaxation(self) -> tuple[Floats, float]:
        """The LP's point and bound, once the incumbent has had the chance to gain from them."""
        point = np.array([variable.getLPSol() for variable in self._variables])
        bound = self._program.revenue_of(-self.model.getLPObjVal())
        if (node := self.model.getCurrentNode().getNumber()) != self._node:
            self._node, self._rounds = node, []
            self._solved_nodes += 1
        if not self.model.getDepth():
            self.root_bound = bound
        # Local search costs more than rounding, so it runs at ever fewer nodes.
        if not self._rounds and self._solved_nodes.bit_count() <= 2:
            self._incumbent.climb(self._offer_shares(point), self._clock)
        else:
            self._incumbent.round(self._offer_shares(point))
        limit = -self._program.objective_of(self._incumbent.revenue)
        if limit < self.model.getObjlimit():
            self.model.setObjlimit(limit)
        return point, bound

    def _shares(self, point: Floats) -> list[Floats]:
        """Each segment's z, which is y / rho."""
        blocks = (point[block] for block in self._program.blocks)
        return [(values / max(values[0], 1e-12)).clip(0, 1) for values in blocks]

    def _offer_shares(self, point: Floats) -> Floats:
        """How far each product is on offer, in the mean over segments."""
        if not self._folded.shows_offer:
            return point[self._program.offer]
        singles = self._folded.segments[0].forest.singles
        return self._incumbent.weights @ [z[singles] for z in self._shares(point)]

    def _within_gap(self, bound: float) -> bool:
        revenue = self._incumbent.revenue
        return bound - revenue <= abs(revenue) * max(self._gap - ROUNDING, ROUNDING)

    def _stalled(self, bound: float) -> bool:
        """Whether the last rounds of cuts closed too little of this node's gap to go on."""
        span, least = STALL_IN_TREE if self.model.getDepth() else STALL_AT_ROOT
        if len(self._rounds) < span:
            return False
        return self._rounds[-span] - bound < least * (bound - self._incumbent.revenue)

    def _branch(self, point: Floats | None) -> Reply:
        offer = self._variables[self._program.offer]
        fixed_in, unfixed = self._fixings()
        if not unfixed.any():
            self._incumbent.consider(fixed_in)
            return {"result": SCIP_RESULT.CUTOFF}
        score = np.zeros(len(offer)) if point is None else self._doubt(point)
        self.model.branchVarVal(offer[np.where(unfixed, score, -1).argmax()], 0.5)
        return {"result": SCIP_RESULT.BRANCHED}

    def _doubt(self, point: Floats) -> Floats:
        """How much of the objective hangs on each product being undecided, shape (products,)."""
        program, mean = self._program, self._offer_shares(point)
        if program.ties_offer:
            mean = (mean + point[program.offer]) / 2
        stakes = [
            (np.abs(gain) * z) @ segment.incidence
            for segment, gain, z in zip(
                self._folded.segments, program.scaling.gains, self._shares(point), strict=True
            )
        ]
        for stake, segment in zip(stakes, self._folded.segments, strict=True):
            stake[segment.first_choices] += np.abs(segment.first_revenues) / program.scaling.unit
        undecided = np.minimum(mean, 1 - mean).clip(min=0)
        return (self._incumbent.weights @ stakes + np.abs(program.scaling.costs) + 1e-9) * (
            undecided + 1e-9
        )

    def _add(self, rows: LinearRows, removable: bool) -> None:
        model, variables, matrix = self.model, self._variables, rows.matrix
        starts, columns, values = (a.tolist() for a in (matrix.indptr, matrix.indices, matrix.data))
        sides = (
            side.clip(-model.infinity(), model.infinity()) for side in (rows.lower, rows.upper)
        )
        for number, (lower, upper) in enumerate(zip(*sides, strict=True)):
            if not self._clock.remaining:
                return
            row = model.createEmptyRowUnspec(lhs=lower, rhs=upper, local=False, removable=removable)
            model.cacheRowExtensions(row)
            for entry in range(starts[number], starts[number + 1]):
                model.addVarToRow(row, variables[columns[entry]], values[entry])
            model.flushRowExtensions(row)
            model.addCut(row, forcecut=True)
            model.releaseRow(row)
