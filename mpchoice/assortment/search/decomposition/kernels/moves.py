"""Value an assortment, and a change of one slot from the few segments that it touches."""

from mpchoice.assortment.search.decomposition.kernels.arrays import (
    ATTRACTION,
    MORE_ATTRACTION,
    MORE_TAKINGS,
    OFFSET,
    REVENUE,
    SEGMENT,
    SLOT,
    TAKINGS,
    Domain,
    Layout,
    Objective,
)
from mpchoice.assortment.search.kernels.compiled import lean_kernel
from mpchoice.choice.arrays import Floats, Ints

MOST_SWEEPS = 20


@lean_kernel
def evaluate(layout: Layout, objective: Objective, choice: Ints, sums: Floats) -> float:
    """The objective, with `sums` of its segments worked out afresh."""
    total = 0.0
    for k in objective.segments:
        takings, attraction = 0.0, 1.0
        for cell in range(layout.cell_starts[k], layout.cell_starts[k + 1]):
            entry = layout.cells[cell, OFFSET] + choice[layout.cells[cell, SLOT]]
            takings += layout.flows[entry, TAKINGS]
            attraction += layout.flows[entry, ATTRACTION]
        for bundle in range(layout.bundle_starts[k], layout.bundle_starts[k + 1]):
            if _on_offer(layout.members, layout.slot_of, bundle, choice):
                takings += layout.bundle_flows[bundle, TAKINGS]
                attraction += layout.bundle_flows[bundle, ATTRACTION]
        revenue = takings / attraction
        for rank in range(layout.rank_starts[k], layout.rank_starts[k + 1]):
            if choice[layout.slot_of[layout.ranked[rank]]] == layout.ranked[rank]:
                revenue = layout.first_revenues[rank]
                break
        sums[k, TAKINGS], sums[k, ATTRACTION], sums[k, REVENUE] = takings, attraction, revenue
        total += objective.weights[k] * revenue
    for slot in objective.slots:
        total += objective.worth[choice[slot]]
    return total


@lean_kernel
def shift(
    layout: Layout, objective: Objective, choice: Ints, sums: Floats, option: int, needed: float
) -> float:
    """What moving to `option` gains. The move is made if that is more than `needed`."""
    slot = layout.slot_of[option]
    before = choice[slot]
    for side in range(2):
        held = choice[slot] = option if side else before
        for place in range(layout.holder_starts[held], layout.holder_starts[held + 1]):
            bundle = layout.holders[place]
            if _on_offer(layout.members, layout.slot_of, bundle, choice):
                k, sign = layout.bundle_segment[bundle], 2 * side - 1
                sums[k, MORE_TAKINGS] += sign * layout.bundle_flows[bundle, TAKINGS]
                sums[k, MORE_ATTRACTION] += sign * layout.bundle_flows[bundle, ATTRACTION]

    gain = objective.worth[option] - objective.worth[before]
    for making in range(2):
        if making and not gain > needed:
            break
        for place in range(layout.slot_starts[slot], layout.slot_starts[slot + 1]):
            cell = layout.slot_cells[place]
            k, offset = layout.cells[cell, SEGMENT], layout.cells[cell, OFFSET]
            if objective.weights[k] == 0:
                continue
            takings = sums[k, TAKINGS] + sums[k, MORE_TAKINGS]
            takings += (
                layout.flows[offset + option, TAKINGS] - layout.flows[offset + before, TAKINGS]
            )
            attraction = sums[k, ATTRACTION] + sums[k, MORE_ATTRACTION]
            attraction += (
                layout.flows[offset + option, ATTRACTION]
                - layout.flows[offset + before, ATTRACTION]
            )
            revenue = takings / max(attraction, 1.0)
            for rank in range(layout.rank_starts[k], layout.rank_starts[k + 1]):
                if choice[layout.slot_of[layout.ranked[rank]]] == layout.ranked[rank]:
                    revenue = layout.first_revenues[rank]
                    break
            if making:
                sums[k, TAKINGS], sums[k, ATTRACTION], sums[k, REVENUE] = (
                    takings,
                    attraction,
                    revenue,
                )
            else:
                gain += objective.weights[k] * (revenue - sums[k, REVENUE])

    if len(layout.holders):
        for place in range(layout.slot_starts[slot], layout.slot_starts[slot + 1]):
            k = layout.cells[layout.slot_cells[place], SEGMENT]
            sums[k, MORE_TAKINGS] = sums[k, MORE_ATTRACTION] = 0.0
    if not gain > needed:
        choice[slot] = before
    return gain


@lean_kernel
def climb(layout: Layout, objective: Objective, domain: Domain, sums: Floats) -> float:
    """Change one free slot at a time while that gains, with no regard to rows. The objective."""
    total, moved = evaluate(layout, objective, domain.choice, sums), False
    for _ in range(MOST_SWEEPS):
        needed, settled = 1e-13 * abs(total), True
        for slot in objective.slots:
            if domain.counts[slot] == 1:
                continue
            for option in range(layout.option_starts[slot], layout.option_starts[slot + 1]):
                if domain.alive[option] and option != domain.choice[slot]:
                    settled &= (
                        shift(layout, objective, domain.choice, sums, option, needed) <= needed
                    )
        if settled:
            break
        moved = True
    # Sums that were updated move by move have drifted, and bounds are built on this value.
    return evaluate(layout, objective, domain.choice, sums) if moved else total


@lean_kernel
def _on_offer(members: Ints, slot_of: Ints, bundle: int, choice: Ints) -> bool:
    for place in range(members.shape[1]):
        option = members[bundle, place]
        if option >= 0 and choice[slot_of[option]] != option:
            return False
    return True
