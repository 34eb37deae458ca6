"""A baseline: the paper's base model, whole and with no cuts of ours, handed to HiGHS."""

import math
import time

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from mpchoice.assortment import Method, Problem, Result, SolveOptions, Status
from mpchoice.assortment.formulations.clock import Clock
from mpchoice.assortment.formulations.perspective import perspective_program
from mpchoice.assortment.formulations.program import LinearRows, Scaling
from mpchoice.assortment.formulations.start import free_bundle_bound, starting_point
from mpchoice.choice.names import names_in


def solve_on_highs(problem: Problem, gap: float = 0.0005, time_limit: float = math.inf) -> Result:
    """For a problem that allows the empty assortment and leaves some product open.

    The bound is HiGHS's own, within its tolerances, and it may overrun the time limit.
    The model is scaled by a local search's assortment, the answer if HiGHS finds no better.
    """
    started = time.perf_counter()
    options, empty = SolveOptions(reduce=False, cuts=()), np.zeros(len(problem.products), bool)
    if not problem.allows(empty):
        raise ValueError("The HiGHS baseline needs a problem that allows the empty assortment.")
    folded, incumbent = starting_point(problem, options, empty, Clock())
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
        options={"mip_rel_gap": gap, "time_limit": Clock(started + time_limit).remaining},
    )
    if answer.status > 1:
        raise RuntimeError(f"HiGHS failed on a feasible problem: {answer.message}")
    bound = free_bundle_bound(problem)
    if answer.x is not None:
        incumbent.consider(answer.x[program.offer] > 0.5)
        bound = min(bound, -answer.mip_dual_bound * program.scaling.unit)
    proved = answer.success or bound <= incumbent.revenue + gap * abs(incumbent.revenue)
    return Result(
        status=Status.OPTIMAL if proved else Status.TIME_LIMIT,
        assortment=names_in(incumbent.offered, problem.products),
        revenue=incumbent.revenue,
        bound=max(bound, incumbent.revenue),
        method=Method.PERSPECTIVE,
        seconds=time.perf_counter() - started,
        nodes=int(answer.mip_node_count or 0),
    )
