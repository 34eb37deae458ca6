"""The best that a domain holds once the rows are only priced, bounded part by part."""

from typing import NamedTuple

import numpy as np

from mpchoice.assortment.search.decomposition.kernels.arrays import (
    ATTRACTION,
    LEAST,
    MOST,
    OFFSET,
    REVENUE,
    SEGMENT,
    SLOT,
    TAKINGS,
    Domain,
    Layout,
    Objective,
    Scratch,
)
from mpchoice.assortment.search.decomposition.kernels.moves import climb
from mpchoice.assortment.search.decomposition.kernels.parts import (
    find_links,
    join,
    narrow,
    search_part,
)
from mpchoice.assortment.search.effort import Effort
from mpchoice.choice.arrays import Floats, Ints

# A part holds at most 2 ** bits assortments, and its search visits about so many cells.
FIRST_BITS, MORE_BITS = 16.0, 6.0
FIRST_WORK, MOST_WORK = 500_000, 32_000_000


class Maximum(NamedTuple):
    """`choice` attains `value`, and nothing exceeds `bound`. `doubt` lays the gap on slots."""

    choice: Ints
    value: float
    bound: float
    doubt: Floats


class Relaxation:
    """Maximises objectives over all slots. `work` counts the cells that it has visited."""

    def __init__(self, layout: Layout, scratch: Scratch, effort: Effort) -> None:
        self._layout, self._scratch, self._effort = layout, scratch, effort
        self._bits, self._budget, self._cramped = FIRST_BITS, FIRST_WORK, False
        self._most_bits = float(len(layout.slot_of))
        self.work = 0
        sizes = np.diff(layout.option_starts)[layout.cells[:, SLOT]]
        self._entry_cell = np.repeat(np.arange(len(sizes)), sizes)
        self._entry_option = np.arange(sizes.sum()) - layout.cells[self._entry_cell, OFFSET]

    def try_harder(self) -> bool:
        """Allow larger parts, or more work if that ran out. False if nothing is left to try."""
        if self._cramped and self._budget < MOST_WORK:
            self._budget *= 4
        elif self._cramped and self._bits > FIRST_BITS:
            # Parts that cannot be searched to the end bound worse than smaller ones.
            self._bits = self._most_bits = self._bits - MORE_BITS
        elif not self._cramped and self._bits < self._most_bits:
            self._bits += MORE_BITS
        else:
            return False
        return True

    def estimate(self, objective: Objective, domain: Domain) -> Maximum:
        """A local maximum, with no bound. The domain is used up."""
        value = climb(self._layout, objective, domain, self._scratch.sums)
        self._effort.check()
        return Maximum(domain.choice, value, np.inf, np.zeros(len(domain.counts)))

    def maximise(self, objective: Objective, domain: Domain, tolerance: float) -> Maximum:
        """The bound may be `tolerance` higher than need be. The domain is used up."""
        layout, scratch = self._layout, self._scratch
        whole = Domain(domain.alive.copy(), domain.counts.copy(), domain.choice)
        value = climb(layout, objective, domain, scratch.sums)
        self.work += narrow(layout, objective, domain, scratch, 0.0, self._effort.stop)[1]
        self._effort.check()
        self._cramped, doubt = False, np.zeros(len(domain.counts))
        if domain.counts.max() == 1:
            return Maximum(domain.choice, value, value, doubt)

        owners, widths = np.full(len(layout.n_keys), -1), np.zeros(len(layout.cells))
        find_links(layout, objective, domain, scratch, owners, widths)
        part = self._parts(domain, owners, widths, tolerance / 2)
        segment_part = np.where(owners >= 0, part[owners], -1)
        slot, segment = layout.cells[:, SLOT], layout.cells[:, SEGMENT]
        crosses = (
            (part[slot] >= 0) & (segment_part[segment] >= 0) & (part[slot] != segment_part[segment])
        )
        doubt += np.bincount(slot[crosses], widths[crosses], len(doubt))
        doubt += np.bincount(owners[segment[crosses]], widths[crosses], len(doubt))
        # What a segment pays for a move in another part, that part receives: any amounts will do.
        entries = np.flatnonzero(crosses[self._entry_cell] & domain.alive[self._entry_option])
        paid = np.full(len(layout.flows), np.inf)
        paid[entries] = self._fair_prices(entries, objective, domain)
        worth = objective.worth + np.bincount(
            self._entry_option[entries], paid[entries], len(objective.worth)
        )

        best, bound, labels = domain.choice.copy(), value, np.unique(part[part >= 0])
        for label in labels:
            slots, own = np.flatnonzero(part == label), segment_part == label
            options = np.flatnonzero(part[layout.slot_of] == label)
            rise, unsure, work = search_part(
                layout,
                Objective(np.flatnonzero(own), objective.weights * own, slots, worth),
                Domain(domain.alive.copy(), domain.counts.copy(), domain.choice.copy()),
                scratch,
                paid,
                options,
                np.empty((len(options), len(options)), np.int8),
                np.empty(len(options)),
                best,
                tolerance / 2 / len(labels),
                self._budget,
                self._effort.stop,
            )
            self._effort.check()
            bound, self.work = bound + rise, self.work + work
            if unsure:
                self._cramped = True
                spread = np.bincount(slot, widths, len(doubt))[slots]
                doubt[slots] += unsure * spread / (spread.max() or 1.0)

        attained = climb(layout, objective, whole._replace(choice=best), scratch.sums)
        if attained < value:
            best, attained = domain.choice, value
        return Maximum(best, attained, max(bound, attained), doubt)

    def _fair_prices(self, entries: Ints, objective: Objective, domain: Domain) -> Floats:
        """About what each of these moves gains in its segment, at the domain's choice."""
        flows, (slot, segment, offset) = (
            self._layout.flows,
            self._layout.cells[self._entry_cell[entries]].T,
        )
        sums, swings = self._scratch.sums[segment], self._scratch.swings[entries]
        after = sums[:, :REVENUE] + flows[entries] - flows[offset + domain.choice[slot]]
        before = sums[:, TAKINGS] / sums[:, ATTRACTION]
        change = after[:, TAKINGS] / after[:, ATTRACTION].clip(min=1) - before
        # Where the revenue is not the ratio, a first choice is on offer.
        change[before != sums[:, REVENUE]] = 0
        return objective.weights[segment] * change.clip(swings[:, LEAST], swings[:, MOST])

    def _parts(self, domain: Domain, owners: Ints, widths: Floats, negligible: float) -> Ints:
        """A label for each free slot, and -1 for the others. The widest links are kept first."""
        cells = self._layout.cells
        links = np.flatnonzero((widths > 0) & (owners[cells[:, SEGMENT]] != cells[:, SLOT]))
        links = links[np.argsort(widths[links])]
        links = links[widths[links].cumsum() > negligible][::-1]
        part = np.arange(len(domain.counts))
        join(
            cells[links, SLOT],
            owners[cells[links, SEGMENT]],
            np.log2(domain.counts),
            self._bits,
            part,
        )
        return np.where(domain.counts > 1, part, -1)
