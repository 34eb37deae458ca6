"""All that the decision, its analyses and the report know of a demand model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol, Self, runtime_checkable

import numpy as np
from scipy import sparse

from mpchoice.assortment import Segment
from mpchoice.choice import BasketCounts
from mpchoice.choice.arrays import Floats, Mask
from mpchoice.decision.options import DecisionOptions
from mpchoice.estimation import FittedModel


class Diversion(NamedTuple):
    """What a change of range does, per visitor. The arrays sum to the change in purchases.

    Attributes:
        lost: Purchases of the dropped products, and of what goes with them; at most 0.
        won: Purchases of the added products, and of what comes with them.
        switched: Purchases that move to a product or away from it.
        displaced: Buyers of a dropped product, of whom `leaving` then buy nothing.
    """

    lost: Floats
    won: Floats
    switched: Floats
    displaced: float
    leaving: float

    @property
    def share_leaving(self) -> float:
        return float(self.leaving / self.displaced) if self.displaced else 0.0


class Worth(NamedTuple):
    """Each product's part in a range whose other products stay. Shapes are (products,).

    Attributes:
        gain: The value of a visitor with the product, less that without it.
        buyers: The share of visitors who buy it when it is there.
        spent: What their whole baskets are worth, per visitor.
        value_without: What one of those buyers brings when it is not there.
    """

    gain: Floats
    buyers: Floats
    spent: Floats
    value_without: Floats


@dataclass(frozen=True)
class Unknown:
    """The share that a model must assume, as in "30% of <who> <do>". Sensitivity varies it.

    Attributes:
        stride: A range that is best at two shares up to this many points apart is taken to be
            best between them.
    """

    name: str
    who: str
    do: str
    doing: str
    stride: int = 5


@dataclass(frozen=True)
class Assumption:
    """What a model assumes.

    Attributes:
        share: The value of `unknown` in use, and `span` its lowest and highest plausible one.
        statement: A sentence or two that give the value and its source.
        mechanism: What the model takes buyers of a missing product to do.
        credit: A sentence that names the model.
    """

    unknown: Unknown
    share: float
    span: tuple[float, float]
    statement: str
    mechanism: str
    credit: str


class Demand(Protocol):
    """One group of customers. To pass between assets, it must be a dataclass of mpchoice."""

    kind: ClassVar[str]

    @property
    def products(self) -> tuple[str, ...]:
        """The products' names, in the order of every array."""

    @property
    def size(self) -> int:
        """About how many bundles the solver gets. It sets the effort of the analyses."""

    def purchase_rates(self, offered: Mask, /) -> Floats:
        """Purchases of each product per visitor, shape (products,)."""

    def no_purchase_share(self, offered: Mask, /) -> float:
        """The share of visitors who buy nothing from this range."""

    def together(self, offered: Mask) -> sparse.csr_array:
        """Baskets per visitor that hold both of two products, shape (products, products)."""

    def diversion(self, before: Mask, after: Mask) -> Diversion:
        """Where purchases go when the range changes from `before` to `after`."""

    def worth(self, values: Floats, offered: Mask) -> Worth:
        """What each product adds to `offered`, where a purchase is worth its `values` entry."""

    def segments(self, values: Floats, on_shelf: Mask) -> list[Segment]:
        """The solver's segments, whose weights sum to 1. For each range within `on_shelf`, their
        mean revenue must equal `purchase_rates @ values`."""

    def assumption(self, options: DecisionOptions, no_purchase_share: float) -> Assumption:
        """`no_purchase_share` is that of today's range, over all groups of customers."""

    def assuming(self, share: float, current: Mask) -> Self:
        """The same customers at another value of the assumption's unknown."""


@runtime_checkable
class Uncertain(Protocol):
    """A `Demand` that carries its posterior. Others are judged by a bootstrap over days."""

    @property
    def n_draws(self) -> int:
        """How many draws of the posterior it holds."""

    def draw(self, number: int) -> Self:
        """The customers as one draw has them. A number means the same in every segment."""


class FittedDemand(Protocol):
    """A demand model as estimated. Each builds on a Logit-MP fit, which knows the products, their
    prices, today's range and the baskets that people come for."""

    kind: ClassVar[str]

    @property
    def basket_model(self) -> FittedModel:
        """The Logit-MP fit that it builds on."""

    def demand(self, options: DecisionOptions, current: Mask) -> Demand:
        """Its customers under a shop's assumptions. `current` is today's range."""

    def for_segment(self, basket_model: FittedModel) -> Self:
        """The model of one group of customers, given the fit to their own tickets."""

    def resampled(self, baskets: BasketCounts, generator: np.random.Generator) -> Self:
        """The model as these days, some of which repeat, would have given it."""

    def to_dict(self) -> dict[str, Any]:
        """The keys that it adds to the basket model's in model.json."""

    @classmethod
    def from_dict(cls, basket_model: FittedModel, data: Mapping[str, Any]) -> Self:
        """The model that `to_dict` wrote as `data`, on top of `basket_model`."""
