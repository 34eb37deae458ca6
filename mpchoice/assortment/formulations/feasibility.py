"""Whether any assortment meets the constraints, and which of them clash if none does."""

import math

import numpy as np
import pyscipopt

from mpchoice.assortment.constraints import Constraint, Rows
from mpchoice.assortment.formulations.clock import Clock
from mpchoice.assortment.formulations.scip import new_model, optimize
from mpchoice.assortment.problem import Problem
from mpchoice.assortment.result import Status
from mpchoice.choice.arrays import Mask


def find_feasible(rows: Rows, deadline: float = math.inf) -> Mask | Status:
    """An allowed assortment, or else INFEASIBLE, TIME_LIMIT or INTERRUPTED."""
    n_products = rows.matrix.shape[1]
    for offered in (np.zeros(n_products, dtype=bool), np.ones(n_products, dtype=bool)):
        if rows.hold(offered):
            return offered
    if not n_products:
        return Status.INFEASIBLE
    try:
        return _search(rows, Clock(deadline))
    except KeyboardInterrupt:
        return Status.INTERRUPTED


def find_conflict(problem: Problem, deadline: float = math.inf) -> tuple[Constraint, ...]:
    """Constraints of an infeasible problem that clash, and that do not once any one is left out.

    If the deadline or Ctrl-C comes first, they still clash but some may be spare.
    """
    clashing = list(problem.all_constraints)
    # The first `needed` are known to be needed. Trying long runs first finds few among many fast.
    needed, run = 0, len(clashing)
    while needed < len(clashing):
        run = max(1, min(run, (len(clashing) - needed) // 2))
        others = clashing[:needed] + clashing[needed + run :]
        answer = find_feasible(Rows.of(others, problem.products), deadline)
        if answer is Status.INFEASIBLE:
            clashing, run = others, 2 * run
        elif isinstance(answer, Status):
            break
        elif run == 1:
            needed += 1
        else:
            run //= 2
    return tuple(clashing)


def add_rows(model: pyscipopt.Model, offer: list[pyscipopt.Variable], rows: Rows) -> None:
    """State the rows as SCIP's own linear constraints, which it propagates."""
    for row, limit in zip(rows.matrix, rows.limit, strict=True):
        model.addCons(pyscipopt.quicksum(row[i] * offer[i] for i in np.flatnonzero(row)) <= limit)


def _search(rows: Rows, clock: Clock) -> Mask | Status:
    model = new_model()
    model.setParam("numerics/feastol", 1e-7)
    offer = [model.addVar(vtype="B") for _ in range(rows.matrix.shape[1])]
    add_rows(model, offer, rows)
    while clock.remaining:
        optimize(model, clock)
        if model.getStatus() == "infeasible":
            return Status.INFEASIBLE
        if clock.interrupted or not model.getNSols():
            break
        offered = np.array([model.getVal(variable) > 0.5 for variable in offer])
        if rows.hold(offered):
            return offered
        # It holds only within SCIP's tolerance, which is wider than ours: rule it out.
        model.freeTransform()
        add_rows(model, offer, Rows(np.where(offered, 1.0, -1.0)[None], offered.sum() - np.ones(1)))
    return clock.stop_status
