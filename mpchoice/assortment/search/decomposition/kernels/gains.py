"""The most that changing one slot can gain, whatever the other free slots hold."""

import numpy as np

from mpchoice.assortment.search.decomposition.kernels.arrays import (
    ATTRACTION,
    LEAST,
    MOST,
    OFFSET,
    SLOT,
    TAKINGS,
    Domain,
    Layout,
    Objective,
    Scratch,
)
from mpchoice.assortment.search.kernels.compiled import lean_kernel

# Intervals are widened by this share of the sums that went into them, to cover rounding.
ROUNDING = 2e-15
# Columns of `company`, for the open bundles of several products that hold an option. They add at
# most UP and at least DOWN to takings less revenue times attraction, at the least revenue and (+ 1)
# at the most. The last two are their attraction: that which needs only this option, and all.
UP, DOWN, SURE, POSSIBLE = 0, 2, 4, 5
COMPANY_COLUMNS = 6


@lean_kernel
def bound_gains(layout: Layout, objective: Objective, domain: Domain, scratch: Scratch) -> int:
    """Fill `gains` and `swings` for the moves away from the domain's choice. The work it took."""
    starts, cells, swings, spans = layout.option_starts, layout.cells, scratch.swings, scratch.spans
    alive, counts, choice = domain
    for slot in objective.slots:
        for option in range(starts[slot], starts[slot + 1]):
            scratch.gains[option] = objective.worth[option] - objective.worth[choice[slot]]
    work = 0
    for k in objective.segments:
        first, stop = layout.cell_starts[k], layout.cell_starts[k + 1]
        n_free, plain = 0, layout.bundle_starts[k] == layout.bundle_starts[k + 1]
        for cell in range(first, stop):
            slot = cells[cell, SLOT]
            if counts[slot] > 1:
                n_free += 1
                for option in range(starts[slot], starts[slot + 1]):
                    entry = cells[cell, OFFSET] + option
                    swings[entry, MOST], swings[entry, LEAST] = -np.inf, np.inf
        work += (
            stop - first + 8 * n_free + 4 * (layout.bundle_starts[k + 1] - layout.bundle_starts[k])
        )
        if not n_free:
            continue

        # A key slot changes the segment's whole nature, so each of its options is a case apart.
        # The cases of one key cover everything, and give the other cells their swings.
        covered = False
        for cell in range(first, first + layout.n_keys[k]):
            slot, offset = cells[cell, SLOT], cells[cell, OFFSET]
            held, options = choice[slot], counts[slot]
            if options == 1:
                continue
            counts[slot], unseen = 1, -1
            for option in range(starts[slot], starts[slot + 1]):
                entry = offset + option
                if not alive[option]:
                    continue
                choice[slot] = option
                seen = (
                    not plain
                    or layout.flows[entry, TAKINGS] != 0
                    or layout.flows[entry, ATTRACTION] != 0
                )
                for rank in range(layout.rank_starts[k], layout.rank_starts[k + 1]):
                    seen |= layout.ranked[rank] == option
                if seen or unseen < 0:
                    spans[option, LEAST], spans[option, MOST] = _span(
                        layout, k, domain, scratch, not covered
                    )
                else:
                    spans[option, LEAST], spans[option, MOST] = (
                        spans[unseen, LEAST],
                        spans[unseen, MOST],
                    )
                if not seen:
                    # Between two options that the segment does not see, nothing changes.
                    unseen, swings[entry, MOST] = option, 0.0
            counts[slot], choice[slot], covered = options, held, True
            held_unseen = swings[offset + held, MOST] == 0
            for option in range(starts[slot], starts[slot + 1]):
                entry = offset + option
                if held_unseen and swings[entry, MOST] == 0:
                    swings[entry, LEAST] = 0.0
                elif alive[option]:
                    swings[entry, MOST] = spans[option, MOST] - spans[held, LEAST]
                    swings[entry, LEAST] = spans[option, LEAST] - spans[held, MOST]
        if not covered:
            _span(layout, k, domain, scratch, not covered)

        for cell in range(first, stop):
            slot = cells[cell, SLOT]
            if counts[slot] > 1:
                for option in range(starts[slot], starts[slot + 1]):
                    entry = cells[cell, OFFSET] + option
                    # No case reached the entry if a first choice is always on offer.
                    if (
                        swings[entry, MOST] == -np.inf
                        or option == choice[slot]
                        or not alive[option]
                    ):
                        swings[entry, MOST] = swings[entry, LEAST] = 0.0
                    scratch.gains[option] += objective.weights[k] * swings[entry, MOST]
    return work


@lean_kernel
def _span(
    layout: Layout, k: int, domain: Domain, scratch: Scratch, with_swings: bool
) -> tuple[float, float]:
    """The least and most that segment k pays. Widens the swings of its free cells, keys apart."""
    starts, cells, flows, swings = layout.option_starts, layout.cells, layout.flows, scratch.swings
    alive, counts, choice = domain
    least, most, served = np.inf, -np.inf, False
    for rank in range(layout.rank_starts[k], layout.rank_starts[k + 1]):
        option = layout.ranked[rank]
        slot = layout.slot_of[option]
        served = counts[slot] == 1 and choice[slot] == option
        if served or (counts[slot] > 1 and alive[option]):
            least, most = (
                min(least, layout.first_revenues[rank]),
                max(most, layout.first_revenues[rank]),
            )
        if served:
            break
    others = layout.cell_starts[k] + layout.n_keys[k]
    if with_swings and least < np.inf:
        # Where a first choice is on offer, the other cells change nothing.
        for cell in range(others, layout.cell_starts[k + 1]):
            slot = cells[cell, SLOT]
            if counts[slot] > 1:
                for entry in range(
                    cells[cell, OFFSET] + starts[slot], cells[cell, OFFSET] + starts[slot + 1]
                ):
                    swings[entry, MOST] = max(swings[entry, MOST], 0.0)
                    swings[entry, LEAST] = min(swings[entry, LEAST], 0.0)
    if served:
        return least, most

    # Starting from a literal 0 would compile each callee a second time, for that literal.
    n_free = n_open = int(np.int64(0))
    takings, attraction = 0.0, 1.0
    lightest = heaviest = size = 0.0
    for cell in range(layout.cell_starts[k], layout.cell_starts[k + 1]):
        slot, offset = cells[cell, SLOT], cells[cell, OFFSET]
        if counts[slot] == 1:
            takings += flows[offset + choice[slot], TAKINGS]
            attraction += flows[offset + choice[slot], ATTRACTION]
            continue
        scratch.free_cells[n_free] = cell
        n_free += 1
        light, heavy = np.inf, 0.0
        for option in range(starts[slot], starts[slot + 1]):
            if alive[option]:
                light, heavy = (
                    min(light, flows[offset + option, ATTRACTION]),
                    max(heavy, flows[offset + option, ATTRACTION]),
                )
                size += abs(flows[offset + option, TAKINGS])
        lightest, heaviest = lightest + light, heaviest + heavy
    for bundle in range(layout.bundle_starts[k], layout.bundle_starts[k + 1]):
        undecided = _undecided(layout, bundle, domain)
        if undecided == 0:
            takings += layout.bundle_flows[bundle, TAKINGS]
            attraction += layout.bundle_flows[bundle, ATTRACTION]
        elif undecided > 0:
            scratch.open_bundles[n_open] = bundle
            n_open += 1
            heaviest += layout.bundle_flows[bundle, ATTRACTION]
            size += abs(layout.bundle_flows[bundle, TAKINGS])
    lightest, heaviest = lightest + attraction, heaviest + attraction
    low = -_highest(layout, domain, scratch, n_free, n_open, takings, attraction, -1.0)
    high = _highest(layout, domain, scratch, n_free, n_open, takings, attraction, 1.0)
    margin = ROUNDING * (size + abs(takings) + max(-low, high) * heaviest) / lightest
    low, high = low - margin, high + margin
    if with_swings:
        _note_company(layout, domain, scratch, n_free, n_open, low, high)
        for place in range(n_free):
            if scratch.free_cells[place] >= others:
                _widen(
                    layout,
                    domain,
                    scratch,
                    scratch.free_cells[place],
                    n_open > 0,
                    low,
                    high,
                    lightest,
                    heaviest,
                )
    return min(least, low), max(most, high)


@lean_kernel
def _undecided(layout: Layout, bundle: int, domain: Domain) -> int:
    """How many of a bundle's products are in free slots, or -1 if it cannot be on offer."""
    undecided = 0
    for place in range(layout.members.shape[1]):
        option = layout.members[bundle, place]
        if option < 0:
            break
        slot = layout.slot_of[option]
        if domain.counts[slot] > 1 and domain.alive[option]:
            undecided += 1
        elif domain.choice[slot] != option:
            return -1
    return undecided


@lean_kernel
def _highest(
    layout: Layout,
    domain: Domain,
    scratch: Scratch,
    n_free: int,
    n_open: int,
    takings: float,
    attraction: float,
    sign: float,
) -> float:
    """The most of `sign` times the ratio, if each open bundle could be offered on its own.

    Dinkelbach's iteration: take what gains at the last ratio, until that is no better.
    """
    level, highest = sign * takings / attraction, -np.inf
    while True:
        top, bottom = sign * takings, attraction
        for place in range(n_free):
            cell = scratch.free_cells[place]
            slot, offset = layout.cells[cell, SLOT], layout.cells[cell, OFFSET]
            most, sold, drawn = -np.inf, 0.0, 0.0
            for option in range(layout.option_starts[slot], layout.option_starts[slot + 1]):
                t, a = (
                    sign * layout.flows[offset + option, TAKINGS],
                    layout.flows[offset + option, ATTRACTION],
                )
                if domain.alive[option] and t - level * a > most:
                    most, sold, drawn = t - level * a, t, a
            top, bottom = top + sold, bottom + drawn
        for place in range(n_open):
            bundle = scratch.open_bundles[place]
            t, a = (
                sign * layout.bundle_flows[bundle, TAKINGS],
                layout.bundle_flows[bundle, ATTRACTION],
            )
            if t > level * a:
                top, bottom = top + t, bottom + a
        if not top / bottom > highest:
            return highest
        level = highest = top / bottom


@lean_kernel
def _note_company(
    layout: Layout,
    domain: Domain,
    scratch: Scratch,
    n_free: int,
    n_open: int,
    low: float,
    high: float,
) -> None:
    company = scratch.company
    for place in range(n_free if n_open else 0):
        slot = layout.cells[scratch.free_cells[place], SLOT]
        for option in range(layout.option_starts[slot], layout.option_starts[slot + 1]):
            for column in range(COMPANY_COLUMNS):
                company[option, column] = 0.0
    for place in range(n_open):
        bundle = scratch.open_bundles[place]
        t, a = layout.bundle_flows[bundle, TAKINGS], layout.bundle_flows[bundle, ATTRACTION]
        sure = _undecided(layout, bundle, domain) == 1
        for position in range(layout.members.shape[1]):
            option = layout.members[bundle, position]
            if option < 0 or domain.counts[layout.slot_of[option]] == 1:
                continue
            for end in range(2):
                added = t - (high if end else low) * a
                company[option, UP + end] += added if sure else max(added, 0.0)
                company[option, DOWN + end] += added if sure else min(added, 0.0)
            company[option, SURE] += a if sure else 0.0
            company[option, POSSIBLE] += a


@lean_kernel
def _widen(
    layout: Layout,
    domain: Domain,
    scratch: Scratch,
    cell: int,
    in_company: bool,
    low: float,
    high: float,
    lightest: float,
    heaviest: float,
) -> None:
    """A move changes the ratio by (added takings - old ratio * added attraction) / new denominator.

    The ratio lies from `low` to `high`, and the denominator from `lightest` to `heaviest`.
    """
    flows, company, swings = layout.flows, scratch.company, scratch.swings
    slot, offset = layout.cells[cell, SLOT], layout.cells[cell, OFFSET]
    first, stop, held = (
        layout.option_starts[slot],
        layout.option_starts[slot + 1],
        domain.choice[slot],
    )
    light, heavy, raising, lowering = np.inf, 0.0, 0.0, 0.0
    for option in range(first, stop):
        if domain.alive[option]:
            a = flows[offset + option, ATTRACTION]
            light, heavy = min(light, a), max(heavy, a)
            sold = flows[offset + option, TAKINGS] - flows[offset + held, TAKINGS]
            drawn = a - flows[offset + held, ATTRACTION]
            raising, lowering = max(raising, sold - high * drawn), max(lowering, low * drawn - sold)
    lightest = max(lightest * (1 - ROUNDING) - light, 1.0)
    heaviest = heaviest * (1 + ROUNDING) - heavy
    if not in_company:
        # Before the move, the ratio falls short of an end that needs another option here.
        before = heaviest + flows[offset + held, ATTRACTION]
        low, high = low + lowering / before, high - raising / before
    for option in range(first, stop):
        if not domain.alive[option] or option == held:
            continue
        entry = offset + option
        sold = flows[entry, TAKINGS] - flows[offset + held, TAKINGS]
        drawn = flows[entry, ATTRACTION] - flows[offset + held, ATTRACTION]
        smallest, largest = lightest + flows[entry, ATTRACTION], heaviest + flows[entry, ATTRACTION]
        most, least = -np.inf, np.inf
        for end in range(2):
            up = down = sold - (high if end else low) * drawn
            if in_company:
                up += company[option, UP + end] - company[held, DOWN + end]
                down += company[option, DOWN + end] - company[held, UP + end]
            most, least = max(most, up), min(least, down)
        if in_company:
            smallest, largest = smallest + company[option, SURE], largest - company[held, POSSIBLE]
        swings[entry, MOST] = max(swings[entry, MOST], most / (smallest if most > 0 else largest))
        swings[entry, LEAST] = min(
            swings[entry, LEAST], least / (smallest if least < 0 else largest)
        )
