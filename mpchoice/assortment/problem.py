"""An assortment problem, and the revenue of an assortment in closed form."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from mpchoice.assortment.constraints import Constraint, Rows, Size
from mpchoice.assortment.weights import WeightSet
from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.hypergraph import Hypergraph
from mpchoice.choice.names import as_mask
from mpchoice.errors import InputError


@dataclass(frozen=True, eq=False)
class Segment:
    """One kind of customer.

    `attraction` (v) and `revenue` (r) have shape (bundles,). Revenue may be a margin, and so
    negative. `weight` (lambda) is the segment's share of all visitors.
    """

    hypergraph: Hypergraph
    attraction: Floats
    revenue: Floats
    weight: float = 1.0

    def __post_init__(self) -> None:
        for name in ("attraction", "revenue"):
            try:
                values = np.asarray(getattr(self, name))
            except ValueError:
                values = np.asarray(None)
            if values.dtype.kind not in "iuf" or not np.isfinite(values).all():
                raise InputError(f"`{name}` must be a list of finite numbers.")
            if values.shape != (len(self.hypergraph),):
                raise InputError(
                    f"`{name}` has {values.size} values for {len(self.hypergraph)} bundles; "
                    "give one for each."
                )
            object.__setattr__(self, name, np.ascontiguousarray(values, dtype=float))
        if (self.attraction < 0).any():
            raise InputError("An `attraction` is negative; give exp(utility), not the utility.")
        if not isinstance(self.weight, int | float | np.number) or not 0 <= self.weight < np.inf:
            raise InputError(f"A segment's `weight` is {self.weight!r}; give a share from 0 to 1.")

    def expected_revenue(self, offered: Mask) -> float:
        """Revenue per visitor of this segment."""
        on_offer = self.hypergraph.within(offered)
        attraction = self.attraction[on_offer]
        return float((attraction * self.revenue[on_offer]).sum() / (1 + attraction.sum()))

    def restrict(self, kept: Mask) -> "Segment":
        """The same customers in a shop that has only the kept products."""
        hypergraph, remains = self.hypergraph.restrict(kept)
        return Segment(hypergraph, self.attraction[remains], self.revenue[remains], self.weight)


@dataclass(frozen=True, eq=False)
class Problem:
    """Choose the products that earn most per visitor.

    Several segments make a mixture. A `weight_set` makes it robust: an assortment is then worth
    its revenue under the worst weights in the set.
    """

    products: tuple[str, ...]
    segments: tuple[Segment, ...]
    max_products: int | None = None
    constraints: tuple[Constraint, ...] = ()
    weight_set: WeightSet | None = None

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
        limit = self.max_products
        if limit is not None and (
            isinstance(limit, bool) or not isinstance(limit, int | np.integer) or limit < 0
        ):
            raise InputError(f"`max_products` is {limit!r}; give a whole number, 0 or more.")
        self.rows  # noqa: B018 (an unknown name in a constraint should fail here, not in a solver)

    @property
    def weights(self) -> Floats:
        return np.array([segment.weight for segment in self.segments], dtype=float)

    @property
    def all_constraints(self) -> tuple[Constraint, ...]:
        """`constraints`, with `max_products` as one of them."""
        if self.max_products is None:
            return self.constraints
        return (Size(at_most=int(self.max_products)), *self.constraints)

    @cached_property
    def rows(self) -> Rows:
        return Rows.of(self.all_constraints, self.products)

    def allows(self, assortment: Iterable[str] | Mask) -> bool:
        """Whether an assortment meets every constraint."""
        return self.rows.hold(as_mask(assortment, self.products))

    def segment_revenues(self, assortment: Iterable[str] | Mask) -> Floats:
        offered = as_mask(assortment, self.products)
        return np.array([segment.expected_revenue(offered) for segment in self.segments])

    def weights_against(self, segment_revenues: Floats) -> Floats:
        """The weights that judge these revenues: the worst in the set, if there is a set."""
        if self.weight_set is None:
            return self.weights
        return self.weight_set.worst_case(segment_revenues)

    def revenue(self, assortment: Iterable[str] | Mask) -> float:
        """The objective: expected revenue per visitor."""
        revenues = self.segment_revenues(assortment)
        return float(self.weights_against(revenues) @ revenues)
