"""How much the absences in a shop's sales can tell of the flows between its products."""

from dataclasses import dataclass

import numpy as np

from mpchoice.choice.arrays import Floats, Ints
from mpchoice.estimation.substitution.baseline import Baseline

_MEDIAN_CHI_SQUARE = 0.455


@dataclass(frozen=True, eq=False)
class Information:
    """The Fisher information for flows f[j, k]: purchases of k gained for each lost one of j.

    It is what is left once the baseline is fitted too, and it is a sum of two Kronecker products:
    one for what differs between the hours of a day, and one for what differs between days.

    Attributes:
        absences: How the losses of two products vary together, shape (2, products, products).
        precision: The inverse covariance of the products' counts, in the same shape.
        present: The share of j's lost purchases that met k on the shelf.
        by_chance: For each purchase of j that counts as lost, those that merely failed to happen.
    """

    absences: Floats
    precision: Floats
    present: Floats
    by_chance: Floats

    @classmethod
    def of(
        cls, baseline: Baseline, demand: Floats, missing: Floats, shortfall: Floats, group: Ints
    ) -> "Information":
        """From first-choice demand, the share missing, and expected less observed purchases.

        All three have shape (days, hours, products).
        """
        traffic, typical, size = baseline.traffic, baseline.typical(), len(group)
        lost = demand * missing
        busy = traffic.sum(axis=1, keepdims=True).clip(min=1e-9)
        # What is missing at the same hour of every day cannot be told from a pattern of demand.
        unusual = lost - traffic[..., None] * (lost.sum(axis=0).T / (traffic.sum(axis=0) + 1e-9)).T
        daily = unusual.sum(axis=1) / busy
        hourly = (unusual - traffic[..., None] * daily[:, None]).reshape(-1, size)
        hourly /= np.sqrt(traffic.reshape(-1, 1) + 1e-6)
        together = np.outer(typical, typical)
        typical_hour = (traffic**2).sum() / traffic.sum()
        covariances = [
            np.diag(typical) + baseline.hour_variance * typical_hour * together,
            np.diag(typical + baseline.own_variance * typical**2)
            + (baseline.group_variance * (group[:, None] == group) + baseline.day_variance)
            * together,
        ]
        unlucky = np.einsum("dhp,dhp,dh->p", lost, shortfall, 1 / (traffic + 1e-6))
        lost = lost.reshape(-1, size)
        there = ((1 - missing) * (baseline.level > 0)[:, None]).reshape(-1, size)
        present = (lost.T @ there + 1) / (lost.sum(axis=0)[:, None] + 1)
        absences = np.array([hourly.T @ hourly, daily.T @ (daily * busy)])
        by_chance = unlucky / np.einsum("ijj->j", absences).clip(min=1e-9)
        return cls(absences, np.linalg.inv(covariances), present, by_chance)

    def missed_baskets(self, companions: Floats) -> Floats:
        """What to add to the gradient by each flow, for silences that were only chance.

        Such a silence lacks whole baskets, whose companions would read as left behind.
        """
        root, own = np.sqrt(self.present), np.einsum("ijj->ij", self.absences) * self.by_chance
        return root * (own[..., None] * ((root * companions) @ self.precision)).sum(axis=0)

    def times(self, flows: Floats) -> Floats:
        """The information times a change in the flows, shape (products, products)."""
        root = np.sqrt(self.present)
        return root * (self.absences @ (root * flows) @ self.precision).sum(axis=0)

    def between_rows(self, first: Floats, second: Floats) -> Floats:
        """The information between moving row j by `first` and row l by `second`."""
        root = np.sqrt(self.present)
        return (self.absences * ((root * first) @ self.precision @ (root * second).T)).sum(axis=0)

    def dispersion(self, score: Floats, typical: Floats) -> float:
        """How much more the scores of the flows vary than the model allows; at least 1.

        It is read from their median, which a few real flows do not move.
        """
        known = self.diagonal()
        stake = np.sqrt(np.outer(np.einsum("ijj->j", self.absences), typical))
        stake *= (1 - np.eye(len(typical))) * (known > 0)
        if not stake.any():
            return 1.0
        squares = score**2 / known.clip(min=1e-300)
        median = np.quantile(squares, 0.5, weights=stake, method="inverted_cdf")
        return max(float(median) / _MEDIAN_CHI_SQUARE, 1.0)

    def diagonal(self) -> Floats:
        """The information on each flow if all the others were known."""
        absences, precision = (np.einsum("ijj->ij", m) for m in (self.absences, self.precision))
        return self.present * (absences.T @ precision)
