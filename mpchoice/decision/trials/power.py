"""What a trial of some length can show, given the shop's own noise from day to day."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from mpchoice.choice.arrays import Floats, Ints
from mpchoice.decision.trials.design import WEEK, draw_changes
from mpchoice.decision.trials.effect import CONFIDENCE, Design, estimate
from mpchoice.errors import InputError

WANTED_POWER = 0.8
LONGEST_PRACTICAL = 26 * WEEK
_PRETENDED_DAYS = 8 * WEEK
_PRETENDED_TRIALS = 24
_YEAR = 52 * WEEK


@dataclass(frozen=True)
class Outlook:
    """What a trial can hope to show. Amounts are per day.

    Attributes:
        noise: The standard deviation of a day's value, beyond the weekday and the period.
        detectable: The smallest effect that it shows four times in five.
        power: The chance that it shows the expected effect, net of daily costs: that the interval
            lies wholly on that side of zero. None if no effect is expected.
        days_needed: The length at which that chance is four in five.
        practical: Whether that is half a year at most.
    """

    noise: float
    detectable: float
    power: float | None
    days_needed: int | None
    practical: bool | None


def noise_of(days: Ints, values: Floats, block_days: int) -> float:
    """The noise of one day that would give the errors of pretended trials on the last year.

    With blocks this takes in how much neighbouring days resemble each other.
    """
    level, generator = float(np.abs(values).mean()), np.random.default_rng(0)
    first = max(days[0], days[-1] - _YEAR + 1)
    length = int(min(days[-1] - first + 1, max(_PRETENDED_DAYS, 8 * block_days)))
    variances = []
    for start in np.linspace(first, days[-1] - length + 1, _PRETENDED_TRIALS).astype(int):
        inside = (days >= start) & (days < start + length)
        since = days[inside] - start
        changed = draw_changes(length, block_days, generator)[since]
        design = Design(days[inside], changed, since // block_days)
        if design.repeated and design.regressors is not None:
            error = estimate(design, values[inside]).error
            variances.append(error**2 / (design.weights**2).sum())
    if len(variances) >= _PRETENDED_TRIALS / 4:
        return level * math.sqrt(np.mean(variances))
    raise InputError(
        f"The sales have {len(days)} days, too few to show how much days differ by chance. "
        f"Give at least {max(2 * WEEK, 4 * block_days)} days in a row"
        + (", or use shorter blocks." if block_days > 1 else ".")
    )


def power_of(design: Design, noise: float, effect: float) -> float:
    """The chance that the interval excludes zero on the side of the true `effect`."""
    # Slow to import, and only a trial's plan needs it.
    from scipy import stats

    freedom, error = design.degrees_of_freedom, noise * np.linalg.norm(design.weights)
    needed = stats.t.ppf((1 + CONFIDENCE) / 2, freedom)
    return float(stats.nct.sf(needed, freedom, min(abs(effect) / error, 30)))


def smallest_detectable(design: Design, noise: float) -> float:
    most = 30 * np.linalg.norm(design.weights)
    return noise * optimize.brentq(lambda size: power_of(design, 1, size) - WANTED_POWER, 0, most)


def days_needed(
    design_of: Callable[[int], Design], lengths: range, noise: float, effect: float
) -> int:
    """The first of `lengths` with the wanted power, or else a length worked out from the last."""
    for length in lengths:
        if power_of(design := design_of(length), noise, effect) >= WANTED_POWER:
            return length
    quantiles = special.ndtri((1 + CONFIDENCE) / 2) + special.ndtri(WANTED_POWER)
    times = (quantiles * noise * np.linalg.norm(design.weights) / effect) ** 2
    return max(math.ceil(length * times / lengths.step) * lengths.step, length + lengths.step)
