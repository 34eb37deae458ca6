"""`solve`: pick a method, presolve, search, and state the answer in closed form."""

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from mpchoice.assortment.instance import read_instance
from mpchoice.assortment.options import Method, SolveOptions
from mpchoice.assortment.problem import Problem
from mpchoice.assortment.reach import dearest_bundles, with_costs_in_reach
from mpchoice.assortment.result import Outcome, Result, Status
from mpchoice.choice.arrays import Mask
from mpchoice.choice.names import as_mask, names_in
from mpchoice.errors import InputError, suggestion

Solver = Callable[[Problem, SolveOptions, Mask, float], Outcome]

# A search is repeated if its answer shows that the largest cost can be cut to this share.
FAR_SMALLER = 1e-3


def solve(
    problem: Problem | str | Path,
    options: SolveOptions | None = None,
    *,
    start: Iterable[str] | Mask | None = None,
    **overrides: Any,
) -> Result:
    """The best assortment of a problem or an instance file, with a bound that proves it.

    Args:
        problem: A `Problem`, or the path of an instance file.
        options: The method, gap and time limit. Default: `SolveOptions()`.
        start: An assortment to begin from. One that breaks a constraint is ignored.
        **overrides: Fields of `SolveOptions`, as in `solve(problem, time_limit=10)`.

    Returns:
        The assortment, its revenue and the bound. An infeasible problem, a time limit and Ctrl-C
        each give a `status` of their own, and raise nothing.

    Raises:
        InputError: The file or an option is not valid.
    """
    options = _with_overrides(options or SolveOptions(), overrides)
    problem = problem if isinstance(problem, Problem) else read_instance(problem)
    if options.method is Method.AUTO:
        options = replace(
            options, method=Method.PARAMETRIC if options.reduce else Method.PERSPECTIVE
        )
    solver = _load(options)
    started = time.perf_counter()
    deadline = started + (options.time_limit or math.inf)

    first = _first_allowed(problem, start, deadline)
    if isinstance(first, Status):
        conflict = _conflict(problem, deadline) if first is Status.INFEASIBLE else ()
        seconds = time.perf_counter() - started
        return Result(first, (), None, None, options.method, seconds, conflict=conflict)
    offered, outcome = _search(solver, problem, options, first, deadline)
    revenues = problem.segment_revenues(offered)
    weights = problem.weights_against(revenues)
    revenue = float(weights @ revenues - problem.costs @ offered)
    bound = max(revenue, min(outcome.bound, dearest_bundles(problem)))
    # The presolve may have proved what the MIP had no time to.
    proved = outcome.status is Status.TIME_LIMIT and bound <= revenue + options.gap * abs(revenue)
    return Result(
        status=Status.OPTIMAL if proved else outcome.status,
        assortment=names_in(offered, problem.products),
        revenue=revenue,
        bound=bound,
        method=options.method,
        seconds=time.perf_counter() - started,
        nodes=outcome.nodes,
        cuts=outcome.cuts,
        separation_seconds=outcome.separation_seconds,
        root_bound=outcome.root_bound,
        worst_case_weights=tuple(weights.tolist()) if problem.weight_set else None,
    )


def _with_overrides(options: SolveOptions, overrides: dict[str, Any]) -> SolveOptions:
    known = [field.name for field in fields(options)]
    for name in overrides.keys() - known:
        hint = suggestion(name, known) or f" Use {', '.join(known)}."
        raise InputError(f"`solve` has no option {name!r}.{hint}")
    return replace(options, **overrides)


def _load(options: SolveOptions) -> Solver:
    """Import only what the method needs: SCIP, cvxpy and numba each take a while."""
    solver: Solver
    if options.reduce or options.method is Method.PARAMETRIC:
        from mpchoice.assortment.search.parametric import load_kernels, solve_parametric

        load_kernels()
        if options.method is Method.PARAMETRIC:
            return solve_parametric
    if options.method is Method.PERSPECTIVE:
        from mpchoice.assortment.formulations.perspective import solve_perspective as solver
    else:
        from mpchoice.assortment.formulations.big_m import solve_big_m as solver
    return partial(_after_presolve, solver) if options.reduce else solver


def _search(
    solver: Solver, problem: Problem, options: SolveOptions, best: Mask, deadline: float
) -> tuple[Mask, Outcome]:
    """The best assortment, from a search whose costs are on the scale of that assortment."""
    try:
        searched = with_costs_in_reach(problem, best)
        while True:
            outcome = solver(searched, options, best, deadline)
            best = best if outcome.offered is None else outcome.offered
            tamer = with_costs_in_reach(searched, best)
            if tamer is searched or tamer.costs.max() > FAR_SMALLER * searched.costs.max():
                return best, outcome
            if outcome.status is not Status.OPTIMAL:
                return best, replace(outcome, bound=math.inf)
            searched = tamer
    except KeyboardInterrupt:
        return best, Outcome(Status.INTERRUPTED, best, math.inf)


def _after_presolve(
    solver: Solver, problem: Problem, options: SolveOptions, start: Mask, deadline: float
) -> Outcome:
    from mpchoice.assortment.search.presolve import presolve

    presolved = presolve(problem, start, options.gap, deadline)
    if presolved.interrupted:
        return Outcome(Status.INTERRUPTED, presolved.best, presolved.bound)
    try:
        outcome = solver(presolved.core, options, presolved.best[presolved.kept], deadline)
    except KeyboardInterrupt:
        outcome = Outcome(Status.INTERRUPTED, None, math.inf)
    offered = presolved.best
    if outcome.offered is not None:
        found = np.zeros_like(offered)
        found[presolved.kept] = outcome.offered
        offered = max(filter(problem.allows, (found, offered)), key=problem.revenue)
    return replace(
        outcome, offered=offered, bound=min(max(outcome.bound, presolved.outside), presolved.bound)
    )


def _first_allowed(
    problem: Problem, start: Iterable[str] | Mask | None, deadline: float
) -> Mask | Status:
    for candidate in (() if start is None else start, ()):
        if problem.allows(offered := as_mask(candidate, problem.products)):
            return offered
    from mpchoice.assortment.formulations.feasibility import find_feasible

    return find_feasible(problem.rows, deadline)


def _conflict(problem: Problem, deadline: float) -> tuple[str, ...]:
    from mpchoice.assortment.formulations.feasibility import find_conflict

    return tuple(map(str, find_conflict(problem, deadline)))
