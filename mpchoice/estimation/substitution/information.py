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
    """

    absences: Floats
    precision: Floats
    present: Floats

    @classmethod
    def of(cls, baseline: Baseline, demand: Floats, missing: Floats, group: Ints) -> "Information":
        """From first-choice demand and the share missing, both (days, hours, products)."""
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
        lost = lost.reshape(-1, size)
        there = ((1 - missing) * (baseline.level > 0)[:, None]).reshape(-1, size)
        present = (lost.T @ there + 1) / (lost.sum(axis=0)[:, None] + 1)
        absences = np.array([hourly.T @ hourly, daily.T @ (daily * busy)])
        return cls(absences, np.linalg.inv(covariances), present)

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
