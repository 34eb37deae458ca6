"""A formulation outside SCIP: the bound of its relaxation, and its plain model on HiGHS."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mpchoice.assortment.formulations.branch_and_cut import (
    Builder,
    free_bundle_bound,
    starting_point,
)
from mpchoice.assortment.formulations.clock import Clock, OutOfTimeError
from mpchoice.assortment.formulations.feasibility import find_feasible
from mpchoice.assortment.formulations.perspective import perspective_program
from mpchoice.assortment.formulations.program import LinearRows, Scaling
from mpchoice.assortment.formulations.root_loop import CuttingPlanes
from mpchoice.assortment.formulations.separation import Separator
from mpchoice.assortment.options import Method, RootLoop, SolveOptions
from mpchoice.assortment.problem import Problem
from mpchoice.assortment.result import Outcome, Status
from mpchoice.errors import InputError


def relaxation_bound(
    problem: Problem, options: SolveOptions | None = None, **overrides: Any
) -> float:
    """The bound of a formulation's LP or conic relaxation, after the paper's cutting-plane loop.

    `method`, `cuts`, `constraint_products`, `root_loop` and `time_limit` apply as in `solve`;
    nothing is presolved. If a limit stops the loop, the bound is weaker but valid. An infeasible
    problem has the bound -inf.
    """
    options = replace(options or SolveOptions(), **overrides)
    build = _builder(options.method)
    clock = Clock(time.perf_counter() + (options.time_limit or math.inf))
    start = find_feasible(problem.rows, clock.deadline)
    if start is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if isinstance(start, Status):
        return -math.inf if start is Status.INFEASIBLE else free_bundle_bound(problem)
    folded, incumbent = starting_point(problem, options, start)
    if not folded.n_products:
        return incumbent.revenue
    bound = math.inf
    with suppress(OutOfTimeError):
        program = build(folded, Scaling.around(folded, incumbent), options, clock)
        loop = CuttingPlanes(program, Separator(program, clock), clock)
        with suppress(OutOfTimeError):
            loop.run(options.root_loop or RootLoop())
        bound = loop.bound
    return bound if math.isfinite(bound) else free_bundle_bound(problem)


def solve_base_on_highs(
    problem: Problem, *, gap: float = 0.0005, time_limit: float = math.inf
) -> Outcome:
    """The paper's base model, whole and with no cuts of ours, on HiGHS: a baseline for benchmarks.

    Status and bound are HiGHS's own, within its tolerances, and it may overrun the time limit.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    clock = Clock(time.perf_counter() + time_limit)
    start = find_feasible(problem.rows, clock.deadline)
    if isinstance(start, Status):
        return Outcome(start, None, -math.inf if start is Status.INFEASIBLE else math.inf)
    options = SolveOptions(reduce=False, cuts=())
    folded, incumbent = starting_point(problem, options, start)
    if not folded.n_products:
        return Outcome(Status.OPTIMAL, start, incumbent.revenue)
    program = perspective_program(folded, Scaling.around(folded, incumbent), options, Clock())
    width = len(program.objective)
    rows = program.readable(LinearRows.stack([program.rows, program.lazy_rows], width))
    integral = np.zeros(width + 1)
    integral[program.offer] = 1
    # A last column, fixed at 1, restores the objective's constant, on which the gap depends.
    rows.matrix.resize(len(rows), width + 1)
    answer = milp(
        np.append(-program.objective, program.objective_of(0)),
        integrality=integral,
        bounds=Bounds(np.append(program.lower, 1), np.append(program.upper, 1)),
        constraints=LinearConstraint(rows.matrix, rows.lower, rows.upper),
        options={"mip_rel_gap": gap, "time_limit": clock.remaining},
    )
    if answer.status > 1:
        raise RuntimeError(f"HiGHS failed on a feasible problem: {answer.message}")
    bound = free_bundle_bound(problem)
    if answer.x is not None:
        incumbent.consider(answer.x[program.offer] > 0.5)
        bound = min(bound, -answer.mip_dual_bound * program.scaling.unit)
    status = Status.OPTIMAL if answer.success else Status.TIME_LIMIT
    nodes = int(answer.mip_node_count or 0)
    return Outcome(status, incumbent.offered, max(bound, incumbent.revenue), nodes)


def _builder(method: Method) -> Builder:
    if method is Method.PARAMETRIC:
        raise InputError(
            "The parametric method has no relaxation; use perspective, big-m or conic."
        )
    if method in (Method.BIG_M, Method.CONIC):
        from mpchoice.assortment.formulations.big_m import big_m_program

        return big_m_program
    return perspective_program
