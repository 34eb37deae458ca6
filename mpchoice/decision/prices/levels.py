"""The prices that each product may take, and the shop's rules as rows over them."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from babel.numbers import get_currency_precision

from mpchoice.assortment import Linear
from mpchoice.assortment.constraints import Rows
from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.choice.names import as_mask, positions_of
from mpchoice.decision.prices.options import PriceOptions
from mpchoice.errors import InputError
from mpchoice.estimation.prices.fitted import PriceResponse

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Levels:
    """The solver's products: one for each product and price, by product and then by price.

    Attributes:
        product: The position of each level's product.
        price: Each level's price, or NaN if the product has none.
        ratio: That price over today's. It is exactly 1 for one level of each product.
    """

    products: tuple[str, ...]
    product: Ints
    price: Floats
    ratio: Floats

    @classmethod
    def of(cls, response: PriceResponse, options: PriceOptions, currency: str) -> Self:
        """A price may move if the response to it is known, and no rule holds it."""
        free = response.known & ~as_mask(options.fixed_prices, response.products)
        rows = []
        for product, today in enumerate(response.today):
            prices = _steps_from(today, options, currency) if free[product] else []
            if options.within_prices_seen:
                prices = [p for p in prices if not beyond_seen(response, np.array(p))[product]]
            own = [(product, today, 1.0), *((product, p, p / today) for p in prices)]
            rows += sorted(own, key=lambda row: row[2])
        return cls(response.products, *map(np.array, zip(*rows, strict=True)))

    @cached_property
    def names(self) -> tuple[str, ...]:
        levels = zip(self.product, self.price, strict=True)
        return tuple(f"{self.products[product]} at {price}" for product, price in levels)

    @cached_property
    def member(self) -> Mask:
        """Shape (products, levels)."""
        return np.arange(len(self.products))[:, None] == self.product

    def as_today(self, offered: Mask) -> Mask:
        """The levels of a range at today's prices."""
        return offered[self.product] & (self.ratio == 1)

    def split(self, chosen: Mask) -> tuple[Mask, Floats]:
        """The range of these levels, and each product's price over today's."""
        ratios = np.ones(len(self.products))
        ratios[self.product[chosen]] = self.ratio[chosen]
        return self.member @ chosen, ratios

    def rule(self, name: str, coefficients: Floats | Mask, at_most: float) -> Linear:
        terms = {self.names[at]: float(coefficients[at]) for at in np.flatnonzero(coefficients)}
        return Linear(name=name, coefficients=terms, at_most=float(at_most))

    def rules(self, range_rules: Rows, options: PriceOptions) -> list[Linear]:
        """One price for each product, the rules of the range, and those of prices."""
        rules = [self.rule("one price", own, 1) for own in self.member if own.sum() > 1]
        rules += [
            self.rule("a rule of the range", row[self.product], limit)
            for row, limit in zip(range_rules.matrix, range_rules.limit, strict=True)
        ]
        if options.max_price_changes is not None:
            rules.append(self.rule("price changes", self.ratio != 1, options.max_price_changes))
        for cheaper, dearer in options.price_order:
            low, high = self.member[positions_of([cheaper, dearer], self.products)]
            if self.price[low].min() > self.price[high].max():
                raise InputError(
                    f"{cheaper} costs more than {dearer}, and no allowed step changes that. "
                    "Put the cheaper product first in `price_order`, or remove the pair."
                )
            for price in self.price[low & ~high]:
                if (below := high & (self.price < price)).any():
                    rules.append(self.rule("price order", below | low & (self.price >= price), 1))
        return rules


def beyond_seen(response: PriceResponse, prices: Floats) -> Mask:
    """Whether each price is new, and below or above all of its product's in the sales."""
    outside = (prices < response.lowest - _ROUNDING) | (prices > response.highest + _ROUNDING)
    return outside & ~np.isclose(prices, response.today)


def _steps_from(today: float, options: PriceOptions, currency: str) -> list[float]:
    """Each step, at the nearest price that can be charged on its side of today's."""
    digits, steps = get_currency_precision(currency), np.array(options.price_steps, dtype=float)
    wanted = today * (1 + steps[steps != 0] / 100)
    if options.price_endings and len(wanted):
        period = 10.0 ** np.floor(np.log10(max(*options.price_endings, 0.1)) + 1)
        starts = period * (np.floor(wanted / period)[:, None] + [-1, 0, 1])
        allowed = (starts.reshape(-1, 1) + options.price_endings).ravel()
        # An ending takes no price further than the largest step would.
        ends = np.round([*wanted, today], digits)
        allowed = allowed[(allowed > ends.min() - _ROUNDING) & (allowed < ends.max() + _ROUNDING)]
        sides = (allowed[(allowed - today) * (price - today) > _ROUNDING] for price in wanted)
        nearest = zip(sides, wanted, strict=True)
        wanted = np.array([s[np.abs(s - price).argmin()] for s, price in nearest if len(s)])
    prices = {round(float(price), digits) for price in wanted}
    return [price for price in prices if price > 0 and abs(price - today) > 10.0**-digits / 2]
