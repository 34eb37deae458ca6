"""Tickets as outcomes of one hypergraph: counts per day and bundle."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from mpchoice.choice import BasketCounts, Hypergraph
from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.estimation.logit.candidates import members_of
from mpchoice.estimation.logit.options import Utility
from mpchoice.estimation.logit.specification import Specification

STAND_IN = 0.5
"""Tickets credited to what was never seen, so that it is rare rather than impossible."""
MIN_OFFERS = 30
"""Covered tickets that must have had a product on offer for its days on the shelf to count."""


@dataclass(frozen=True, eq=False)
class Sample:
    """Some days of a shop, sorted by whether the model can explain each ticket.

    Attributes:
        bundles: Tickets that are exactly a bundle, shape (days, bundles).
        outside: Tickets with only minor products, shape (days,).
        uncovered: All other tickets, by basket, shape (days, baskets).
        purchases: Tickets of any kind that hold each product, shape (days, products).
        tickets: Tickets of any kind, shape (days,).
        available: Shape (days, products). A product that sold was on the shelf.
        prices: Price features, shape (days, products).
    """

    bundles: sparse.csr_array
    outside: Floats
    uncovered: sparse.csr_array
    purchases: Floats
    tickets: Floats
    available: Mask
    prices: Floats

    @classmethod
    def of(cls, baskets: BasketCounts, specification: Specification) -> "Sample":
        cells = baskets.counts.tocoo()
        bundle = _bundle_of_basket(baskets.baskets, specification.hypergraph)[cells.col]
        covered, empty = bundle >= 0, cells.col == 0
        other, counts, days = ~covered & ~empty, cells.data.astype(float), len(baskets.days)
        purchases = baskets.purchases
        return cls(
            bundles=sparse.csr_array(
                (counts[covered], (cells.row[covered], bundle[covered])),
                shape=(days, len(specification.hypergraph)),
            ),
            outside=np.bincount(cells.row[empty], counts[empty], days).astype(float),
            uncovered=sparse.csr_array(
                (counts[other], (cells.row[other], cells.col[other])), shape=cells.shape
            ),
            purchases=purchases,
            tickets=baskets.tickets_per_day.astype(float),
            available=baskets.available | (purchases > 0),
            prices=specification.price_features(baskets.daily_price),
        )

    @property
    def covered(self) -> Floats:
        """Tickets that are a bundle or the outside option, shape (days,)."""
        return self.bundles.sum(axis=1) + self.outside

    @property
    def purchase_rates(self) -> Floats:
        """The share of tickets that hold each product while it is offered; never 0 or 1."""
        offered = self.tickets @ self.available
        chances = np.where(offered > 0, offered, self.tickets.sum())
        return (self.purchases.sum(axis=0) + STAND_IN) / (chances + 2 * STAND_IN)

    def with_stand_ins(self, specification: Specification) -> "Sample":
        """Half a ticket for each outcome whose effect would otherwise be minus infinity.

        Those are the outside option and, in the product form, a product or a bundle size that no
        covered ticket shows. A product that was hardly ever offered counts as always offered:
        one that took the only ticket of its only day would otherwise crowd out all others.
        """
        available = self.available | (self.covered @ self.available < MIN_OFFERS)
        outside = self.outside
        if not outside.any():
            outside = STAND_IN * self.tickets / self.tickets.sum()
        bundles, hypergraph = self.bundles, specification.hypergraph
        unseen = _unseen_bundles(bundles.sum(axis=0), hypergraph)
        if specification.utility is Utility.PRODUCT and unseen.size:
            with_padding = np.column_stack([available, np.ones(len(available), dtype=bool)])
            chances = self.tickets[:, None] * with_padding[:, hypergraph.members[unseen]].all(2)
            day, which = np.nonzero(chances)
            shares = STAND_IN * chances[day, which] / chances.sum(axis=0)[which]
            bundles = bundles + sparse.csr_array((shares, (day, unseen[which])), bundles.shape)
        return replace(self, bundles=bundles, outside=outside, available=available)


def _bundle_of_basket(baskets: sparse.csr_array, hypergraph: Hypergraph) -> Ints:
    """The position of each basket among the bundles, or -1. Large baskets are never opened."""
    small = np.flatnonzero(np.diff(baskets.indptr) <= hypergraph.rank)
    bundle = np.full(baskets.shape[0], -1)
    bundle[small] = hypergraph.locate(members_of(baskets[small], hypergraph.rank))
    return bundle


def _unseen_bundles(tickets: Floats, hypergraph: Hypergraph) -> Ints:
    """The single of each product, and the first bundle of each size, that no ticket shows."""
    sizes, first = np.unique(hypergraph.sizes, return_index=True)
    unseen_sizes = np.bincount(hypergraph.sizes, tickets)[sizes] == 0
    return np.union1d(np.flatnonzero(tickets @ hypergraph.incidence == 0), first[unseen_sizes])
