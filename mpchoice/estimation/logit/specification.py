"""The parameters of a model, and how they make the utility of each bundle."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import comb

import numpy as np
from scipy import sparse

from mpchoice.choice import BasketCounts, Hypergraph
from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.choice.hypergraph import PADDING
from mpchoice.estimation.logit.normaliser import Normaliser
from mpchoice.estimation.logit.options import EstimationOptions, Utility

PRICE = "price"
OUTSIDE_OPTION = "outside option"
MIN_PENALTY = 1e-6
"""On every parameter, so that the optimum is finite and unique whatever the tickets."""


@dataclass(frozen=True, eq=False)
class Specification:
    """A linear utility on a hypergraph whose first bundles are the single products.

    The parameters are, in order: own effects (of products or of categories), size effects, an
    effect for each pair within a bundle, and the price coefficient, which is 0 where unused.

    Attributes:
        groups: The own effect of each product, as a position, shape (products,).
        size_ranges: For each size effect, the smallest and largest bundle that has it.
        reference_price: Where own effects and attractions are stated, shape (products,). NaN
            for a product whose price plays no part.
    """

    hypergraph: Hypergraph
    utility: Utility
    groups: Ints
    size_ranges: tuple[tuple[int, int], ...]
    reference_price: Floats

    @classmethod
    def of(
        cls, baskets: BasketCounts, hypergraph: Hypergraph, options: EstimationOptions
    ) -> "Specification":
        price = _reference_price(baskets)
        if not options.price_effect:
            price = np.full_like(price, np.nan)
        if options.utility is Utility.PRODUCT:
            sizes = tuple((size, size) for size in np.unique(hypergraph.sizes)[1:].tolist())
            return cls(hypergraph, options.utility, np.arange(len(price)), sizes, price)
        groups = np.unique(baskets.facts.category, return_inverse=True)[1]
        # With no outside option to explain, category effects must be free to explain sizes alone.
        needs_level = hypergraph.rank > 1 and not baskets.counts[:, [0]].sum()
        level = ((1, hypergraph.rank),) if needs_level else ()
        return cls(hypergraph, options.utility, groups, level, price)

    @property
    def n_groups(self) -> int:
        return int(self.groups.max()) + 1

    @property
    def pair_slice(self) -> slice:
        """Where the pair effects are among the parameters."""
        return slice(self.n_groups + len(self.size_ranges), -1)

    @property
    def level_slice(self) -> slice:
        """The parameters that move when every bundle's utility rises by the same amount."""
        has_own_level = self.utility is not Utility.PRODUCT and bool(self.size_ranges)
        return slice(self.n_groups if has_own_level else 0, self.pair_slice.start)

    @property
    def n_parameters(self) -> int:
        return self.matrix.shape[1] + 1

    @property
    def pairs(self) -> Ints:
        """The two products of each pair effect, shape (pairs, 2)."""
        return self._pair_terms[0]

    @cached_property
    def normaliser(self) -> Normaliser:
        return Normaliser.of(self.hypergraph)

    @cached_property
    def matrix(self) -> sparse.csr_array:
        """Every feature but price, shape (bundles, parameters - 1)."""
        bundle_sizes = self.hypergraph.sizes[:, None]
        smallest, largest = np.reshape(self.size_ranges, (-1, 2)).T
        sizes = (smallest <= bundle_sizes) & (bundle_sizes <= largest)
        own = self.hypergraph.incidence @ sparse.eye_array(self.n_groups, format="csr")[self.groups]
        blocks = [own, sparse.csr_array(sizes, dtype=float), self._pair_terms[1]]
        return sparse.hstack(blocks, format="csr")

    @cached_property
    def _pair_terms(self) -> tuple[Ints, sparse.csr_array]:
        members, n_products = self.hypergraph.members.astype(np.int64), self.hypergraph.n_products
        places = np.array(list(combinations(range(members.shape[1]), 2)), dtype=int).reshape(-1, 2)
        first, second = members[:, places[:, 0]], members[:, places[:, 1]]
        present = second != PADDING
        keys, columns = np.unique((first * n_products + second)[present], return_inverse=True)
        starts = np.append(0, np.cumsum(present.sum(axis=1)))
        terms = sparse.csr_array(
            (np.ones(len(columns)), columns, starts), shape=(len(members), len(keys))
        )
        return np.column_stack(np.divmod(keys, n_products)), terms

    @property
    def price_unit(self) -> float:
        """The price that counts as 1 in the paper's form, so that any currency fits alike."""
        known = self.reference_price[np.isfinite(self.reference_price)]
        return float(np.median(known)) if known.size and self.utility != Utility.PRODUCT else 1.0

    def price_features(self, prices: Floats) -> Floats:
        """What the price coefficient multiplies, in the shape of `prices`: (..., products)."""
        priced = np.isfinite(self.reference_price)
        prices = np.where(_usable(prices), prices, self.reference_price)
        if self.utility is Utility.PRODUCT:
            return np.where(priced, np.log(prices / self.reference_price), 0.0)
        # A product with no price among priced ones counts as typical, not as free.
        return np.where(priced, prices / self.price_unit, float(priced.any()))

    def utilities(self, parameters: Floats, prices: Floats | None = None) -> Floats:
        """Each bundle's utility at these prices (by default the reference prices)."""
        features = self.price_features(self.reference_price if prices is None else prices)
        price_terms = parameters[-1] * self.hypergraph.sum_over_members(features)
        return self.matrix @ parameters[:-1] + price_terms

    @property
    def centres_pairs(self) -> bool:
        """Whether size effects carry what all pairs share, so that pair effects add up to 0."""
        return self.utility is Utility.PRODUCT and len(self.pairs) > 0

    def centred(self, parameters: Floats) -> Floats:
        """The same utilities with pair effects that add up to 0, as any ridge leaves them."""
        if not self.centres_pairs:
            return parameters
        pairs, centred = self.pair_slice, parameters.copy()
        shared = parameters[pairs].mean()
        centred[pairs] -= shared
        centred[self.n_groups : pairs.start] += [comb(k, 2) * shared for k, _ in self.size_ranges]
        return centred

    def penalty(self, ridge: float, options: EstimationOptions) -> Floats:
        """The weight of each squared parameter, shape (parameters,)."""
        penalty = np.zeros(self.n_parameters)
        penalty[self.pair_slice] = ridge
        penalty[-1] = options.price_ridge if self.utility is Utility.PRODUCT else 0.0
        return penalty.clip(min=MIN_PENALTY)

    def names(
        self, products: tuple[str, ...], categories: tuple[str, ...], positions: Iterable[int]
    ) -> tuple[str, ...]:
        """The names of the parameters at these positions."""
        if self.utility is Utility.PRODUCT:
            names = [f"product: {product}" for product in products]
        else:
            examples = np.unique(self.groups, return_index=True)[1]
            names = [f"category: {categories[product] or 'none'}" for product in examples]
        names += [f"size: {low}" if low == high else "any bundle" for low, high in self.size_ranges]

        def name(position: int) -> str:
            if position < len(names):
                return names[position]
            if position == self.n_parameters - 1:
                return PRICE
            first, second = self.pairs[position - len(names)]
            return f"pair: {products[first]} + {products[second]}"

        return tuple(map(name, positions))


def _usable(prices: Floats) -> Mask:
    return np.isfinite(prices) & (prices > 0)


def _reference_price(baskets: BasketCounts) -> Floats:
    """The listed price, kept within those seen: a price effect is never extrapolated."""
    seen = np.where(_usable(baskets.daily_price) & baskets.available, baskets.daily_price, np.nan)
    listed = np.where(_usable(baskets.facts.price), baskets.facts.price, np.nan)
    # Unlike clip, fmin and fmax pass over what is unknown.
    return np.fmin(np.fmax(listed, np.fmin.reduce(seen)), np.fmax.reduce(seen))
