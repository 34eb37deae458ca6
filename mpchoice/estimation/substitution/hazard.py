"""The chance that a day's last sale took the last unit, or that a day had none to sell."""

from dataclasses import dataclass

import numpy as np

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.estimation.substitution.effects import Effect

_STAGE, _STAGES = 0.1, 20
"""A day's sales pass through stages, each a tenth of a usual day's demand."""
_FIRST_RATE = np.minimum((np.arange(_STAGES) + 0.5) * _STAGE, 1.2) ** 3
_FIRST_ABSENCE = 0.01
_MOST_CHANCE = 0.9


@dataclass(frozen=True, eq=False)
class Hazard:
    """How readily each product runs out.

    Attributes:
        rate: Sell-outs per usual day's demand that is sold, shape (stages, products).
        absence: The chance of a day without stock, shape (1, products).
    """

    rate: Floats
    absence: Floats

    @classmethod
    def guess(cls, n_products: int) -> "Hazard":
        """One that rises with how much of a usual day's demand has gone."""
        rate = np.tile(_FIRST_RATE[:, None], n_products)
        return cls(rate, np.full((1, n_products), _FIRST_ABSENCE))

    def chance(self, sold: Floats, usual: Floats) -> Floats:
        """That nothing is left after `sold` purchases. Shapes are (days, products)."""
        rate = self.rate.take(_cell(sold, usual, np.arange(sold.shape[1]), sold.shape[1]))
        return np.where(sold > 0, rate / usual.clip(min=1), self.absence).clip(1e-9, _MOST_CHANCE)


class AtRisk:
    """The sales and the days on which products could have run out, from which a hazard is learnt.

    Args:
        sold, usual: The purchases and the foreseeable demand, shape (days, products).
        doubtful: The days on which no record says whether a product ran out.
    """

    def __init__(self, sold: Floats, usual: Floats, doubtful: Mask) -> None:
        self.sold, self.size = sold, sold.shape[1]
        self.last = _cell(sold, usual, np.arange(self.size), self.size)
        sales = (sold * doubtful).astype(int).ravel()
        cell = np.repeat(np.arange(sales.size), sales)
        number = np.arange(len(cell)) - np.repeat(sales.cumsum() - sales, sales) + 1
        passed = _cell(number, usual.take(cell), cell % self.size, self.size)
        self.exposure = self._table(passed, 1 / usual.take(cell).clip(min=1))
        self.days = doubtful.sum(axis=0)

    def hazard(self, sold_out: Floats) -> Hazard:
        """Fit the whole shop's hazard, and let each product depart from it as far as its days say.

        Args:
            sold_out: The chance that each day ended in a sell-out, shape (days, products).
        """
        guess, stage, product = Hazard.guess(self.size), np.arange(_STAGES), np.arange(self.size)
        rate, absence = guess.rate, guess.absence
        effects = [
            Effect(0 * stage, 0 * product, 10.0),
            Effect(0 * stage, product, 2.0),
            Effect(stage // 2, 0 * product, 1.0),
            Effect(stage // 2, product, 0.5),
        ]
        events = self._table(self.last, sold_out * (self.sold > 0))
        for effect in effects * 2:
            rate *= effect.update(events, rate * self.exposure)
        empty = (sold_out * (self.sold == 0)).sum(axis=0, keepdims=True)
        for columns in (0 * product, product):
            absence *= Effect(stage[:1], columns, 4.0).update(empty, absence * self.days)
        return Hazard(rate, absence)

    def expected(self, hazard: Hazard) -> Floats:
        """The number of missing days that a hazard expects, shape (products,)."""
        return (hazard.rate * self.exposure).sum(axis=0) + hazard.absence[0] * self.days

    def _table(self, cells: Ints, weights: Floats) -> Floats:
        sums = np.bincount(cells.ravel(), weights.ravel(), _STAGES * self.size)
        return sums.astype(float).reshape(_STAGES, -1)


def _cell(number: Floats, usual: Floats, product: Ints, n_products: int) -> Ints:
    """Where a day's `number`th sale falls in a table of stages and products."""
    stage = ((number - 0.5) / usual.clip(min=1e-3) / _STAGE).clip(0, _STAGES - 1).astype(int)
    return stage * n_products + product
