"""Local search under the rows. `usage` is (options, rows), and `spare` what each row has left."""

import numpy as np

from mpchoice.assortment.search.decomposition.kernels.arrays import Layout, Objective
from mpchoice.assortment.search.decomposition.kernels.moves import evaluate, shift
from mpchoice.assortment.search.kernels.compiled import lean_kernel
from mpchoice.choice.arrays import Floats, Ints, Mask

MOST_PASSES = 50


@lean_kernel
def repair(
    layout: Layout,
    objective: Objective,
    alive: Mask,
    choice: Ints,
    sums: Floats,
    usage: Floats,
    spare: Floats,
    gains: Floats,
    valued_at: Ints,
    stop: Mask,
) -> None:
    """While a row is broken, make the move that loses least for what it mends, if there is one.

    A move is valued again only when it looks the best.
    """
    evaluate(layout, objective, choice, sums)
    for option in range(len(alive)):
        valued_at[option] = -1
    step = 0
    while not stop[0]:
        excess, best, most = _excess(usage, spare, choice[0], choice[0]), int(np.int64(-1)), -np.inf
        if excess == 0:
            return
        for option in range(len(alive)):
            held = choice[layout.slot_of[option]]
            if not alive[option] or option == held:
                continue
            mended = excess - _excess(usage, spare, held, option)
            if mended > 1e-12:
                if valued_at[option] < 0:
                    gains[option] = shift(layout, objective, choice, sums, option, np.inf)
                    valued_at[option] = step
                if gains[option] / mended > most:
                    best, most = option, gains[option] / mended
        if best < 0:
            return
        if valued_at[best] < step:
            valued_at[best] = -1
            continue
        slot = layout.slot_of[best]
        _make(layout, objective, choice, sums, usage, spare, best)
        for option in range(layout.option_starts[slot], layout.option_starts[slot + 1]):
            valued_at[option] = -1
        step += 1


@lean_kernel
def improve(
    layout: Layout,
    objective: Objective,
    alive: Mask,
    choice: Ints,
    sums: Floats,
    usage: Floats,
    spare: Floats,
    prices: Floats,
    merit: Floats,
    shortlist: Ints,
    stop: Mask,
) -> None:
    """Change one slot or two at a time, within the rows, while that gains.

    Pairs come from a shortlist of the moves that gain most after `prices`: half of it from those
    that the rows allow alone, and half from the others.
    """
    for _ in range(MOST_PASSES):
        needed, moved = 1e-12 * abs(evaluate(layout, objective, choice, sums)), False
        for option in range(len(alive)):
            held = choice[layout.slot_of[option]]
            merit[0, option] = merit[1, option] = -np.inf
            if alive[option] and option != held:
                gain = shift(layout, objective, choice, sums, option, np.inf)
                fits = _excess(usage, spare, held, option) == 0
                merit[1 if fits else 0, option] = gain - prices[option] + prices[held]
        listed = 0
        for turn in range(len(shortlist)):
            side, top = turn % 2, 0
            for option in range(len(alive)):
                if merit[side, option] > merit[side, top]:
                    top = option
            if merit[side, top] > -np.inf:
                shortlist[listed], merit[side, top] = top, -np.inf
                listed += 1

        for place in range(listed):
            if stop[0]:
                return
            first = shortlist[place]
            slot = layout.slot_of[first]
            before = choice[slot]
            if before == first:
                continue
            gain = _make(layout, objective, choice, sums, usage, spare, first)
            best, most = first, gain if _excess(usage, spare, first, first) == 0 else -np.inf
            for later in range(place + 1, listed):
                second = shortlist[later]
                held = choice[layout.slot_of[second]]
                if held not in (first, second) and _excess(usage, spare, held, second) == 0:
                    both = gain + shift(layout, objective, choice, sums, second, np.inf)
                    if both > most:
                        best, most = second, both
            moved |= most > needed
            _make(layout, objective, choice, sums, usage, spare, best if most > needed else before)
        if not moved:
            return


@lean_kernel
def _excess(usage: Floats, spare: Floats, held: int, option: int) -> float:
    """By how much the rows are broken in all, after a move from `held` to `option`."""
    excess = 0.0
    for row in range(len(spare)):
        excess += max(usage[option, row] - usage[held, row] - spare[row], 0.0)
    return excess


@lean_kernel
def _make(
    layout: Layout,
    objective: Objective,
    choice: Ints,
    sums: Floats,
    usage: Floats,
    spare: Floats,
    option: int,
) -> float:
    held = choice[layout.slot_of[option]]
    for row in range(len(spare)):
        spare[row] -= usage[option, row] - usage[held, row]
    return shift(layout, objective, choice, sums, option, -np.inf)
