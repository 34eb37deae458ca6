"""The bound of a formulation's continuous relaxation."""

import math
import time
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mpchoice.assortment.formulations.clock import Clock, OutOfTimeError
from mpchoice.assortment.formulations.program import Builder, Scaling, fits_an_lp
from mpchoice.assortment.formulations.start import free_bundle_bound, starting_point
from mpchoice.assortment.options import Method, RootLoop, SolveOptions
from mpchoice.assortment.problem import Problem
from mpchoice.assortment.result import Status
from mpchoice.errors import InputError


def relaxation_bound(
    problem: Problem, options: SolveOptions | None = None, **overrides: Any
) -> float:
    """The bound of a formulation's LP or conic relaxation, after the paper's cutting-plane loop.

    Args:
        problem: It is never presolved.
        options: `method`, `cuts`, `constraint_products`, `root_loop` and `time_limit` apply as in
            `solve`. `reduce=False` gives the paper's relaxation.
        **overrides: Fields of `SolveOptions`.

    Returns:
        A revenue that no allowed assortment exceeds, or -inf if none is allowed. If a limit stops
        the loop, the bound is weaker but valid.
    """
    # The solvers are slow to import, and this module is imported with the package.
    from mpchoice.assortment.formulations.feasibility import find_feasible
    from mpchoice.assortment.formulations.root_loop import CuttingPlanes
    from mpchoice.assortment.formulations.separation import Separator

    options = replace(options or SolveOptions(), **overrides)
    build = _builder(options.method)
    clock = Clock(time.perf_counter() + (options.time_limit or math.inf))
    start = find_feasible(problem.rows, clock.deadline)
    if start is Status.INTERRUPTED:
        raise KeyboardInterrupt
    if isinstance(start, Status):
        return -math.inf if start is Status.INFEASIBLE else free_bundle_bound(problem)
    folded, incumbent = starting_point(problem, options, start, clock)
    if not folded.n_products:
        return incumbent.revenue
    if not fits_an_lp(folded):
        return free_bundle_bound(problem)
    bound = math.inf
    with suppress(OutOfTimeError):
        program = build(folded, Scaling.around(folded, incumbent), options, clock)
        loop = CuttingPlanes(program, Separator(program, clock), clock)
        with suppress(OutOfTimeError):
            loop.run(options.root_loop or RootLoop())
        bound = loop.bound
    return bound if math.isfinite(bound) else free_bundle_bound(problem)


def _builder(method: Method) -> Builder:
    if method is Method.PARAMETRIC:
        raise InputError(
            "The parametric method has no relaxation; use perspective, big-m or conic."
        )
    if method in (Method.BIG_M, Method.CONIC):
        from mpchoice.assortment.formulations.big_m import big_m_program

        return big_m_program
    from mpchoice.assortment.formulations.perspective import perspective_program

    return perspective_program
