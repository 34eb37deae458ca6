"""Every completion of a partial assortment, valued in closed form.

Near the leaves of the tree, and under a small size limit, this costs less than one more LP.
"""

import math
from dataclasses import dataclass

import numpy as np

from mpchoice.assortment.constraints import ROW_TOLERANCE
from mpchoice.assortment.formulations.clock import Clock
from mpchoice.assortment.formulations.folding import FoldedProblem, FoldedSegment
from mpchoice.assortment.formulations.incumbent import Incumbent
from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.consideration import all_bundles_of_size
from mpchoice.errors import InputError

ENTRIES_PER_BATCH = 2_000_000
# Whatever the budget, these bound the memory of one listing.
MOST_COMPLETIONS = 2_000_000
MOST_TABLE_ENTRIES = 20_000_000


@dataclass(frozen=True, eq=False)
class Completions:
    """The assortments that hold all of `fixed_in` and otherwise only `unfixed` products."""

    folded: FoldedProblem
    fixed_in: Mask
    unfixed: Mask

    def most_added(self) -> int:
        """No allowed completion adds more products."""
        rows = self.folded.rows
        room = rows.limit - rows.matrix @ self.fixed_in + 2 * ROW_TOLERANCE
        fits = np.sort(rows.matrix[:, self.unfixed], axis=1).cumsum(axis=1) <= room[:, None]
        return int(np.flatnonzero(fits.all(axis=0)).max(initial=-1)) + 1

    def cost_at_most(self, budget: float) -> bool:
        """Whether the completions times the bundles left on offer are within a budget."""
        on_offer = self.fixed_in | self.unfixed
        bundles = sum(int(s.forest.nodes.within(on_offer).sum()) for s in self.folded.segments)
        n_unfixed, most, count = int(self.unfixed.sum()), min(budget / bundles, MOST_COMPLETIONS), 0
        for size in range(self.most_added() + 1):
            if (count := count + math.comb(n_unfixed, size)) > most:
                return False
        return n_unfixed * bundles <= MOST_TABLE_ENTRIES

    def search(self, incumbent: Incumbent, clock: Clock) -> None:
        """Hand the best of them to the incumbent."""
        incumbent.consider(self.fixed_in)
        unfixed, rows = np.flatnonzero(self.unfixed), self.folded.rows
        tables = [self._table(segment) for segment in self.folded.segments]
        widest = max(len(self.unfixed), *(len(values) for _, values in tables))
        for size in range(1, self.most_added() + 1):
            additions = unfixed[all_bundles_of_size(len(unfixed), size)]
            for added in np.array_split(
                additions, 1 + len(additions) * widest // ENTRIES_PER_BATCH
            ):
                clock.check()
                offers = np.tile(self.fixed_in, (len(added), 1))
                np.put_along_axis(offers, added, True, axis=1)
                offers = offers[(offers @ rows.matrix.T <= rows.limit + 2 * ROW_TOLERANCE).all(1)]
                absent = (~offers[:, unfixed]).astype(np.float32)
                sums = np.array([(absent @ holds == 0) @ values for holds, values in tables])
                revenues = [
                    segment.or_first_choice(ratios, offers.T.__getitem__)
                    for segment, ratios in zip(
                        self.folded.segments, sums[..., 0] / sums[..., 1], strict=True
                    )
                ]
                incumbent.consider_all(offers, np.transpose(revenues))

    def _table(self, segment: FoldedSegment) -> tuple[np.ndarray, Floats]:
        """Of the bundles left: their unfixed members, and their takings and attraction."""
        nodes = segment.forest.nodes
        counts = (segment.attraction > 0) | (segment.takings != 0)
        left = nodes.within(self.fixed_in | self.unfixed) & counts
        holds = nodes.incidence[left][:, self.unfixed].astype(np.float32).toarray().T
        return holds, np.column_stack([segment.takings, segment.attraction])[left]


def list_everything(folded: FoldedProblem, incumbent: Incumbent, clock: Clock) -> None:
    """The last resort for a problem that fits no LP."""
    everything = np.ones(folded.n_products, dtype=bool)
    completions = Completions(folded, ~everything, everything)
    if not completions.cost_at_most(math.inf):
        largest = max(segment.attraction.sum() for segment in folded.segments)
        raise InputError(
            f"A segment's attractions add up to {largest:.0e} times that of buying nothing, which "
            "is too wide a range for an LP solver to prove anything. Use the parametric method."
        )
    completions.search(incumbent, clock)
