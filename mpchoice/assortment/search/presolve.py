"""The presolve of the MIP methods: local search, reduction and probing."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from mpchoice.assortment.constraints import Constraint, Keep, Linear
from mpchoice.assortment.problem import Problem
from mpchoice.assortment.result import Status
from mpchoice.assortment.search import single
from mpchoice.assortment.search.decomposition.tree import PartSearch
from mpchoice.assortment.search.decomposition.use import decomposes
from mpchoice.assortment.search.effort import Effort
from mpchoice.assortment.search.kernels.local import margins
from mpchoice.assortment.search.kernels.polynomial import FREE, IN, OUT
from mpchoice.assortment.search.mixture import MixtureSearch
from mpchoice.assortment.search.workspace import Workspace, level_above
from mpchoice.choice.arrays import Ints, Mask
from mpchoice.choice.names import names_in

# Probing stops at a core that SCIP solves in a moment, so that the closest calls are the MIP's.
CORE_PRODUCTS, CORE_BUNDLES = 30, 1200
# A small shop is not probed at all, so that the two methods check each other's whole proof.
SMALL_SHOP_BUNDLES = 5000
# A probe may visit each undecided bundle so many times.
PROBE_WORK = 1000
PASSES, WALKS = 3, 4
# The decomposition has this share of the time, and the MIP then decides so many products again.
PARTS_SHARE, CLOSEST_CALLS = 0.8, 12


@dataclass(frozen=True, eq=False)
class Presolved:
    """`core` has the `kept` products and holds `best`.

    No assortment earns more than `bound`, nor more than both `outside` and the core's best.
    """

    core: Problem
    kept: Mask
    best: Mask
    bound: float
    interrupted: bool
    outside: float = -math.inf


def presolve(problem: Problem, start: Mask, gap: float, deadline: float) -> Presolved:
    """`start` is an allowed assortment. A part of the time to `deadline` is left to the MIP."""
    now = time.perf_counter()
    if decomposes(problem):
        return _by_parts(problem, start, gap, now + PARTS_SHARE * (deadline - now))
    return _by_polynomials(problem, start, (now + deadline) / 2)


def _by_parts(problem: Problem, start: Mask, gap: float, deadline: float) -> Presolved:
    """Open in the core are the products that the search left undecided, and its closest calls."""
    search = PartSearch(problem, start, Effort())
    stopped = search.effort.run(partial(search.prove, gap), deadline)
    kept, may_omit = search.undecided()
    closest = np.argsort(search.stakes(), kind="stable")[:CLOSEST_CALLS]
    kept[closest] = may_omit[closest] = True
    core = _restrict(problem, kept, ~may_omit)
    interrupted = stopped is Status.INTERRUPTED
    return Presolved(core, kept, search.best, search.bound, interrupted, search.closed_bound)


def _by_polynomials(problem: Problem, start: Mask, deadline: float) -> Presolved:
    workspace = Workspace(problem, start, Effort())
    decided = np.full(len(start), FREE, np.int8)
    stopped = workspace.effort.run(lambda: _decide(workspace, decided), deadline)
    best = workspace.best
    kept = np.isin(np.arange(len(best)), workspace.kept) & (decided != OUT) | best
    kept[0] |= not kept.any()
    core = _restrict(problem, kept, (decided == IN) & best)
    return Presolved(core, kept, best, workspace.bound, stopped is Status.INTERRUPTED)


def _decide(workspace: Workspace, decided: Ints) -> None:
    """Decide products so that, if any assortment beats the incumbent, a best one remains."""
    holds_nothing_better: Callable[[Ints], bool]
    if workspace.table.n_segments > 1:
        holds_nothing_better = MixtureSearch(workspace, reduces=True).holds_nothing_better
    else:
        single.prepare(workspace, reduces=True)

        def holds_nothing_better(state: Ints) -> bool:
            budget = PROBE_WORK * (_open_bundles(workspace, state) + 100)
            return single.holds_nothing_better(workspace, state, budget)

    state = workspace.root()
    if _is_within(SMALL_SHOP_BUNDLES, workspace, state):
        return
    if settled := holds_nothing_better(state.copy()):
        workspace.bound = min(workspace.bound, level_above(workspace.value, 0))
    for seed in range(0 if settled else WALKS):
        workspace.wander(seed)
    for _ in range(PASSES):
        before = state.copy()
        for product in _clearest_first(workspace):
            workspace.effort.check()
            if state[product] != FREE:
                continue
            opposite = state.copy()
            opposite[product] = not workspace.incumbent[product]
            decision = IN if opposite[product] == OUT else OUT
            if settled or holds_nothing_better(opposite):
                state[product] = decided[workspace.kept[product]] = decision
                if _is_within(CORE_BUNDLES, workspace, state):
                    return
        if (state == before).all():
            return


def _open_bundles(workspace: Workspace, state: Ints) -> int:
    return int(workspace.table.hypergraph.within(state == FREE).sum())


def _is_within(bundles: int, workspace: Workspace, state: Ints) -> bool:
    copies = workspace.table.n_segments
    few = (state == FREE).sum() * copies <= CORE_PRODUCTS
    return bool(few and _open_bundles(workspace, state) * copies <= bundles)


def _clearest_first(workspace: Workspace) -> Ints:
    """Products by how much the incumbent changes when they alone are switched."""
    table, incumbent = workspace.table, workspace.incumbent
    revenues, denominators = table.outcomes(incumbent[None])
    sold, drawn = np.split(margins(table.hypergraph.members, table.flows, incumbent), 2, axis=1)
    gain = (sold - revenues * drawn) / denominators @ workspace.scenarios[0]
    # On a full shelf a product must also earn its room, so gains count from where the range ends.
    edge = max(gain[~incumbent].max(initial=0.0), 0.0)
    return np.argsort(-np.abs(gain - edge), kind="stable")


def _restrict(problem: Problem, kept: Mask, forced: Mask) -> Problem:
    products = names_in(kept, problem.products)
    rules: list[Constraint] = [Keep(products=names_in(forced, problem.products))]
    for row, limit in zip(problem.rows.matrix[:, kept], problem.rows.limit, strict=True):
        coefficients = {products[i]: row[i] for i in np.flatnonzero(row)}
        rules.append(Linear(coefficients=coefficients, at_most=limit))
    segments = tuple(segment.restrict(kept) for segment in problem.segments)
    return Problem(products, segments, None, tuple(rules), problem.weight_set, problem.costs[kept])
