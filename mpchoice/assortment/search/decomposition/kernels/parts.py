"""Maximise an objective with no rows: rule out options, form parts, and search each part."""

import numpy as np

from mpchoice.assortment.search.decomposition.kernels.arrays import (
    LEAST,
    MOST,
    OFFSET,
    SLOT,
    Domain,
    Layout,
    Objective,
    Scratch,
)
from mpchoice.assortment.search.decomposition.kernels.gains import bound_gains
from mpchoice.assortment.search.decomposition.kernels.moves import climb, evaluate
from mpchoice.assortment.search.kernels.compiled import lean_kernel
from mpchoice.choice.arrays import Floats, Ints, Mask


@lean_kernel
def narrow(
    layout: Layout, objective: Objective, domain: Domain, scratch: Scratch, floor: float, stop: Mask
) -> tuple[float, int]:
    """Rule out the options that never gain more than `floor`, until there is none.

    Gives the highest gain among them, and the work. The scratch then fits the domain that is left.
    """
    highest, work, removed = -np.inf, 0, True
    while removed and not stop[0]:
        work += bound_gains(layout, objective, domain, scratch)
        removed = False
        for slot in objective.slots:
            for option in range(layout.option_starts[slot], layout.option_starts[slot + 1]):
                if (
                    domain.alive[option]
                    and option != domain.choice[slot]
                    and scratch.gains[option] <= floor
                ):
                    highest, removed = max(highest, scratch.gains[option]), True
                    domain.alive[option] = False
                    domain.counts[slot] -= 1
    return highest, work


@lean_kernel
def find_links(
    layout: Layout,
    objective: Objective,
    domain: Domain,
    scratch: Scratch,
    owners: Ints,
    widths: Floats,
) -> None:
    """Give each segment to a free slot, and each free cell the doubt about what it changes."""
    for k in objective.segments:
        widest = -1.0
        for cell in range(layout.cell_starts[k], layout.cell_starts[k + 1]):
            slot, offset = layout.cells[cell, SLOT], layout.cells[cell, OFFSET]
            if domain.counts[slot] == 1:
                continue
            for entry in range(
                offset + layout.option_starts[slot], offset + layout.option_starts[slot + 1]
            ):
                width = scratch.swings[entry, MOST] - scratch.swings[entry, LEAST]
                widths[cell] = max(widths[cell], objective.weights[k] * width)
            claim = np.inf if cell < layout.cell_starts[k] + layout.n_keys[k] else widths[cell]
            if claim > widest:
                owners[k], widest = slot, claim


@lean_kernel
def join(ones: Ints, others: Ints, bits: Floats, most_bits: float, part: Ints) -> None:
    """Merge the parts at the ends of each link in turn, unless they would exceed `most_bits`."""
    for link in range(len(ones)):
        one, other = ones[link], others[link]
        while part[one] != one:
            one = part[one]
        while part[other] != other:
            other = part[other]
        if one != other and bits[one] + bits[other] <= most_bits:
            if bits[one] < bits[other]:
                one, other = other, one
            part[other] = one
            bits[one] += bits[other]
    for slot in range(len(part)):
        while part[part[slot]] != part[slot]:
            part[slot] = part[part[slot]]


@lean_kernel
def search_part(
    layout: Layout,
    objective: Objective,
    domain: Domain,
    scratch: Scratch,
    paid: Floats,
    options: Ints,
    stack: Ints,
    ceilings: Floats,
    best: Ints,
    tolerance: float,
    budget: int,
    stop: Mask,
) -> tuple[float, float, int]:
    """Branch and bound over the objective's slots, whose `options` these are.

    Each segment may also move the free slots of other parts, at the entry's price in `paid`.
    Gives the most that the objective can rise, how much of that the budget left in doubt, and the
    work. `best` gets the best choices, and the domain is left in disorder. A row of `stack` has 0
    for a dead option, 1 for a living one and 2 for the choice.
    """
    starts, gains = layout.option_starts, scratch.gains
    alive, counts, choice = domain
    # The bound cannot end below `reached`, so nothing under that needs searching.
    start = found = reached = proved = evaluate(layout, objective, choice, scratch.sums)
    depth = work = 0
    while True:
        value = climb(layout, objective, domain, scratch.sums)
        if value > found:
            found = value
            for slot in objective.slots:
                best[slot] = choice[slot]
        work += narrow(layout, objective, domain, scratch, 0.0, stop)[1]
        bound, branch, most = value + _unpaid(layout, objective, domain, scratch, paid), -1, 0.0
        for slot in objective.slots:
            top = 0.0
            for option in range(starts[slot], starts[slot + 1]):
                if alive[option] and gains[option] > top:
                    top = gains[option]
                    if top > most:
                        branch, most = option, top
            bound += top
        reached = max(reached, bound if branch < 0 else value)

        if bound > reached + tolerance:
            if work > budget or stop[0]:
                for level in range(depth):
                    bound = max(bound, ceilings[level])
                return max(bound, proved) - start, bound - reached, work
            # Go on without the option, and come back to the assortments that have it.
            slot = layout.slot_of[branch]
            for place in range(len(options)):
                option = options[place]
                if layout.slot_of[option] == slot:
                    stack[depth, place] = 2 if option == branch else 0
                else:
                    chosen = choice[layout.slot_of[option]] == option
                    stack[depth, place] = 2 if chosen else alive[option]
            ceilings[depth] = bound
            depth += 1
            alive[branch] = False
            counts[slot] -= 1
            continue

        proved = max(proved, bound)
        while depth and ceilings[depth - 1] <= reached + tolerance:
            depth -= 1
            proved = max(proved, ceilings[depth])
        if not depth:
            return max(proved, reached) - start, 0.0, work
        depth -= 1
        for slot in objective.slots:
            counts[slot] = 0
        for place in range(len(options)):
            option = options[place]
            alive[option] = stack[depth, place] > 0
            counts[layout.slot_of[option]] += alive[option]
            if stack[depth, place] == 2:
                choice[layout.slot_of[option]] = option


@lean_kernel
def _unpaid(
    layout: Layout, objective: Objective, domain: Domain, scratch: Scratch, paid: Floats
) -> float:
    """The most that the segments gain from moves in other parts, beyond what they pay for them."""
    total = 0.0
    for k in objective.segments:
        for cell in range(layout.cell_starts[k], layout.cell_starts[k + 1]):
            slot, offset = layout.cells[cell, SLOT], layout.cells[cell, OFFSET]
            if domain.counts[slot] > 1:
                top = 0.0
                for entry in range(
                    offset + layout.option_starts[slot], offset + layout.option_starts[slot + 1]
                ):
                    top = max(top, objective.weights[k] * scratch.swings[entry, MOST] - paid[entry])
                total += top
    return total
