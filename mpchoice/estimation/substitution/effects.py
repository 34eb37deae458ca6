"""Multiplicative effects on Poisson counts, each shrunk towards 1 by a gamma prior."""

from dataclasses import dataclass, field

import numpy as np

from mpchoice.choice.arrays import Floats, Ints

FREE = 100.0
"""The variance of an effect that is as good as unshrunk."""

_LEAST_VARIANCE, _MOST_VARIANCE = 1e-5, 4.0
_VARIANCE_SPREAD = 0.002
"""A column's variance differs from the common one by about the common one, plus this."""


@dataclass(eq=False)
class Effect:
    """One factor for each block of a table of counts.

    Attributes:
        rows, columns: The block of each row and of each column of the table.
        variance: Of the prior, for all blocks or for each block of columns. None estimates it.
        by_column: Whether each block of columns gets an estimate of its own.
        factors: Shape (row blocks, column blocks).
    """

    rows: Ints
    columns: Ints
    variance: float | Floats | None = None
    by_column: bool = False
    factors: Floats = field(init=False)

    def __post_init__(self) -> None:
        self.rows = np.unique(self.rows, return_inverse=True)[1]
        self.factors = np.ones((self.rows.max() + 1, self.columns.max() + 1))
        self._block = (self.rows[:, None] * self.factors.shape[1] + self.columns).ravel()

    @property
    def table(self) -> Floats:
        """The factor of each cell, shape (rows, columns)."""
        return self.factors.take(self._block).reshape(len(self.rows), -1)

    @property
    def absorbed(self) -> Floats:
        """The chance variance that the last update took from each cell, over its mean squared."""
        return self._noise.take(self._block).reshape(len(self.rows), -1)

    def update(self, observed: Floats, expected: Floats, doubt: Floats | None = None) -> Floats:
        """Move each factor to its posterior mean.

        Args:
            observed: Counts, shape (rows, columns).
            expected: Their means with today's factors.
            doubt: Variance that the squared residuals lack, and that is added to them.

        Returns:
            What that multiplies each mean by.
        """
        seen, due = self._sums(observed), self._sums(expected) / self.factors
        if self.variance is None:
            excess = (seen - due) ** 2 - due + (0 if doubt is None else self._sums(doubt))
            self.variance = _moment_variance(excess, due, self.by_column)
        before, kept = self.factors, 1 / (1 + self.variance * due)
        self._noise = (1 - kept**2) / due.clip(min=1e-9)
        self.factors = (1 + self.variance * seen) / (1 + self.variance * due)
        return (self.factors / before).take(self._block).reshape(expected.shape)

    def _sums(self, table: Floats) -> Floats:
        sums = np.bincount(self._block, table.ravel(), self.factors.size)
        return np.asarray(sums, dtype=float).reshape(self.factors.shape)


def _moment_variance(excess: Floats, due: Floats, by_column: bool) -> float | Floats:
    """A count with mean m has variance m + v m^2. Solve for v by weighted moments."""
    common = 0.05
    for _ in range(4):
        weight = (1 + common * due) ** -2
        spread, size = (weight * excess).sum(axis=0), (weight * due**2).sum(axis=0)
        common = np.clip(spread.sum() / max(size.sum(), 1e-12), _LEAST_VARIANCE, _MOST_VARIANCE)
    if not by_column:
        return float(common)
    own = np.full(len(size), common)
    for _ in range(3):
        weight, prior = (1 + own * due) ** -2, 2 / (common + _VARIANCE_SPREAD) ** 2
        own = ((weight * excess).sum(axis=0) + prior * common) / (
            (weight * due**2).sum(axis=0) + prior
        )
        own = own.clip(_LEAST_VARIANCE, _MOST_VARIANCE)
    return own
