"""The presolve of the MIP methods: local search, reduction and probing."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mpchoice.assortment.constraints import Constraint, Keep, Linear
from mpchoice.assortment.problem import Problem
from mpchoice.assortment.result import Status
from mpchoice.assortment.search import single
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


@dataclass(frozen=True, eq=False)
class Presolved:
    """`core` has the `kept` products. It holds `best`, and a best assortment of the problem."""

    core: Problem
    kept: Mask
    best: Mask
    bound: float
    interrupted: bool


def presolve(problem: Problem, start: Mask, deadline: float) -> Presolved:
    """`start` is an allowed assortment. At the deadline, what is decided so far stands."""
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
    return Problem(products, segments, None, tuple(rules), problem.weight_set)
