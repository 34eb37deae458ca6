"""First-choice demand by day, hour and product: what would sell if nothing were missing."""

from dataclasses import dataclass

import numpy as np

from mpchoice.choice.arrays import Floats, Ints
from mpchoice.choice.hours import HourlyCounts
from mpchoice.estimation.substitution.effects import FREE, Effect

_SWEEPS = 3
_SEASON_DAYS = 28


@dataclass(frozen=True, eq=False)
class Baseline:
    """Demand as the product of three tables, and how much it varies beyond chance.

    Attributes:
        traffic: The shop's, summing to 1 on an average day, shape (days, hours).
        profile: Each product's pattern through the day, shape (hours, products).
        level: Each product's level, 0 while it is out of the range, shape (days, products).
        own_day: The part of `level` that is that product's luck on that day.
        usual: The day's demand as the shop could foresee it, shape (days, products).
        day_variance, hour_variance, group_variance: Of the effects of a day, of its hours, and of
            a group on that day.
        own_variance: Of `own_day`, shape (products,).
    """

    traffic: Floats
    profile: Floats
    level: Floats
    own_day: Floats
    usual: Floats
    day_variance: float
    hour_variance: float
    group_variance: float
    own_variance: Floats

    def demand(self) -> Floats:
        """Shape (days, hours, products)."""
        return self.traffic[:, :, None] * self.profile * self.level[:, None]

    def daily_demand(self) -> Floats:
        """Shape (days, products)."""
        return self.traffic @ self.profile * self.level

    def typical(self) -> Floats:
        """Each product's demand on a day of average traffic while it is in the range."""
        days = self.traffic.sum(axis=1) @ (self.level > 0)
        return (self.daily_demand().sum(axis=0) / days.clip(min=1e-9)).clip(min=1e-3)


def fit_baseline(
    counts: HourlyCounts, group: Ints, exposure: Floats, doubt: Floats | float = 0.0
) -> Baseline:
    """Fit Poisson counts with effects for the day, the hour, the weekday and the season.

    Coarse effects go first, and each finer one is shrunk by as much as the counts call for.

    Args:
        counts: The purchases.
        group: Of each product. A group shares a pattern through the day, and good and bad days.
        exposure: Expected purchases over first-choice demand, shape (days, hours, products).
        doubt: The variance of a day's expected purchases that comes from unseen sell-outs.

    Returns:
        The demand.
    """
    day, hour, product = map(np.arange, counts.purchases.shape)
    calendar = counts.calendar
    weekday, week, season = calendar % 7, calendar // 7, (calendar - calendar[0]) // _SEASON_DAYS
    # A product sells out after a lucky morning. A free effect for the day would take that luck for
    # the day's level, and read the ordinary afternoon as buyers who left. So it is shrunk too.
    days = [Effect(rows, 0 * hour) for rows in (season, weekday, day)]
    hours = Effect(day, hour)
    group_day = Effect(day, group)
    own_week, own_day = (Effect(rows, product, by_column=True) for rows in (week, day))
    # The effects on each of the three tables, by the axis that the table leaves out.
    steps = [
        (1, [Effect(0 * day, product, FREE)]),
        (2, [Effect(0 * day, hour, FREE), *days, *(Effect(r, hour) for r in (weekday, season))]),
        (0, [Effect(hour, group), Effect(hour, product, by_column=True)]),
        (1, [Effect(rows, product, by_column=True) for rows in (season, weekday)]),
        (2, [hours]),
        (1, [group_day, own_week, own_day]),
    ]
    level = counts.in_range.astype(float)
    tables: list[Floats] = [np.ones((len(hour), len(product))), level, counts.open / len(hour)]
    observed = [counts.purchases.sum(axis=axis) for axis in range(3)]
    for _ in range(_SWEEPS):
        for axis, effects in steps:
            expected = _margin(axis, tables, exposure)
            for effect in effects:
                unseen = None
                # Coarser effects have taken up some chance, which would hide a real variance.
                if effect is group_day:
                    of_group = expected @ (group[:, None] == group)
                    unseen = expected * of_group / expected.sum(axis=1, keepdims=True).clip(1e-9)
                elif effect is own_day:
                    shop = 1 / expected.sum(axis=1, keepdims=True).clip(min=1e-9)
                    absorbed = own_week.absorbed + np.maximum(group_day.absorbed, shop)
                    unseen = doubt + expected**2 * absorbed
                change = effect.update(observed[axis], expected, unseen)
                expected *= change
                tables[axis] *= change
    profile, level, traffic = tables
    busy = traffic.sum(axis=1)
    foreseen = np.ones(len(day))
    for rows in (0 * day, weekday, season):
        foreseen *= (np.bincount(rows, busy) / np.bincount(rows, foreseen).clip(min=1e-9))[rows]
    luck = own_day.table * group_day.table * (busy / foreseen)[:, None]
    return Baseline(
        traffic=traffic / busy.mean(),
        profile=profile,
        level=level * busy.mean(),
        own_day=own_day.table,
        usual=traffic @ profile * level / luck,
        day_variance=np.asarray(days[-1].variance).item(),
        hour_variance=np.asarray(hours.variance).item(),
        group_variance=np.asarray(group_day.variance).item(),
        own_variance=np.asarray(own_day.variance),
    )


def _margin(axis: int, tables: list[Floats], exposure: Floats) -> Floats:
    """Expected purchases, summed over one axis."""
    profile, level, traffic = tables
    if axis == 0:
        return profile * np.einsum("dhp,dh,dp->hp", exposure, traffic, level)
    if axis == 1:
        return level * np.einsum("dhp,dh,hp->dp", exposure, traffic, profile)
    return traffic * np.einsum("dhp,hp,dp->dh", exposure, profile, level)
