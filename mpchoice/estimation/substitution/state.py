"""The EM iteration between demand, sell-outs and replacements."""

from dataclasses import dataclass

import numpy as np

from mpchoice.choice.arrays import Floats, Ints
from mpchoice.choice.hours import HourlyCounts
from mpchoice.estimation.substitution.baseline import Baseline, fit_baseline
from mpchoice.estimation.substitution.sell_outs import Silences, weigh_silences


@dataclass(eq=False)
class State:
    """The latest estimate of what was wanted and what was missing.

    Attributes:
        lift: Purchases while on the shelf, as a multiple of first-choice demand. The demand model
            sets it. This and `demand` have shape (days, hours, products).
    """

    counts: HourlyCounts
    group: Ints
    baseline: Baseline
    demand: Floats
    silences: Silences
    lift: Floats | float = 1.0

    @classmethod
    def first(cls, counts: HourlyCounts, group: Ints) -> "State":
        baseline = fit_baseline(counts, group, 1 - counts.absent)
        demand = baseline.demand()
        return cls(counts, group, baseline, demand, weigh_silences(counts, baseline, demand))

    @property
    def missing(self) -> Floats:
        """The expected share of each hour for which each product was missing."""
        return self.counts.absent + self.counts.silent * self.silences.sold_out[:, None]

    def lost(self) -> Floats:
        """First choices that met an empty shelf, shape (days, products)."""
        return np.einsum("dhp,dhp->dp", self.demand, self.missing)

    def update_silences(self) -> None:
        rate = self.demand * self.lift
        self.silences = weigh_silences(self.counts, self.baseline, rate, self.silences)

    def update_demand(self) -> None:
        exposure = (1 - self.missing) * self.lift
        self.baseline = fit_baseline(self.counts, self.group, exposure, self.silences.doubt)
        self.demand = self.baseline.demand()
