"""All that moves sales but prices, as random effects of the shop, each group and each product."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
from scipy import linalg

from mpchoice.choice.arrays import Floats, Ints

# The season is taken to be large, so that no slow change of a price counts as evidence.
_SEASON_DAYS, _SEASON_SD = 40.0, 0.3
_SPELL_DAYS, _WEEKDAY_SD = 7.0, 0.3
_SMOOTHING_DAYS = 21.0
# Smoothing takes up part of each spell of good or bad days.
_SMOOTHED_AWAY = 1.6
_LEAST_VARIANCE, _FREE_VARIANCE = 0.02**2, 25.0


class _Normal(NamedTuple):
    """The normal equations of a design X: P, P X and X' P X, for a precision P over days."""

    precision: Floats
    weighted: Floats
    squares: Floats

    def plus(self, other: "_Normal") -> "_Normal":
        return _Normal(*(mine + theirs for mine, theirs in zip(self, other, strict=True)))

    def allowing_for(self, covariance: Floats) -> "_Normal":
        """The same, if all its products share one more effect of the day."""
        precision, weighted = self.precision, self.weighted
        left = linalg.solve(np.eye(len(precision)) + covariance @ precision, covariance)
        taken = left @ weighted
        return _Normal(
            precision - precision @ left @ precision,
            weighted - precision @ taken,
            self.squares - weighted.T @ taken,
        )


def background(sold: Floats, due: Floats, calendar: Ints) -> Floats:
    """A rough factor on `due` for the day, the weekday and the season, shape (days, products)."""
    apart = calendar[:, None] - calendar
    factor = np.ones_like(due) * (sold.sum(axis=0) + 0.5) / (due.sum(axis=0) + 0.5)
    factor *= ((sold.sum(axis=1) + 0.5) / ((due * factor).sum(axis=1) + 0.5))[:, None]
    for alike in (apart % 7 == 0, np.exp(-((apart / _SMOOTHING_DAYS) ** 2) / 2)):
        factor *= (alike @ sold + 2) / (alike @ (due * factor) + 2)
    return factor


@dataclass(frozen=True, eq=False)
class Noise:
    """Covariances over days of the effects on log sales.

    Attributes:
        shop, by_group: Of the effect that all products share, and of that which a group shares.
        precisions: Of each product's own log sales, with the chance in its counts.
    """

    group: Ints
    shop: Floats
    by_group: Floats
    precisions: list[Floats]

    @classmethod
    def of(cls, sold: Floats, mean: Floats, group: Ints, calendar: Ints, ignored: Floats) -> Self:
        """Measure the swings from day to day and from week to week.

        Args:
            sold, mean: Purchases, and what prices and the `background` make of them, shape
                (days, products).
            group: Of each product.
            calendar: The number of each day.
            ignored: Paths that a product's sales may follow for any reason, shape
                (paths, days, products).
        """
        apart = np.abs(calendar[:, None] - calendar)
        spell, same_day = np.exp(-apart / _SPELL_DAYS), np.eye(len(calendar))
        slow = _SEASON_SD**2 * np.exp(-((apart / _SEASON_DAYS) ** 2) / 2)
        slow += _WEEKDAY_SD**2 * (apart % 7 == 0)

        def swings(seen: Floats, due: Floats) -> Floats:
            daily, lasting = _variances(seen, due, apart)
            return slow + daily * same_day + lasting * spell

        member = np.eye(group.max() + 1)[group]
        total = sold.sum(axis=1, keepdims=True)
        usual = np.ones_like(total)
        for alike in (apart % 7 == 0, np.exp(-((apart / _SMOOTHING_DAYS) ** 2) / 2)):
            usual *= alike @ total / (alike @ usual)
        own, precisions = swings(sold, mean) + _FREE_VARIANCE, []
        for product, root in enumerate(np.sqrt(mean.T)):
            paths = ignored[:, :, product]
            scale = np.outer(root, root)
            covariance = same_day + scale * (own + _FREE_VARIANCE * paths.T @ paths)
            precisions.append(scale * linalg.inv(covariance, check_finite=False))
        return cls(group, swings(total, usual), swings(sold @ member, mean @ member), precisions)

    def squares(self, design: Callable[[int], Floats]) -> Floats:
        """X' P X over all days and products, where `design` gives one product's rows of X."""
        shop = None
        for members in (np.flatnonzero(self.group == group) for group in np.unique(self.group)):
            sums = None
            for product in members.tolist():
                rows, precision = design(product), self.precisions[product]
                weighted = precision @ rows
                own = _Normal(precision, weighted, rows.T @ weighted)
                sums = own if sums is None else sums.plus(own)
            assert sums is not None
            sums = sums.allowing_for(self.by_group) if len(members) > 1 else sums
            shop = sums if shop is None else shop.plus(sums)
        assert shop is not None
        return shop.allowing_for(self.shop).squares


def _variances(seen: Floats, due: Floats, apart: Ints) -> tuple[float, float]:
    """Of single days' effects and of lasting ones, by moments, from counts and their means."""
    weight = 1 / (1 + 0.02 * due)
    surprise, size = weight * (seen - due), weight * due
    near = (apart > 0) & (apart < _SPELL_DAYS)
    possible = (size * ((near * np.exp(-apart / _SPELL_DAYS)) @ size)).sum()
    lasting = max((surprise * (near @ surprise)).sum() / max(possible, 1e-9), 0)
    whole = (surprise**2 - weight * size).sum() / max((size**2).sum(), 1e-9)
    return max(whole - lasting, _LEAST_VARIANCE), max(_SMOOTHED_AWAY * lasting, _LEAST_VARIANCE)
