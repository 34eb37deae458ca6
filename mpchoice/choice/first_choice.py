"""The first-choice model: buyers come for products, and may replace one that is missing."""

from dataclasses import dataclass

import numpy as np

from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.model import Offer
from mpchoice.choice.names import as_mask


@dataclass(frozen=True, eq=False)
class FirstChoiceModel:
    """A buyer of a missing j takes k with attraction a[j, k], or nothing with attraction 1.

    One who takes nothing leaves the rest of the basket too with the chance `walk_out`. For a
    range x, with n[j] = wanted[j] (1 - x[j]) / (1 + sum_k a[j, k] x[k]) buyers who find nothing,

        purchases[k] = x[k] (wanted[k] + sum_j n[j] (a[j, k] - walk_out companions[j, k])).

    Methods take the assortment as names or a mask; None offers every product.

    Attributes:
        wanted: First choices per visitor, shape (products,).
        attraction: a, with a zero diagonal, shape (products, products).
        companions: The chance that a basket with j holds k too, with a zero diagonal.
    """

    products: tuple[str, ...]
    wanted: Floats
    attraction: Floats
    companions: Floats
    walk_out: float

    @property
    def net_attraction(self) -> Floats:
        """Purchases of k gained for each buyer of j who finds nothing, less those left behind."""
        return self.attraction - self.walk_out * self.companions

    def purchase_rates(self, assortment: Offer = None) -> Floats:
        """Purchases of each product per visitor, shape (products,)."""
        offered = as_mask(assortment, self.products)
        return offered * (self.wanted + self.unserved(offered) @ self.net_attraction)

    def unserved(self, offered: Mask) -> Floats:
        """Buyers per visitor who miss each product and take nothing for it, shape (products,)."""
        return self.wanted * ~offered / (1 + self.attraction @ offered)

    def diversion_ratios(self, assortment: Offer = None) -> Floats:
        """The share of j's buyers who take k when j alone goes, shape (products, products).

        What a row lacks to 1 is the share who take nothing in its place.
        """
        attraction = self.attraction * as_mask(assortment, self.products)
        return attraction / (1 + attraction.sum(axis=1, keepdims=True))

    def replacing_share(self, assortment: Offer = None) -> float:
        """The share of buyers who would take something else if their product alone were missing."""
        wanted = self.wanted * as_mask(assortment, self.products)
        replacing = self.diversion_ratios(assortment).sum(axis=1)
        return float(wanted @ replacing / max(wanted.sum(), np.finfo(float).tiny))
