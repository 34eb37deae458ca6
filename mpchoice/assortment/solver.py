"""`solve`: pick a method, presolve, search, and state the answer in closed form."""

import math
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from mpchoice.assortment.instance import read_instance
from mpchoice.assortment.options import Method, SolveOptions
from mpchoice.assortment.problem import Problem
from mpchoice.assortment.result import Result, Status
from mpchoice.choice.arrays import Mask
from mpchoice.choice.names import as_mask, names_in


def solve(
    problem: Problem | str | Path,
    options: SolveOptions | None = None,
    *,
    start: Iterable[str] | Mask | None = None,
    **overrides: Any,
) -> Result:
    """The best assortment of a problem or an instance file, with a bound that proves it."""
    from mpchoice.assortment.formulations.feasibility import find_conflict, find_feasible
    from mpchoice.assortment.formulations.perspective import solve_perspective

    problem = problem if isinstance(problem, Problem) else read_instance(problem)
    options = replace(options or SolveOptions(), **overrides)
    method = Method.PERSPECTIVE if options.method is Method.AUTO else options.method
    started = time.perf_counter()
    deadline = started + (options.time_limit or math.inf)
    first = as_mask(start or () if not hasattr(start, "dtype") else start, problem.products)
    found = first if problem.allows(first) else find_feasible(problem.rows, deadline)
    if isinstance(found, Status):
        clash = find_conflict(problem, deadline) if found is Status.INFEASIBLE else ()
        seconds = time.perf_counter() - started
        return Result(found, (), None, None, method, seconds, conflict=tuple(map(str, clash)))
    if method in (Method.BIG_M, Method.CONIC):
        from mpchoice.assortment.formulations.big_m import solve_big_m

        outcome = solve_big_m(problem, options, found, deadline)
    else:
        method = Method.PERSPECTIVE
        outcome = solve_perspective(problem, options, found, deadline)
    offered = found if outcome.offered is None else outcome.offered
    revenues = problem.segment_revenues(offered)
    return Result(
        outcome.status,
        names_in(offered, problem.products),
        problem.revenue(offered),
        outcome.bound,
        method,
        time.perf_counter() - started,
        outcome.nodes,
        outcome.cuts,
        outcome.separation_seconds,
        outcome.root_bound,
        tuple(problem.weights_against(revenues).tolist()) if problem.weight_set else None,
    )
