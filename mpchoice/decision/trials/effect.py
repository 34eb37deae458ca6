"""The effect of a change on a day's value, by regression on the planned days.

The only controls are the weekday and the period, which the change cannot move.
"""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.decision.trials.design import WEEK

CONFIDENCE = 0.9
_TINY = 1e-9
_FEWEST_PLACEBOS = 8
_MOST_PLACEBOS = 52


@dataclass(frozen=True, eq=False)
class Design:
    """Days in order, whether each has the change, and its block. All have shape (days,)."""

    days: Ints
    changed: Mask
    blocks: Ints

    def __getitem__(self, kept: Mask) -> "Design":
        return Design(self.days[kept], self.changed[kept], self.blocks[kept])

    @cached_property
    def repeated(self) -> bool:
        """Whether each range has several blocks, so that their spread shows the noise."""
        return all(len(set(self.blocks[arm])) > 1 for arm in (self.changed, ~self.changed))

    @cached_property
    def regressors(self) -> Floats | None:
        """The change, then weekdays and periods. None if the change cannot be told from those."""
        weekdays = _indicators(self.days % WEEK)
        without_periods = _unexplained(self.changed, weekdays)
        if without_periods < 0.1 * self.changed.var() * len(self.days) + _TINY:
            return None
        since = self.days - self.days[0]
        for period in self._periods():
            controls = np.hstack([weekdays, _indicators(since // period)])
            controls = _basis(controls)
            if (
                _unexplained(self.changed, controls) >= without_periods / 2
                and len(self.days) > controls.shape[1] + 2
            ):
                return np.column_stack([self.changed, controls])
        return None

    @cached_property
    def weights(self) -> Floats:
        """What each day counts for in the estimate."""
        assert self.regressors is not None
        return np.linalg.pinv(self.regressors)[0]

    @cached_property
    def scores(self) -> Floats:
        """Times the residuals, each block's share of the error, shape (blocks, days).

        Residuals are smaller than errors. This is the correction known as CR2, or for single
        days HC2.
        """
        members = _indicators(self.blocks).T
        scores = np.zeros_like(members)
        for row, inside in zip(scores, members > 0, strict=True):
            shrinkage, axes = np.linalg.eigh(self._residual_maker[np.ix_(inside, inside)])
            axes = axes[:, shrinkage > _TINY] / shrinkage[shrinkage > _TINY] ** 0.25
            row[inside] = axes @ (axes.T @ self.weights[inside])
        return scores

    @cached_property
    def degrees_of_freedom(self) -> float:
        """Of the error that `scores` give, by Satterthwaite's approximation."""
        spread = self.scores @ self._residual_maker @ self.scores.T
        return max(float(np.trace(spread) ** 2 / max((spread**2).sum(), _TINY**2)), 1.0)

    @cached_property
    def _residual_maker(self) -> Floats:
        assert self.regressors is not None
        return np.eye(len(self.days)) - self.regressors @ np.linalg.pinv(self.regressors)

    def _periods(self) -> list[int]:
        """Lengths to try, shortest first: about a week of whole pairs of blocks, up to all days."""
        whole = int(self.days[-1] - self.days[0]) + 1
        if not self.repeated:
            return [whole]
        length = max(int(np.ptp(self.days[self.blocks == one])) + 1 for one in set(self.blocks))
        first = WEEK if length == 1 else 2 * length * max(round(WEEK / (2 * length)), 1)
        return [first, 2 * first, 4 * first, whole]


@dataclass(frozen=True)
class Effect:
    """A regression's answer.

    Attributes:
        coefficient, error: As a fraction of a day's value, and on a log scale if `logarithmic`.
        level: The size of a day's value, averaged over all the days.
        share: Of the days with the change.
    """

    coefficient: float
    error: float
    degrees_of_freedom: float
    level: float
    share: float
    logarithmic: bool

    def amounts(self) -> tuple[float, float, float]:
        """The effect on an average day's value, and the two ends of its interval."""
        reach = self.error * stdtrit(self.degrees_of_freedom, (1 + CONFIDENCE) / 2)
        change = self.coefficient + np.array([0, -reach, reach])
        if self.logarithmic:
            change = np.expm1(change.clip(-30, 30))
            change /= 1 + self.share * change
        effect, low, high = (self.level * change).tolist()
        return effect, low, high

    def fractions(self) -> tuple[float, float, float]:
        """`amounts` as fractions of a day without the change, for values that are counts."""
        amounts = np.array(self.amounts())
        with np.errstate(divide="ignore"):
            fractions = amounts / np.maximum(self.level - self.share * amounts, 0)
        effect, low, high = fractions.clip(min=-1).tolist()
        return effect, low, high


def estimate(design: Design, values: Floats) -> Effect:
    """Regress each day's value on the change. The design must have `regressors`.

    Busy days are noisier in proportion, so this is a gamma regression with a log link. Where a
    day's value is not above zero, as a margin may be, it is least squares.
    """
    from statsmodels.genmod import families
    from statsmodels.genmod.generalized_linear_model import GLM

    level, logarithmic = float(np.abs(values).mean()) or 1.0, bool((values > 0).all())
    family = families.Gamma(families.links.Log()) if logarithmic else families.Gaussian()
    # Days without any noise fit perfectly, which statsmodels warns of.
    with warnings.catch_warnings(action="ignore"):
        scaled = values / level
        start = np.log(scaled) if logarithmic else scaled
        assert design.regressors is not None
        start = np.linalg.lstsq(design.regressors, start)[0]
        fit = GLM(scaled, design.regressors, family=family).fit(start, scale=1.0)
    residuals = scaled / fit.mu - 1 if logarithmic else scaled - fit.mu
    if design.repeated:
        variance, freedom = ((design.scores @ residuals) ** 2).sum(), design.degrees_of_freedom
    else:
        variance, freedom = _with_memory(design, residuals, fit.df_resid)
    share = float(design.changed.mean())
    error = max(float(np.sqrt(variance)), _TINY)
    return Effect(float(fit.params[0]), error, freedom, level, share, logarithmic)


def widened_by_placebos(effect: Effect, design: Design, days: Ints, values: Floats) -> Effect:
    """Widen an interval to what the same comparison finds in earlier weeks, with no change.

    Args:
        days, values: Of all the sales.
    """
    found = []
    first_change = design.days[design.changed][0]
    nearest = (design.days[-1] - first_change) // WEEK + 1
    for weeks in range(nearest, nearest + _MOST_PLACEBOS):
        earlier = design.days - WEEK * weeks
        traded = np.isin(earlier, days)
        if traded.mean() >= 0.75 and (placebo := design[traded]).regressors is not None:
            found.append(estimate(placebo, values[np.isin(days, earlier)]).coefficient)
    if len(found) < _FEWEST_PLACEBOS:
        return effect
    return replace(effect, error=max(effect.error, float(np.sqrt(np.mean(np.square(found))))))


def _with_memory(design: Design, residuals: Floats, freedom: float) -> tuple[float, float]:
    """Variance and degrees of freedom if each day's error carries a share of the day before's."""
    squares = max(float(residuals @ residuals), _TINY**2)
    memory = float(np.clip(residuals[1:] @ residuals[:-1] / squares + 2 / freedom, 0, 0.9))
    correlation = memory ** np.abs(design.days[:, None] - design.days)
    variance = squares / freedom * float(design.weights @ correlation @ design.weights)
    return variance, max(freedom * (1 - memory) / (1 + memory), 1.0)


def _indicators(labels: Ints) -> Floats:
    return (labels[:, None] == np.unique(labels)).astype(float)


def _basis(columns: Floats) -> Floats:
    left, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return left[:, sizes > _TINY]


def _unexplained(changed: Mask, controls: Floats) -> float:
    basis = _basis(controls)
    return float(changed.sum() - ((changed @ basis) ** 2).sum())
