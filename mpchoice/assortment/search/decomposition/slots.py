"""A problem as slots and options, and its segments laid out for the kernels."""

from dataclasses import dataclass

import numpy as np

from mpchoice.assortment.constraints import ROW_TOLERANCE, Rows
from mpchoice.assortment.problem import Problem
from mpchoice.assortment.search.decomposition.kernels.arrays import (
    ATTRACTION,
    Domain,
    Layout,
    Scratch,
)
from mpchoice.assortment.search.decomposition.kernels.gains import COMPANY_COLUMNS
from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.choice.hypergraph import PADDING, stack_members

# Each cell has an entry for every option of its slot, so a long row is priced instead.
LARGEST_SLOT = 32
# An attraction acts as a first choice if it is so many times the rest, buying nothing included.
OUTWEIGHS = 4


@dataclass(frozen=True, eq=False)
class Slots:
    """The options of a problem, and the rows that they can break: `usage[choice].sum(0) <= limit`.

    Attributes:
        starts: Slot s has the options from `starts[s]` to before `starts[s + 1]`.
        option_of: For each product, the option that offers it.
    """

    starts: Ints
    slot_of: Ints
    option_of: Ints
    usage: Floats
    limit: Floats

    @classmethod
    def of(cls, rows: Rows) -> tuple["Slots", Mask]:
        """Also gives the options that the rows leave alive. Some assortment must meet them."""
        slot = np.unique(_exclusive_sets(rows), return_inverse=True)[1]
        sizes = np.bincount(slot) + 1
        option_of = np.argsort(np.argsort(slot, kind="stable")) + slot + 1
        usage = np.zeros((sizes.sum(), len(rows.limit)))
        usage[option_of] = rows.matrix.T
        starts, slot_of = _starts(sizes), np.repeat(np.arange(len(sizes)), sizes)
        whole = cls(starts, slot_of, option_of, usage, rows.limit + ROW_TOLERANCE)
        alive = np.ones(len(usage), dtype=bool)
        whole.propagate(alive)
        most = np.maximum.reduceat(np.where(alive[:, None], usage, -np.inf), starts[:-1])
        binds = most.sum(axis=0) > whole.limit
        usage = np.ascontiguousarray(usage[:, binds])
        return cls(starts, slot_of, option_of, usage, whole.limit[binds]), alive

    def propagate(self, alive: Mask) -> bool:
        """Rule out the options that break a row whatever else is chosen. False if all do."""
        while True:
            usage = np.where(alive[:, None], self.usage, np.inf)
            least = np.minimum.reduceat(usage, self.starts[:-1])
            spare = self.limit - least.sum(axis=0)
            if (spare < 0).any():
                return False
            breaks = alive & (usage - least[self.slot_of] > spare).any(axis=1)
            if not breaks.any():
                return True
            alive &= ~breaks

    def spare(self, choice: Ints) -> Floats:
        return self.limit - self.usage[choice].sum(axis=0)

    def domain(self, alive: Mask, near: Ints) -> Domain:
        """A domain of its own, whose choice is `near` wherever that is alive."""
        living = np.flatnonzero(alive)
        choice = np.where(alive[near], near, living[np.searchsorted(living, self.starts[:-1])])
        return Domain(alive.copy(), np.bincount(self.slot_of[living]), choice)

    def choice_of(self, offered: Mask) -> Ints:
        choice, options = self.starts[:-1].copy(), self.option_of[offered]
        choice[self.slot_of[options]] = options
        return choice

    def offered(self, choice: Ints) -> Mask:
        return choice[self.slot_of[self.option_of]] == self.option_of

    def by_option(self, values: Floats) -> Floats:
        """From (products,) to (options,), with 0 for offering nothing."""
        spread = np.zeros(len(self.slot_of))
        spread[self.option_of] = values
        return spread


def lay_out(problem: Problem, slots: Slots) -> Layout:
    segments, slot_of, n_slots = problem.segments, slots.slot_of, len(slots.starts) - 1
    numbers = np.arange(len(segments))
    products = stack_members([segment.hypergraph.members for segment in segments])
    members = np.append(slots.option_of, PADDING)[products]
    owner = np.repeat(numbers, [len(segment.hypergraph) for segment in segments])
    flows = np.column_stack(
        [
            np.concatenate([s.takings for s in segments]),
            np.concatenate([s.attraction for s in segments]),
        ]
    )
    ranked = slots.option_of[[product for s in segments for product in s.first_choices]]
    n_ranked = np.array([len(segment.first_choices) for segment in segments])
    ranker = np.repeat(numbers, n_ranked)

    # A bundle that holds a first choice is never part of the ratio.
    held = owner[:, None] * len(slot_of) + members
    chosen_first = np.isin(held, ranker * len(slot_of) + ranked) & (members >= 0)
    counts = (flows != 0).any(axis=1) & ~chosen_first.any(axis=1)
    members, owner, flows = members[counts], owner[counts], flows[counts]
    alone = (members[:, 1:] < 0).all(axis=1)
    total = np.bincount(owner, flows[:, ATTRACTION], len(segments))[owner]
    outweighs = flows[:, ATTRACTION] > OUTWEIGHS * (1 + total - flows[:, ATTRACTION])
    heavy = alone & outweighs & (n_ranked[owner] == 0)

    # Cells are numbered by segment, then with the keys first.
    bundle, place = np.nonzero(members >= 0)
    keys = np.append(
        ranker * n_slots + slot_of[ranked], owner[heavy] * n_slots + slot_of[members[heavy, 0]]
    )
    pairs = np.unique(np.append(keys, owner[bundle] * n_slots + slot_of[members[bundle, place]]))
    is_key = np.isin(pairs, keys)
    order = np.argsort(2 * (pairs // n_slots) + ~is_key, kind="stable")
    segment, slot = np.divmod(pairs[order], n_slots)
    entry_starts = _starts(np.diff(slots.starts)[slot])
    offset = entry_starts[:-1] - slots.starts[slot]
    singles = members[alone, 0]
    cell = np.argsort(order)[np.searchsorted(pairs, owner[alone] * n_slots + slot_of[singles])]
    entries = np.zeros((entry_starts[-1], 2))
    entries[offset[cell] + singles] = flows[alone]

    larger = members[~alone]
    holder, place = np.nonzero(larger >= 0)
    return Layout(
        option_starts=slots.starts,
        slot_of=slot_of,
        cell_starts=_starts(np.bincount(segment, minlength=len(segments))),
        n_keys=np.bincount(pairs[is_key] // n_slots, minlength=len(segments)),
        cells=np.column_stack([slot, segment, offset]),
        flows=entries,
        slot_starts=_starts(np.bincount(slot, minlength=n_slots)),
        slot_cells=np.argsort(slot, kind="stable"),
        rank_starts=_starts(n_ranked),
        ranked=ranked,
        first_revenues=np.concatenate([segment.first_revenues for segment in segments]),
        bundle_starts=_starts(np.bincount(owner[~alone], minlength=len(segments))),
        members=larger,
        bundle_segment=owner[~alone],
        bundle_flows=flows[~alone],
        holder_starts=_starts(np.bincount(larger[holder, place], minlength=len(slot_of))),
        holders=holder[np.argsort(larger[holder, place], kind="stable")],
    )


def scratch_for(layout: Layout) -> Scratch:
    options = len(layout.slot_of)
    return Scratch(
        sums=np.zeros((len(layout.n_keys), 5)),
        gains=np.zeros(options),
        swings=np.zeros_like(layout.flows),
        spans=np.zeros((options, 2)),
        company=np.zeros((options, COMPANY_COLUMNS)),
        free_cells=np.zeros(len(layout.option_starts), dtype=np.int64),
        open_bundles=np.zeros(len(layout.members), dtype=np.int64),
    )


def _exclusive_sets(rows: Rows) -> Ints:
    """A label for each product. Of those with one label, some row allows at most one."""
    label = np.arange(rows.matrix.shape[1])
    taken = np.zeros(len(label), dtype=bool)
    sizes = (rows.matrix > 0).sum(axis=1)
    short = np.flatnonzero((rows.matrix >= 0).all(axis=1) & (sizes > 1) & (sizes <= LARGEST_SLOT))
    for row in short[np.argsort(-sizes[short], kind="stable")]:
        members = np.flatnonzero((rows.matrix[row] > 0) & ~taken)
        two_least = np.sort(rows.matrix[row, members])[:2]
        # A row that allows none of them would only keep them from a slot that matters.
        if len(members) > 1 and two_least[0] <= rows.limit[row] + ROW_TOLERANCE < two_least.sum():
            label[members], taken[members] = members[0], True
    return label


def _starts(sizes: Ints) -> Ints:
    return np.append(0, np.cumsum(sizes))
