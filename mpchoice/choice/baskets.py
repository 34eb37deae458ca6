"""What a shop observed: how often each basket was bought on each day."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import sparse

from mpchoice.choice.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class ProductFacts:
    """What is known of each product. Arrays have shape (products,), with NaN for unknown.

    Attributes:
        price: What is paid for one unit, after discounts.
        cost: Of one unit.
        category: An empty string where it is unknown.
        daily_cost: What it costs to carry the product for a day.
        tax_share: The share of `price` that is tax.
    """

    price: Floats
    units_per_purchase: Floats
    cost: Floats
    category: tuple[str, ...]
    currency: str = ""
    daily_cost: Floats = field(default_factory=lambda: np.empty(0))
    tax_share: Floats = field(default_factory=lambda: np.empty(0))

    def __post_init__(self) -> None:
        for name in ("daily_cost", "tax_share"):
            given = getattr(self, name)
            # Unknown values follow the number of products, also through `dataclasses.replace`.
            if np.isnan(given).all():
                object.__setattr__(self, name, np.full(len(self.price), np.nan))

    @property
    def net_price(self) -> Floats:
        """The price without any tax that is known to be in it. Margin starts from this."""
        return self.price * (1 - np.nan_to_num(self.tax_share))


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
        daily_price: The price on the shelf, before discounts, shape (days, products). All NaN for
            a product with no known price.
        notes: What was assumed in counting.
        splits: If they were asked for, the same tickets by the name of a split and of a segment.
        paid_more: The share of each day's purchases that cost more than `daily_price`, in its
            shape, if that is known.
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
    splits: dict[str, dict[str, "BasketCounts"]] = field(default_factory=dict)
    paid_more: Floats | None = None

    @property
    def tickets(self) -> int:
        """The number of tickets on all days."""
        return int(self.counts.sum())

    @property
    def tickets_per_day(self) -> Ints:
        """Shape (days,)."""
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
            splits={},
            paid_more=None if self.paid_more is None else self.paid_more[rows],
        )
