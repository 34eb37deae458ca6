"""Solve any formulation on SCIP, from the first assortment to the last bound."""

import math
from dataclasses import replace

import numpy as np
import pyscipopt

from mpchoice.assortment.formulations.clock import Clock, OutOfTimeError
from mpchoice.assortment.formulations.completion import list_everything
from mpchoice.assortment.formulations.feasibility import add_rows, find_feasible
from mpchoice.assortment.formulations.folding import FoldedProblem
from mpchoice.assortment.formulations.handler import ProgramHandler
from mpchoice.assortment.formulations.incumbent import Incumbent
from mpchoice.assortment.formulations.program import (
    Builder,
    LinearRows,
    Program,
    Scaling,
    fits_an_lp,
)
from mpchoice.assortment.formulations.root_loop import CuttingPlanes
from mpchoice.assortment.formulations.scip import new_model, optimize
from mpchoice.assortment.formulations.separation import Separator
from mpchoice.assortment.formulations.start import free_bundle_bound, starting_point
from mpchoice.assortment.options import SolveOptions
from mpchoice.assortment.problem import Problem
from mpchoice.assortment.result import Outcome, Status
from mpchoice.choice.arrays import Floats, Mask

SCIP_SETTINGS = {
    # The handler decides when to stop cutting.
    "separating/maxstallrounds": -1,
    "separating/maxstallroundsroot": -1,
    # These reason from constraints that they can see, or trust the LP beyond its tolerances.
    "misc/usesymmetry": 0,
    "conflict/enable": False,
    "propagating/pseudoobj/freq": -1,
    "propagating/rootredcost/freq": -1,
    "presolving/maxrestarts": 0,
    "misc/scaleobj": False,
}


def solve_formulation(
    build: Builder, problem: Problem, options: SolveOptions, start: Mask | None, deadline: float
) -> Outcome:
    """Build a formulation and solve it. `start` is an allowed assortment, if one is known."""
    first = find_feasible(problem.rows, deadline) if start is None else start
    if isinstance(first, Status):
        return Outcome(first, None, -math.inf if first is Status.INFEASIBLE else math.inf)
    search = _Search(options, Clock(deadline), Outcome(Status.TIME_LIMIT, first, math.inf))
    try:
        search.run(build, problem, first)
    except KeyboardInterrupt:
        search.clock.interrupted = True
    except OutOfTimeError:
        pass
    return search.outcome()


class _Search:
    """What is known so far, kept up to date so that the search can be cut short anywhere."""

    def __init__(self, options: SolveOptions, clock: Clock, known: Outcome) -> None:
        self.options, self.clock, self.known = options, clock, known
        self.incumbent: Incumbent | None = None
        self.separator: Separator | None = None

    def run(self, build: Builder, problem: Problem, start: Mask) -> None:
        self._bound(free_bundle_bound(problem))
        self.clock.check()
        folded, self.incumbent = starting_point(problem, self.options, start, self.clock)
        if not folded.n_products or not fits_an_lp(folded):
            list_everything(folded, self.incumbent, self.clock)
            self.known = replace(self.known, status=Status.OPTIMAL, bound=-math.inf)
            return
        self.clock.check()
        program = build(folded, Scaling.around(folded, self.incumbent), self.options, self.clock)
        self.separator = Separator(program, self.clock)
        if self.options.root_loop is not None:
            loop = CuttingPlanes(program, self.separator, self.clock)
            try:
                loop.run(self.options.root_loop)
            finally:
                self._bound(loop.bound)
            self.known = replace(self.known, root_bound=loop.bound)
            rows = LinearRows.stack([program.rows, loop.binding_cuts()], len(program.objective))
            program = replace(program, rows=rows)
        self._branch_and_cut(folded, program, self.incumbent, self.separator)

    def outcome(self) -> Outcome:
        known = self.known
        if known.status is not Status.OPTIMAL or self.clock.interrupted:
            known = replace(known, status=self.clock.stop_status)
        if self.incumbent is not None:
            bound = max(known.bound, self.incumbent.revenue)
            known = replace(known, offered=self.incumbent.offered, bound=bound)
        if self.separator is not None:
            cuts, seconds = dict(self.separator.cuts), self.separator.seconds
            known = replace(known, cuts=cuts, separation_seconds=seconds)
        return known

    def _bound(self, bound: float) -> None:
        self.known = replace(self.known, bound=min(self.known.bound, bound))

    def _branch_and_cut(
        self, folded: FoldedProblem, program: Program, incumbent: Incumbent, separator: Separator
    ) -> None:
        model = new_model()
        try:
            variables = _load(model, folded, program, self.clock)
            model.setObjlimit(-program.objective_of(incumbent.revenue))
            handler = ProgramHandler(
                folded, program, variables, incumbent, separator, self.options, self.clock
            )
            # Ahead of SCIP's integrality handler, whose priority is 0.
            model.includeConshdlr(handler, "program", "", enfopriority=1, sepafreq=1, propfreq=1)
            model.addPyCons(model.createCons(handler, "program"))
            optimize(model, self.clock)
            if handler.error is not None:
                raise handler.error
            finished = model.getStatus() == "infeasible"
            if model.getStage() >= pyscipopt.SCIP_STAGE.SOLVING:
                open_bound = -math.inf if finished else program.revenue_of(-model.getDualbound())
                self._bound(max(open_bound, handler.closed_bound))
                self.known = replace(self.known, nodes=model.getNTotalNodes())
            if finished:
                self.known = replace(self.known, status=Status.OPTIMAL)
            if self.known.root_bound is None:
                solved_at_root = finished and self.known.nodes <= 1
                root = self.outcome().bound if solved_at_root else handler.root_bound
                self.known = replace(self.known, root_bound=root)
        finally:
            # Model and handler refer to each other, so the collector would free SCIP only late.
            model.free()


def _load(
    model: pyscipopt.Model, folded: FoldedProblem, program: Program, clock: Clock
) -> list[pyscipopt.Variable]:
    """The columns and the shelf's constraints. SCIP minimises, so the objective is negated."""
    for switch in (model.setPresolve, model.setHeuristics, model.setSeparating):
        switch(pyscipopt.SCIP_PARAMSETTING.OFF)
    # An LP that needs more iterations is cycling; its node is then split without it.
    patience = 1000 + 2 * (len(program.objective) + len(program.rows) + len(program.lazy_rows))
    model.setParams(SCIP_SETTINGS | {"lp/iterlim": patience, "lp/rootiterlim": patience})
    kinds = np.full(len(program.objective), "C")
    kinds[program.offer] = "B"
    lower, upper = (_finite(side, model) for side in (program.lower, program.upper))
    variables = []
    for column in zip(kinds.tolist(), lower, upper, (-program.objective).tolist(), strict=True):
        clock.check()
        variables.append(model.addVar("v", *column))
    add_rows(model, variables[program.offer], folded.rows)
    return variables


def _finite(values: Floats, model: pyscipopt.Model) -> list[float]:
    return values.clip(-model.infinity(), model.infinity()).tolist()
