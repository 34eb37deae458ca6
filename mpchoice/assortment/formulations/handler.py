"""The constraint handler that holds a whole program inside SCIP's branch and cut.

SCIP is never given a solution. The handler values each assortment in closed form and tells SCIP
the best revenue as an objective limit, and it closes a node only by the node's bound or once every
product is fixed. So a point that satisfies the rows only within tolerances proves nothing.
"""

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
import pyscipopt
from pyscipopt import SCIP_RESULT

from mpchoice.assortment.formulations.clock import Clock, OutOfTimeError
from mpchoice.assortment.formulations.folding import FoldedProblem
from mpchoice.assortment.formulations.incumbent import Incumbent
from mpchoice.assortment.formulations.program import LinearRows, Program
from mpchoice.assortment.formulations.separation import Separator
from mpchoice.choice.arrays import Floats
import os

T = lambda k, d: float(os.environ.get(k, d))

Reply = dict[str, Any]

# Relative to rho.
CUT_TOLERANCE = 1e-5
# A bound within this fraction of the incumbent's revenue is that revenue, up to rounding.
ROUNDING = 1e-10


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
        gap: float,
        clock: Clock,
    ) -> None:
        self._folded, self._program, self._variables = folded, program, variables
        self._incumbent, self._separator = incumbent, separator
        self._gap, self._clock = gap, clock
        self._node = 0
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
            return self._branch(None)
        point, bound = self._relaxation()
        self._incumbent.consider(point[self._program.offer] > 0.5)
        if self._within_gap(bound):
            self.closed_bound = max(self.closed_bound, bound)
            return {"result": SCIP_RESULT.CUTOFF}
        if T("SB", 0) and self._program.ties_offer and self.model.getLPBranchCands()[3]:
            return {"result": SCIP_RESULT.INFEASIBLE}
        return self._branch(point)

    @_guarded({"result": SCIP_RESULT.CUTOFF})
    def consenfops(self, *_: Any) -> Reply:
        return self._branch(None)

    def _relaxation(self) -> tuple[Floats, float]:
        """The LP's point and bound, once the incumbent has had the chance to gain from them."""
        point = np.array([variable.getLPSol() for variable in self._variables])
        bound = self._program.revenue_of(-self.model.getLPObjVal())
        if (node := self.model.getCurrentNode().getNumber()) != self._node:
            self._node, self._rounds = node, []
        if not self.model.getDepth():
            self.root_bound = bound
        shares = [z[s.forest.singles] for s, z in zip(self._folded.segments, self._shares(point))]
        self._incumbent.round(self._incumbent.weights @ shares)
        limit = -self._program.objective_of(self._incumbent.revenue)
        if limit < self.model.getObjlimit():
            self.model.setObjlimit(limit)
        return point, bound

    def _shares(self, point: Floats) -> list[Floats]:
        """Each segment's z, which is y / rho."""
        blocks = (point[block] for block in self._program.blocks)
        return [(values / max(values[0], 1e-12)).clip(0, 1) for values in blocks]

    def _within_gap(self, bound: float) -> bool:
        revenue = self._incumbent.revenue
        return bound - revenue <= abs(revenue) * max(self._gap - ROUNDING, ROUNDING)

    def _stalled(self, bound: float) -> bool:
        """Whether the last rounds of cuts closed too little of this node's gap to go on."""
        span, least = (
            (int(T("NS", 1)), T("NL", 0.1)) if self.model.getDepth() else (3, T("RL", 0.03))
        )
        if len(self._rounds) < span:
            return False
        return self._rounds[-span] - bound < least * (bound - self._incumbent.revenue)

    def _branch(self, point: Floats | None) -> Reply:
        offer = self._variables[self._program.offer]
        fixed_in = np.array([variable.getLbLocal() > 0.5 for variable in offer])
        unfixed = np.array([variable.getUbLocal() > 0.5 for variable in offer]) & ~fixed_in
        if not unfixed.any():
            self._incumbent.consider(fixed_in)
            return {"result": SCIP_RESULT.CUTOFF}
        score = np.zeros(len(offer)) if point is None else self._doubt(point)
        self.model.branchVarVal(offer[np.where(unfixed, score, -1).argmax()], 0.5)
        return {"result": SCIP_RESULT.BRANCHED}

    def _doubt(self, point: Floats) -> Floats:
        """How much of the objective hangs on each product being undecided, shape (products,)."""
        program, weights = self._program, self._incumbent.weights
        shares = self._shares(point)
        singles = [z[s.forest.singles] for s, z in zip(self._folded.segments, shares, strict=True)]
        mean = weights @ singles
        if program.ties_offer:
            mean = (mean + point[program.offer]) / 2
        stake = np.zeros(len(mean))
        mode = T("BR", 0)
        for segment, weight, gain, z in zip(
            self._folded.segments, weights, program.scaling.gains, shares, strict=True
        ):
            nodes = segment.forest.nodes
            if mode == 0:
                stake += weight * (np.abs(gain) * z) @ nodes.incidence
            elif mode == 1:
                stake += (
                    weight * (np.abs(gain) * z[nodes.members + 1].min(axis=1)) @ nodes.incidence
                )
            else:
                stake += (
                    weight
                    * (np.abs(gain * (z - np.append(mean, 1)[nodes.members].prod(axis=1))))
                    @ nodes.incidence
                )
        return (stake + 1e-9) * (np.minimum(mean, 1 - mean).clip(min=0) + 1e-9) ** T("PW", 1)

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
