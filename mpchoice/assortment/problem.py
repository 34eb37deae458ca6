"""An assortment problem, and the revenue of an assortment in closed form."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from mpchoice.assortment.constraints import Constraint, Rows, Size
from mpchoice.assortment.weights import WeightSet
from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.hypergraph import Hypergraph
from mpchoice.choice.names import as_mask
from mpchoice.errors import InputError


@dataclass(frozen=True, eq=False)
class Segment:
    """One kind of customer.

    It earns the sum of `attraction * revenue + side_revenue` over the bundles on offer, divided by
    1 plus their attraction, unless one of its `first_choices` is on offer.

    Attributes:
        hypergraph: The bundles that it may buy.
        attraction: v, shape (bundles,).
        revenue: r, shape (bundles,). It may be a margin, and so negative.
        weight: lambda, the segment's share of all visitors.
        side_revenue: Terms of either sign that draw nobody, shape (bundles,).
        first_choices: Positions of products, most wanted first. If any is offered, the segment
            earns the `revenue` of the first offered one's own bundle, and nothing else.
    """

    hypergraph: Hypergraph
    attraction: Floats
    revenue: Floats
    weight: float = 1.0
    side_revenue: Floats | None = None
    first_choices: tuple[int, ...] = ()

    def __post_init__(self) -> None:
        for name in ("attraction", "revenue", "side_revenue"):
            if (values := getattr(self, name)) is not None or name != "side_revenue":
                checked = _one_for_each(values, name, len(self.hypergraph), "bundles")
                object.__setattr__(self, name, checked)
        object.__setattr__(self, "first_choices", _positions(self.first_choices))
        self.first_revenues  # noqa: B018 (a first choice without a bundle should fail here)
        if (self.attraction < 0).any():
            raise InputError("An `attraction` is negative; give exp(utility), not the utility.")
        if not isinstance(self.weight, int | float | np.number) or not 0 <= self.weight < np.inf:
            raise InputError(f"A segment's `weight` is {self.weight!r}; give a share from 0 to 1.")

    @property
    def takings(self) -> Floats:
        """What each bundle adds to the ratio's numerator, shape (bundles,)."""
        takings = self.attraction * self.revenue
        return takings if self.side_revenue is None else takings + self.side_revenue

    @cached_property
    def first_revenues(self) -> Floats:
        """The revenue of each first choice, shape (first choices,)."""
        if not self.first_choices:
            return np.zeros(0)
        members = self.hypergraph.members
        alone = (members[:, 1:] < 0).all(axis=1)
        own = dict(zip(members[alone, 0].tolist(), self.revenue[alone].tolist(), strict=True))
        for product in self.first_choices:
            if product not in own:
                raise InputError(
                    f"First choice {product} has no revenue; add the bundle [{product}]."
                )
        return np.array([own[product] for product in self.first_choices])

    def expected_revenue(self, offered: Mask) -> float:
        """Revenue per visitor of this segment."""
        for rank, product in enumerate(self.first_choices):
            if offered[product]:
                return float(self.first_revenues[rank])
        on_offer = self.hypergraph.within(offered)
        attraction = self.attraction[on_offer]
        takings = (attraction * self.revenue[on_offer]).sum()
        if self.side_revenue is not None:
            takings += self.side_revenue[on_offer].sum()
        return float(takings / (1 + attraction.sum()))

    def restrict(self, kept: Mask) -> "Segment":
        """The same customers in a shop that has only the kept products."""
        hypergraph, remains = self.hypergraph.restrict(kept)
        return Segment(
            hypergraph,
            self.attraction[remains],
            self.revenue[remains],
            self.weight,
            None if self.side_revenue is None else self.side_revenue[remains],
            tuple(int(kept[:product].sum()) for product in self.first_choices if kept[product]),
        )


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose the products that earn most per visitor.

    Its methods take an assortment as product names, or as a mask of shape (products,).

    Attributes:
        products: Their names. Bundles give products by their positions here.
        segments: Several make a mixture, and their weights must sum to 1.
        max_products: The size limit, if any.
        constraints: Further rules, such as `Keep` and `CategoryLimit`.
        weight_set: Makes the problem robust: an assortment is then worth its revenue under the
            worst weights in the set.
        product_costs: Per visitor, subtracted for each product that is offered, shape (products,).
    """

    products: tuple[str, ...]
    segments: tuple[Segment, ...]
    max_products: int | None = None
    constraints: tuple[Constraint, ...] = ()
    weight_set: WeightSet | None = None
    product_costs: Floats | None = None

    def __post_init__(self) -> None:
        for name in ("products", "segments", "constraints"):
            object.__setattr__(self, name, tuple(getattr(self, name)))
        if not self.products or not all(isinstance(name, str) for name in self.products):
            raise InputError("`products` must list at least one name, each as text.")
        name, times = Counter(self.products).most_common(1)[0]
        if times > 1:
            raise InputError(f"Product {name!r} is listed {times} times; give each its own name.")
        if not self.segments:
            raise InputError("`segments` is empty; give at least one.")
        if any(segment.hypergraph.n_products != len(self.products) for segment in self.segments):
            raise InputError(f"Each segment must be built on all {len(self.products)} products.")
        if abs(self.weights.sum() - 1) > 1e-4:
            raise InputError(f"The segments' weights sum to {self.weights.sum():g}; make that 1.")
        if self.weight_set is not None and self.weight_set.n_segments != len(self.segments):
            raise InputError(f"The weight set must cover all {len(self.segments)} segments.")
        if self.product_costs is not None:
            costs = _one_for_each(
                self.product_costs, "product_costs", len(self.products), "products"
            )
            object.__setattr__(self, "product_costs", costs)
        limit = self.max_products
        if limit is not None and (
            isinstance(limit, bool) or not isinstance(limit, int | np.integer) or limit < 0
        ):
            raise InputError(f"`max_products` is {limit!r}; give a whole number, 0 or more.")
        self.rows  # noqa: B018 (an unknown name in a constraint should fail here, not in a solver)

    @property
    def weights(self) -> Floats:
        """The segments' own weights, shape (segments,)."""
        return np.array([segment.weight for segment in self.segments], dtype=float)

    @property
    def costs(self) -> Floats:
        """`product_costs`, or zeros if there are none."""
        return np.zeros(len(self.products)) if self.product_costs is None else self.product_costs

    @property
    def all_constraints(self) -> tuple[Constraint, ...]:
        """`constraints`, with `max_products` as one of them."""
        if self.max_products is None:
            return self.constraints
        return (Size(at_most=int(self.max_products)), *self.constraints)

    @cached_property
    def rows(self) -> Rows:
        """All constraints as `matrix @ x <= limit`."""
        return Rows.of(self.all_constraints, self.products)

    def allows(self, assortment: Iterable[str] | Mask) -> bool:
        """Whether an assortment meets every constraint."""
        return self.rows.hold(as_mask(assortment, self.products))

    def segment_revenues(self, assortment: Iterable[str] | Mask) -> Floats:
        """Each segment's revenue per visitor before costs, shape (segments,)."""
        offered = as_mask(assortment, self.products)
        return np.array([segment.expected_revenue(offered) for segment in self.segments])

    def weights_against(self, segment_revenues: Floats) -> Floats:
        """The weights that judge these revenues: the worst in the set, if there is a set."""
        if self.weight_set is None:
            return self.weights
        return self.weight_set.worst_case(segment_revenues)

    def revenue(self, assortment: Iterable[str] | Mask) -> float:
        """The objective: expected revenue per visitor, less the costs of the products offered."""
        offered = as_mask(assortment, self.products)
        revenues = self.segment_revenues(offered)
        return float(self.weights_against(revenues) @ revenues - self.costs @ offered)


def _one_for_each(given: ArrayLike, name: str, count: int, things: str) -> Floats:
    try:
        values = np.asarray(given)
    except ValueError:
        values = np.asarray(None)
    if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
        raise InputError(f"`{name}` must be a list of finite numbers.")
    if values.shape != (count,):
        raise InputError(
            f"`{name}` has {values.size} values for {count} {things}; give one for each."
        )
    return np.ascontiguousarray(values, dtype=float)


def _positions(first_choices: Iterable[int]) -> tuple[int, ...]:
    listed: list[Any] = list(first_choices) if isinstance(first_choices, Iterable) else [None]
    if not all(isinstance(i, int | np.integer) and not isinstance(i, bool) for i in listed):
        raise InputError("`first_choices` must be a list of product positions, as [2, 0].")
    if len(set(listed)) < len(listed):
        raise InputError("`first_choices` holds a product twice; list each once.")
    return tuple(map(int, listed))
