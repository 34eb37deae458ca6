"""Whether a silence after a product's last sale was a sell-out."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.hours import HourlyCounts
from mpchoice.estimation.substitution.baseline import Baseline
from mpchoice.estimation.substitution.hazard import AtRisk, Hazard

_SHOWN = 0.8
_ROUNDS = 3
# Log likelihood ratios for "this product is sometimes missing": one that leaves no doubt, and
# what fitting its hazard and its hours to the same days adds by itself.
_CLEAR, _OPTIMISM = 8.0, 3.0


@dataclass(frozen=True, eq=False)
class Silences:
    """What each product's silence at the end of each day says.

    Attributes:
        due: The purchases that it would have made in the silence, shape (days, products).
        sold_out: The chance that it was missing from its last sale on, or all day if it had none.
        shown: Whether the sales show that the product is sometimes missing, shape (products,).
    """

    due: Floats
    sold_out: Floats
    shown: Mask
    hazard: Hazard

    @property
    def doubt(self) -> Floats:
        """The variance of the day's expected purchases."""
        return self.sold_out * (1 - self.sold_out) * self.due**2


def weigh_silences(
    counts: HourlyCounts, baseline: Baseline, rate: Floats, earlier: Silences | None = None
) -> Silences:
    """Weigh the sales that were due in each silence against the chance of a last unit.

    Args:
        counts: The purchases and silences.
        baseline: First-choice demand.
        rate: Expected purchases while on the shelf, shape (days, hours, products).
        earlier: The last estimate, from which the hazard is learnt. None starts from a guess.

    Returns:
        The silences.
    """
    sold, doubtful = counts.purchases.sum(axis=1), counts.silent.sum(axis=1) > 0
    due = np.einsum("dhp,dhp->dp", rate, counts.silent) / baseline.own_day
    before = np.einsum("dhp,dhp->dp", rate, 1 - counts.absent) / baseline.own_day - due
    # Unseen sell-outs inflate the first estimate of the variance, and would then hide in it.
    variance = baseline.own_variance if earlier else np.full(sold.shape[1], 1e-3)
    surprise, due = _surprise_of_silence(sold, before, due, variance)
    if earlier is None:
        hazard = Hazard.guess(sold.shape[1])
        sold_out = expit(logit(hazard.chance(sold, baseline.usual)) + surprise) * doubtful
        return Silences(due, sold_out, np.zeros(sold.shape[1], dtype=bool), hazard)
    at_risk, sold_out = AtRisk(sold, baseline.usual, doubtful), earlier.sold_out
    for _ in range(_ROUNDS):
        hazard = at_risk.hazard(sold_out)
        chance = hazard.chance(sold, baseline.usual)
        sold_out = expit(logit(chance) + surprise) * doubtful
    ratio = np.logaddexp(np.log1p(-chance), np.log(chance) + surprise) + chance
    evidence = (ratio * doubtful).sum(axis=0) - at_risk.expected(hazard)
    # Many products never run out, the more so where few others clearly do.
    clear = ((evidence > _CLEAR).sum() + 0.5) / (len(evidence) + 1)
    ever = expit(evidence - _OPTIMISM + logit(clear))
    return Silences(due, sold_out * ever, ever > _SHOWN, hazard)


def _surprise_of_silence(
    sold: Floats, before: Floats, due: Floats, variance: Floats
) -> tuple[Floats, Floats]:
    """Minus the log of the chance that a product was there and sold none, and what was due.

    The day's earlier sales say how good a day it was, and the doubt that remains is a gamma.

    Args:
        sold: Its purchases before the silence.
        before, due: Those expected before the silence and in it, on a day of average luck.
        variance: Of its luck from day to day.
    """
    shape, rate = 1 / variance + sold, 1 / variance + before
    return shape * np.log1p(due / rate), due * shape / rate
