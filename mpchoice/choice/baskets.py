"""What a shop observed: how often each basket was bought on each day."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from mpchoice.choice.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class ProductFacts:
    """What is known of each product. Arrays have shape (products,), with NaN for unknown."""

    price: Floats
    units_per_purchase: Floats
    cost: Floats
    category: tuple[str, ...]
    """An empty string where it is unknown."""
    currency: str = ""


@dataclass(frozen=True, eq=False)
class BasketCounts:
    """Tickets per day and distinct basket.

    Attributes:
        products: Names, best seller first.
        days: ISO dates in order. Without `dated`, labels of random groups of tickets.
        baskets: Ones where a distinct basket holds a product, shape (baskets, products), with
            sorted indices. Row 0 is always the empty basket: tickets with only minor products.
        counts: Tickets, shape (days, baskets).
        available: Whether a product was on the shelf, shape (days, products).
        daily_price: Shape (days, products). All NaN for a product with no known price.
        notes: What was assumed in counting.
    """

    products: tuple[str, ...]
    days: tuple[str, ...]
    baskets: sparse.csr_array
    counts: sparse.csr_array
    available: Mask
    daily_price: Floats
    facts: ProductFacts
    dated: bool = True
    notes: tuple[str, ...] = ()

    @property
    def tickets(self) -> int:
        return int(self.counts.sum())

    @property
    def tickets_per_day(self) -> Ints:
        return np.asarray(self.counts.sum(axis=1), dtype=np.int64)

    @property
    def purchases(self) -> Floats:
        """Tickets that hold each product, shape (days, products)."""
        return (self.counts @ self.baskets).toarray().astype(float)

    def on_days(self, days: Ints | Mask) -> "BasketCounts":
        """The chosen days, by mask or position. A position may repeat, as in a bootstrap."""
        rows = np.arange(len(self.days))[days]
        return replace(
            self,
            days=tuple(self.days[row] for row in rows),
            counts=self.counts[rows],
            available=self.available[rows],
            daily_price=self.daily_price[rows],
        )
