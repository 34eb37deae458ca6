"""A simulated shop with hours of the day, busy and quiet days, and stock that runs out."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.choice.baskets import ProductFacts
from mpchoice.choice.names import as_mask
from mpchoice.datasets.customers import Customers
from mpchoice.datasets.simulation import FIRST_DAY, consecutive_days
from mpchoice.datasets.till import HOURLY_TRAFFIC, OPENING_HOUR, ticket_numbers, weekday_traffic
from mpchoice.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_HOUR_SHARES = np.array(HOURLY_TRAFFIC) / sum(HOURLY_TRAFFIC)
_DAILY_SWING = 0.12
_STOCK_SWING = 0.1


@dataclass(frozen=True, eq=False)
class Trading:
    """A simulated till export, and what the till did not see.

    Attributes:
        lines: The plain layout: ticket, timestamp, product, quantity, price, and category.
        missing_from: The second of the day from which a product was missing, shape
            (days, products). It is 0 for a whole day, and infinite where it never ran out.
        lost_purchases: The purchases of each product that were wanted while it was missing.
    """

    days: tuple[str, ...]
    lines: "pd.DataFrame"
    missing_from: Floats
    lost_purchases: Floats


@dataclass(frozen=True, eq=False)
class Shop:
    """A truth to judge advice by.

    Attributes:
        stock: Each product's daily stock, as a multiple of that weekday's usual demand, shape
            (products,). Infinite for one that never runs out.
        visitors: On an average day.
    """

    products: tuple[str, ...]
    facts: ProductFacts
    customers: Customers
    stock: Floats
    visitors: float = 400

    def purchases(self, assortment: Iterable[str] | Mask | None = None) -> Floats:
        """The true purchases a day of each product, if the range (None: all) never runs out."""
        offered = as_mask(assortment, self.products)
        return self.visitors * _HOUR_SHARES @ self.customers.rates(offered)

    def takings(self, assortment: Iterable[str] | Mask | None = None) -> float:
        """What those purchases bring in a day."""
        return float(
            self.purchases(assortment) @ (self.facts.price * self.facts.units_per_purchase)
        )

    def trade(
        self,
        days: int = 140,
        seed: int = 0,
        *,
        first_day: str = FIRST_DAY,
        available: Mask | None = None,
    ) -> Trading:
        """Open from 07:00 to 19:00 on consecutive days.

        Args:
            days: How many.
            seed: Draws the visitors and the stock, never the kind of customer.
            first_day: An ISO date.
            available: What is stocked, shape (days, products). By default everything is.

        Returns:
            The till's lines, and the truth about what was missing.
        """
        import pandas as pd

        dates, generator = consecutive_days(days, first_day), np.random.default_rng(seed)
        shape = (days, len(self.products))
        if available is not None and np.shape(available) != shape:
            raise InputError(f"`available` has shape {np.shape(available)}; give {shape}.")
        wanted = self.customers.rates(as_mask(None, self.products))
        usual = self.visitors * weekday_traffic(dates)
        demand = usual[:, None] * (_HOUR_SHARES @ wanted) * self.facts.units_per_purchase
        stock = np.ceil(self.stock * demand * generator.lognormal(0, _STOCK_SWING, shape))
        stock = stock if available is None else np.where(available, stock, 0)
        swing = generator.lognormal(-(_DAILY_SWING**2) / 2, _DAILY_SWING, days)
        missing_from, lost, times, sold = np.empty(shape), np.zeros(shape[1]), [], []
        for day, count in enumerate(generator.poisson(usual * swing)):
            hours = generator.choice(len(_HOUR_SHARES), count, p=_HOUR_SHARES)
            seconds = np.sort((OPENING_HOUR + hours) * 3600 + generator.integers(3600, size=count))
            units, missing_from[day] = self._serve(seconds, stock[day], generator)
            lost += (wanted[np.sort(hours)] * (seconds[:, None] > missing_from[day])).sum(axis=0)
            times.append(seconds[units.any(axis=1)])
            sold.append(units[units.any(axis=1)])
        day_of = np.repeat(np.arange(days), [len(seconds) for seconds in times])
        timestamp = np.array(dates, dtype="datetime64[s]")[day_of] + np.concatenate(times)
        units = np.concatenate(sold)
        ticket, product = np.nonzero(units)
        lines = {
            "ticket": ticket_numbers(dates, day_of)[ticket],
            "timestamp": timestamp[ticket],
            "product": np.take(self.products, product),
            "quantity": units[ticket, product],
            "price": self.facts.price[product],
        }
        if any(self.facts.category):
            lines["category"] = np.take(self.facts.category, product)
        return Trading(dates, pd.DataFrame(lines), missing_from, lost)

    def _serve(
        self, seconds: Ints, stock: Floats, generator: np.random.Generator
    ) -> tuple[Ints, Floats]:
        """One day's units for each visitor and product, and when each product ran out."""
        units = np.zeros((len(seconds), len(stock)), dtype=np.int64)
        left, missing_from, served = stock.copy(), np.where(stock > 0, np.inf, 0.0), 0
        while served < len(seconds):
            hours = seconds[served:] // 3600 - OPENING_HOUR
            bought = self.customers.baskets(left > 0, hours, generator)
            asked = bought * (
                1 + generator.poisson(self.facts.units_per_purchase - 1, bought.shape)
            )
            # Everyone after the next sell-out meets another shelf, and chooses anew.
            empties = ((asked.cumsum(axis=0) >= left) & (left > 0)).any(axis=1)
            asked = asked[: empties.argmax() + 1] if empties.any() else asked
            asked[-1] = np.minimum(asked[-1], left - asked[:-1].sum(axis=0))
            units[served : served + len(asked)] = asked
            served += len(asked)
            left -= asked.sum(axis=0)
            missing_from[(left <= 0) & np.isinf(missing_from)] = seconds[served - 1]
        return units, missing_from
