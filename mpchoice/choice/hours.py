"""What a shop observed through the day: purchases by day, hour and product."""

from dataclasses import dataclass, fields, replace

import numpy as np

from mpchoice.choice.arrays import Floats, Ints, Mask


@dataclass(frozen=True, eq=False)
class HourlyCounts:
    """Counts by the hour, and what is known or open to doubt about the shelf.

    Sales without times of day have one hour that stands for the whole day.

    Attributes:
        products, days: As in the `BasketCounts` of the same selection.
        hours: The hours of the clock in which anything sold. Empty without times of day.
        purchases: Tickets that hold each product, shape (days, hours, products).
        open: The share of each hour's usual trade for which the shop was open, (days, hours).
        in_range: False before a launch and in a long absence, when nobody comes for the product,
            shape (days, products).
        absent: The share of the open hour for which a product is known to have been missing,
            shape (days, hours, products).
        planned: Which of those absences a trial planned, shape (days, products).
        silent: The share of the open hour that came after the day's last sale, where a sell-out
            is not ruled out, shape (days, hours, products).
        last_sale: In seconds after midnight, shape (days, products). NaN if there was none.
    """

    products: tuple[str, ...]
    days: tuple[str, ...]
    hours: tuple[int, ...]
    purchases: Floats
    open: Floats
    in_range: Mask
    absent: Floats
    planned: Mask
    silent: Floats
    last_sale: Floats
    dated: bool = True

    @property
    def calendar(self) -> Ints:
        """Days since a Monday, shape (days,). All 0 without dates."""
        if not self.dated:
            return np.zeros(len(self.days), dtype=np.int64)
        # NumPy counts days from a Thursday.
        return np.array(self.days, dtype="datetime64[D]").astype(np.int64) + 3

    def on_days(self, days: Ints | Mask) -> "HourlyCounts":
        """The chosen days, by mask or position."""
        rows = np.arange(len(self.days))[days]
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        chosen = {name: v[rows] for name, v in values.items() if isinstance(v, np.ndarray)}
        return replace(self, days=tuple(self.days[row] for row in rows), **chosen)  # type: ignore[arg-type]
