"""One segment: an assortment beats a level exactly where one polynomial is positive."""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from mpchoice.assortment.search.effort import Effort
from mpchoice.assortment.search.positives import Positives
from mpchoice.assortment.search.reduction import reduce
from mpchoice.assortment.search.workspace import Workspace, level_above
from mpchoice.choice.arrays import Ints, Mask

# The work of one thread in one round, unless the polynomial is large: about a tenth of a second.
ROUND_WORK, ROUND_WORK_PER_TERM = 15_000_000, 300
MOST_THREADS = 8
# Starting a thread takes longer than most searches of a polynomial this small.
SOLO_SIZE = 1000
# So many rounds aim at the exact optimum, before the search settles for the gap.
EXACT_ROUNDS = 3
# After one round's work, and then every so many, one goes to a better incumbent and a better
# bound, in case time runs out.
SIDE_ROUND = 4
MOST_RUNGS = 12


@dataclass
class Tree:
    """Only below the `open` states can an assortment exceed `level`. The level may only rise."""

    level: float
    open: list[Ints]
    rounds: float = 0.0


def prepare(workspace: Workspace, reduces: bool) -> None:
    """A good incumbent, and the reduction that it allows."""
    workspace.offer_best_prefix()
    if reduces:
        reduce(workspace, workspace.value / workspace.scenarios[0])
    before = workspace.value
    workspace.walk(workspace.root(), workspace.incumbent, 50 + len(workspace.kept))
    if reduces and workspace.value > before:
        reduce(workspace, workspace.value / workspace.scenarios[0])


def prove(workspace: Workspace, gap: float) -> None:
    """Search until the bound is within `gap` of the incumbent."""
    main, rung = Tree(-np.inf, [workspace.root()]), Tree(np.inf, [])
    side_round = 1
    with ThreadPoolExecutor(MOST_THREADS) as threads:
        while True:
            aim = level_above(workspace.value, gap if main.rounds >= EXACT_ROUNDS else 0)
            main.level = max(main.level, aim)
            _advance(workspace, main, threads)
            if not main.open or workspace.bound <= main.level:
                break
            if main.rounds >= side_round:
                side_round += SIDE_ROUND
                workspace.wander(side_round)
                rung = _lower_bound(workspace, rung, main.level, threads)
    workspace.bound = min(workspace.bound, max(main.level, workspace.value))


def holds_nothing_better(workspace: Workspace, state: Ints, budget: int) -> bool:
    """Whether that can be shown with so much work. It may improve the incumbent on the way."""
    while True:
        offers, still_open, _ = _above(workspace, level_above(workspace.value, 0)).some(
            state, budget
        )
        workspace.effort.check()
        if not (offers and _polish(workspace, offers)):
            return not still_open


def _advance(workspace: Workspace, tree: Tree, threads: ThreadPoolExecutor) -> None:
    """One round, or a part of one: finding an assortment ends it early.

    The states are dealt out and gathered in order, so timing changes nothing.
    """
    workspace.effort.check()
    tree.level = max(tree.level, level_above(workspace.value, 0))
    positives = _above(workspace, tree.level)
    budget = max(ROUND_WORK, ROUND_WORK_PER_TERM * positives.size)
    solo = tree.rounds < 1 and positives.size < SOLO_SIZE
    lanes = min(len(tree.open), _cores(), 1 if solo else MOST_THREADS)
    shares = [tree.open[lane::lanes] for lane in range(lanes)]
    tree.open, least_left = [], budget
    for offers, still_open, left in (threads.map if lanes > 1 else map)(
        _work, repeat(positives), shares, repeat(budget), repeat(workspace.effort)
    ):
        tree.open += still_open
        least_left = min(least_left, max(left, 0))
        if offers:
            _polish(workspace, offers)
    tree.rounds += 1 - least_left / budget


def _work(
    positives: Positives, states: list[Ints], budget: int, effort: Effort
) -> tuple[list[Mask], list[Ints], int]:
    """Explore until an assortment is found or the budget is spent. Also gives what is left over."""
    offers: list[Mask] = []
    while states and budget > 0 and not offers and not effort.stop[0]:
        offers, below, work = positives.some(states.pop(), budget)
        states += below
        budget -= work + 1
    return offers, states, budget


def _lower_bound(workspace: Workspace, rung: Tree, aim: float, threads: ThreadPoolExecutor) -> Tree:
    """Prove easier levels, each halfway from the bound to the aim, until one takes a round."""
    for _ in range(MOST_RUNGS):
        if not rung.open:
            rung = Tree((workspace.bound + aim) / 2, [workspace.root()])
        _advance(workspace, rung, threads)
        if rung.open:
            break
        workspace.bound = min(workspace.bound, max(rung.level, workspace.value))
    return rung


def _polish(workspace: Workspace, offers: list[Mask]) -> bool:
    improved = workspace.offer(np.array(offers))
    if improved:
        workspace.walk(workspace.root(), workspace.incumbent, 50 + len(workspace.kept))
    return improved


def _above(workspace: Workspace, level: float) -> Positives:
    weight = workspace.scenarios[0]
    return Positives(workspace.table, level / weight, weight, workspace.effort)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
