"""Whether a silence after a product's last sale was a sell-out."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.choice.hours import HourlyCounts
from mpchoice.estimation.substitution.baseline import Baseline
from mpchoice.estimation.substitution.effects import Effect

_STAGE, _STAGES = 0.1, 20
"""A day's sales pass through stages, each a tenth of a usual day's demand."""
_FIRST_HAZARD = np.minimum((np.arange(_STAGES) + 0.5) * _STAGE, 1.2) ** 3
_FIRST_ABSENCE = 0.01
_MOST_CHANCE, _SHOWN = 0.9, 0.8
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

    @property
    def doubt(self) -> Floats:
        """The variance of the day's expected purchases."""
        return self.sold_out * (1 - self.sold_out) * self.due**2


def weigh_silences(
    counts: HourlyCounts, baseline: Baseline, rate: Floats, earlier: Silences | None = None
) -> Silences:
    """Weigh the sales that were due in each silence against the chance of a last unit.

    That chance is a hazard, which depends on how much of a usual day's demand has gone. It is
    fitted to the whole shop, and each product departs from it as far as its own days say. A day
    without any sale has a chance of its own.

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
    surprise, due = surprise_of_silence(sold, before, due, variance)
    hazard = _Hazard(sold, baseline.usual.clip(min=1e-3), doubtful)
    chance = hazard.chance()
    sold_out = earlier.sold_out if earlier else expit(logit(chance) + surprise) * doubtful
    for _ in range(_ROUNDS if earlier else 0):
        hazard.learn(sold_out)
        chance = hazard.chance()
        sold_out = expit(logit(chance) + surprise) * doubtful
    ratio = np.logaddexp(np.log1p(-chance), np.log(chance) + surprise) + chance
    evidence = (ratio * doubtful).sum(axis=0) - hazard.expected()
    # Many products never run out, the more so where few others clearly do.
    clear = ((evidence > _CLEAR).sum() + 0.5) / (len(evidence) + 1)
    ever = expit(evidence - _OPTIMISM + logit(clear))
    return Silences(due, sold_out * (ever if earlier else 1), ever > _SHOWN)


def surprise_of_silence(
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


class _Hazard:
    """The chance that a day's last sale took the last unit, or that a day had none to sell."""

    def __init__(self, sold: Floats, usual: Floats, doubtful: Mask) -> None:
        self.sold, self.product = sold, np.arange(sold.shape[1])
        self.last, self.step = self._cell(sold, usual, self.product), 1 / usual.clip(min=1)
        sales = (sold * doubtful).astype(int).ravel()
        cell = np.repeat(np.arange(sales.size), sales)
        number = np.arange(len(cell)) - np.repeat(sales.cumsum() - sales, sales) + 1
        passed = self._cell(number, usual.take(cell), cell % len(self.product))
        self.at_risk, self.days = self._table(passed, self.step.take(cell)), doubtful.sum(axis=0)
        self._forget()

    def learn(self, sold_out: Floats) -> None:
        """From the chance that each day ended in a sell-out, shape (days, products)."""
        self._forget()
        stage, shop = np.arange(_STAGES), 0 * self.product
        effects = [
            Effect(0 * stage, shop, 10.0),
            Effect(0 * stage, self.product, 2.0),
            Effect(stage // 2, shop, 1.0),
            Effect(stage // 2, self.product, 0.5),
        ]
        events = self._table(self.last, sold_out * (self.sold > 0))
        for effect in effects * 2:
            self.hazard *= effect.update(events, self.hazard * self.at_risk)
        empty = (sold_out * (self.sold == 0)).sum(axis=0, keepdims=True)
        for columns in (shop, self.product):
            self.absence *= Effect(stage[:1], columns, 4.0).update(empty, self.absence * self.days)

    def chance(self) -> Floats:
        """Shape (days, products)."""
        chance = np.where(self.sold > 0, self.hazard.take(self.last) * self.step, self.absence)
        return chance.clip(1e-9, _MOST_CHANCE)

    def expected(self) -> Floats:
        """The number of missing days that the hazard expects, shape (products,)."""
        return (self.hazard * self.at_risk).sum(axis=0) + self.absence[0] * self.days

    def _forget(self) -> None:
        self.hazard = np.tile(_FIRST_HAZARD[:, None], len(self.product))
        self.absence = np.full((1, len(self.product)), _FIRST_ABSENCE)

    def _cell(self, number: Floats, usual: Floats, product: Ints) -> Ints:
        stage = ((number - 0.5) / usual / _STAGE).clip(0, _STAGES - 1).astype(int)
        return stage * len(self.product) + product

    def _table(self, cells: Ints, weights: Floats) -> Floats:
        size = _STAGES * len(self.product)
        sums = np.bincount(cells.ravel(), weights.ravel(), size)
        return sums.astype(float).reshape(_STAGES, -1)
