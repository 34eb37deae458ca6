"""The Logit-MP model: a customer buys one bundle of those on offer, or nothing."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.hypergraph import Hypergraph
from mpchoice.choice.names import as_mask
from mpchoice.errors import InputError

Offer = Iterable[str] | Mask | None


@dataclass(frozen=True, eq=False)
class ChoiceModel:
    """Bundles and their `attraction` (v = exp(u), shape (bundles,)); buying nothing has 1.

    Methods take the assortment as names or a mask; None offers every product.
    """

    products: tuple[str, ...]
    hypergraph: Hypergraph
    attraction: Floats

    def probabilities(self, assortment: Offer = None) -> Floats:
        """The chance that a visitor buys each bundle, shape (bundles,)."""
        attraction = self._on_offer(assortment)
        return attraction / (1 + attraction.sum())

    def no_purchase_share(self, assortment: Offer = None) -> float:
        """The chance that a visitor buys nothing (rho)."""
        return float(1 / (1 + self._on_offer(assortment).sum()))

    def purchase_rates(self, assortment: Offer = None) -> Floats:
        """The chance that a visitor's basket holds each product, shape (products,)."""
        return self.probabilities(assortment) @ self.hypergraph.incidence

    def with_no_purchase_share(self, share: float, assortment: Offer = None) -> Self:
        """All attractions scaled by one factor, so that `assortment` gives that share."""
        if not 0 < share < 1:
            raise InputError(f"The no-purchase share is {share}; give a number between 0 and 1.")
        total = self._on_offer(assortment).sum()
        if total <= 0:
            raise InputError("Nothing can be bought from this range; offer at least one product.")
        return replace(self, attraction=self.attraction * ((1 - share) / share / total))

    def _on_offer(self, assortment: Offer) -> Floats:
        offered = as_mask(assortment, self.products)
        return np.where(self.hypergraph.within(offered), self.attraction, 0.0)
