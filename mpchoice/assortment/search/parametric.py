"""The parametric method: local search, reduction, and branch and bound on polynomials."""

from functools import cache, partial

import numpy as np

from mpchoice.assortment.options import SolveOptions
from mpchoice.assortment.problem import Problem, Segment
from mpchoice.assortment.result import Outcome, Status
from mpchoice.assortment.search import single
from mpchoice.assortment.search.decomposition.tree import PartSearch
from mpchoice.assortment.search.decomposition.use import decomposes, load_part_kernels
from mpchoice.assortment.search.effort import Effort
from mpchoice.assortment.search.kernels.branching import explore
from mpchoice.assortment.search.kernels.local import margins
from mpchoice.assortment.search.mixture import MixtureSearch
from mpchoice.assortment.search.reduction import reduce
from mpchoice.assortment.search.workspace import Workspace
from mpchoice.choice.arrays import Mask
from mpchoice.choice.hypergraph import Hypergraph


def solve_parametric(
    problem: Problem, options: SolveOptions, start: Mask, deadline: float
) -> Outcome:
    """`start` is an allowed assortment, and `deadline` is on `time.perf_counter()`."""
    if decomposes(problem):
        parts = PartSearch(problem, start, Effort())
        status = parts.effort.run(partial(parts.prove, options.gap), deadline) or Status.OPTIMAL
        return Outcome(status, parts.best, parts.bound, parts.effort.nodes)
    workspace = Workspace(problem, start, Effort())

    def search() -> None:
        if workspace.table.n_segments > 1:
            MixtureSearch(workspace, options.reduce).prove(options.gap)
        else:
            single.prepare(workspace, options.reduce)
            single.prove(workspace, options.gap)

    status = workspace.effort.run(search, deadline) or Status.OPTIMAL
    return Outcome(status, workspace.best, workspace.bound, workspace.effort.nodes)


@cache
def load_kernels() -> None:
    """Compile the kernels or read them from the disk cache, so that no time limit pays for it."""
    segment = Segment(Hypergraph.from_bundles(2, [[0], [1], [0, 1]]), np.ones(3), np.arange(3.0))
    workspace = Workspace(Problem(("a", "b"), (segment,)), np.zeros(2, bool), Effort())
    table, state = workspace.table, workspace.root()
    polynomial = table.polynomial(np.ones(1), np.ones(1))
    workspace.walk(state, workspace.incumbent, 1)
    margins(table.hypergraph.members, table.flows, workspace.incumbent)
    explore(polynomial, state, 1, 1, False, workspace.effort.stop)
    reduce(workspace, np.zeros(1))
    load_part_kernels()
