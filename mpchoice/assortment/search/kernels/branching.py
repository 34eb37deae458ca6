"""Depth-first search for the assortments at which a polynomial is positive."""

import numpy as np

from mpchoice.assortment.search.kernels.certificate import certify, probe
from mpchoice.assortment.search.kernels.compiled import kernel
from mpchoice.assortment.search.kernels.dominance import drop_dominated
from mpchoice.assortment.search.kernels.multipliers import MASS, step_sizes, sweep
from mpchoice.assortment.search.kernels.polynomial import (
    FREE,
    VALUE,
    Polynomial,
    merge_state,
    propagate,
    substitute,
)
from mpchoice.choice.arrays import Ints, Mask

# Work is counted in visits to a pair or term, so that a run repeats exactly on any machine.
NODE_WORK = 1000
# Sweeps between two certificates. A node gives up if so many more would not close it at this rate.
SWEEPS, PATIENCE = 4, 5
# Once this share of a node's products is decided, it is bounded again rather than split.
RESTART_SHARE = 0.05


@kernel
def explore(
    root: Polynomial, start: Ints, budget: int, most_leaves: int, every_leaf: bool, stop: Mask
) -> tuple[list[Ints], list[Ints], int, int]:
    """Search below the state `start`. Gives the leaves, the states still open, nodes and work.

    Without `every_leaf`, dominated leaves are skipped: only some maximiser is sure to be met.
    Another thread may set `stop[0]`.
    """
    parents, choices, leaves = [root], [start.copy()], [start][:0]
    nodes = work = 0
    while len(parents) and work < budget and len(leaves) < most_leaves and not stop[0]:
        parent, decided = parents.pop(), choices.pop()
        if not propagate(parent.matrix, parent.rows, decided):
            continue
        node = substitute(parent, decided)
        n = len(node.singles)
        size = n * len(node.rows) + len(node.pairs) + 2 * len(node.terms)
        work += NODE_WORK + len(parent.pairs) + len(parent.terms) + 4 * size
        if n == 0:
            if node.constant > 0:
                leaves.append(node.state)
            continue
        decided = np.full(n, FREE, np.int8)
        count = 0 if every_leaf else drop_dominated(node, decided)
        if count > RESTART_SHARE * n:
            parents.append(node)
            choices.append(decided)
            continue

        best, last = certify(node), np.inf
        if best[0] <= 0:
            continue
        steps = step_sizes(node)
        sweep(node, steps, 0.0)
        while True:
            for _ in range(SWEEPS):
                sweep(node, steps, 1.0)
            work += (SWEEPS + 1) * size
            certificate = certify(node)
            bound = certificate[0]
            if bound < best[0]:
                best = certificate
            if stop[0] or not 0 < bound < (last - bound) * PATIENCE:
                break
            last = bound
        probed = -1 if bound <= 0 else probe(node, best, decided)
        if probed < 0:
            continue
        parents.append(node)
        choices.append(decided)
        if count + probed > RESTART_SHARE * n:
            continue

        heaviest, most = 0, -1.0
        for i in range(n):
            if decided[i] == FREE and not steps[0][i, MASS] <= most:
                heaviest, most = i, steps[0][i, MASS]
        likely = decided.copy()
        likely[heaviest] = node.singles[heaviest, VALUE] > 0.5
        decided[heaviest] = 1 - likely[heaviest]
        parents.append(node)
        choices.append(likely)
        nodes += 1

    for at in range(len(parents)):
        choices[at] = merge_state(parents[at].state, choices[at])
    return leaves, choices, nodes, work
