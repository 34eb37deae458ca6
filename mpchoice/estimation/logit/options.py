"""What to estimate, and the limits on its size."""

from dataclasses import dataclass
from enum import StrEnum
from math import ceil, comb, inf
from numbers import Integral, Real

from mpchoice.errors import InputError, suggestion

MAX_RANK = 8
MAX_BUNDLES = 1_000_000
MAX_FOLDS = 100
# How much of the sales a model's bundles hold. Under the first the advice opens with a caution,
# under the second the model has a note, and from the third the report's check passes.
POOR_COVERAGE, LOW_COVERAGE, GOOD_COVERAGE = 0.6, 0.7, 0.85


class Utility(StrEnum):
    """What explains a product's own part of a bundle's utility (the paper's alpha)."""

    PRODUCT = "product"
    """An effect for each product and each bundle size, and a price elasticity."""
    CATEGORY_PRICE = "category_price"
    """The paper's: an effect for each category, and a price coefficient."""

    @classmethod
    def _missing_(cls, value: object) -> "Utility":
        known = [form.value for form in cls]
        hint = suggestion(str(value), known) or f" Choose from {', '.join(known)}."
        raise InputError(f"There is no utility form {value!r}.{hint}")


@dataclass(frozen=True)
class Candidate:
    """A rule that makes a hypergraph from tickets (the paper's E(d, theta)).

    It keeps every single product, and the most frequent `theta` of all possible bundles of 2 to
    `rank` products. Rank 1 is the MNL model, and its theta is always 1.
    """

    rank: int
    theta: float = 1.0

    def __post_init__(self) -> None:
        _check_whole("rank", self.rank, 1, MAX_RANK)
        if not isinstance(self.theta, Real) or not (self.rank == 1 or 0 < self.theta <= 1):
            raise InputError(f"theta is {self.theta!r}; give a fraction above 0 and at most 1.")
        object.__setattr__(self, "rank", int(self.rank))
        object.__setattr__(self, "theta", 1.0 if self.rank == 1 else float(self.theta))

    def __str__(self) -> str:
        return "MNL" if self.rank == 1 else f"rank {self.rank}, theta {self.theta:g}"

    def multi_product_bundles(self, n_products: int) -> int:
        """How many bundles of two or more products it keeps."""
        possible = sum(comb(n_products, size) for size in range(2, self.rank + 1))
        # The factor keeps 0.1 x 30 from rounding up to 4.
        return ceil(self.theta * possible * (1 - 1e-12))


@dataclass(frozen=True)
class EstimationOptions:
    """Settings of cross-validation and fitting.

    Attributes:
        ranks: Largest bundle sizes to try. MNL is always tried, as the baseline.
        thetas: Fractions of all possible bundles to try. None adapts them to the range.
        max_bundles: The most multi-product bundles that adapted thetas give.
        ridges: Penalties to try: a fit pays half the ridge times the squared pair effects.
        price_effect: Whether price enters the utility.
        price_ridge: The same kind of penalty on the elasticity of the product form. It keeps a
            price that hardly moved from giving a wild estimate.
        seed: Deals the days into folds.
    """

    utility: Utility = Utility.PRODUCT
    ranks: tuple[int, ...] = (1, 2, 3)
    thetas: tuple[float, ...] | None = None
    max_bundles: int = 50_000
    ridges: tuple[float, ...] = (0.25, 1.0, 4.0, 16.0, 64.0)
    price_effect: bool = True
    price_ridge: float = 0.1
    folds: int = 5
    seed: int = 0
    max_iterations: int = 200

    def __post_init__(self) -> None:
        object.__setattr__(self, "utility", Utility(self.utility))
        for name in ("ranks", "ridges") if self.thetas is None else ("ranks", "ridges", "thetas"):
            object.__setattr__(self, name, _as_tuple(name, getattr(self, name)))
        for rank in self.ranks:
            Candidate(rank)
        for theta in self.thetas or ():
            Candidate(2, theta)
        for ridge in (*self.ridges, self.price_ridge):
            check_ridge(ridge)
        _check_whole("max_bundles", self.max_bundles, 1, MAX_BUNDLES)
        _check_whole("folds", self.folds, 2, MAX_FOLDS)
        _check_whole("seed", self.seed, 0)
        _check_whole("max_iterations", self.max_iterations, 1)

    @classmethod
    def paper(cls) -> "EstimationOptions":
        """The procedure of the paper's case study: its utility, its grid and no penalty."""
        return cls(utility=Utility.CATEGORY_PRICE, thetas=(0.1, 0.2, 0.3), ridges=(0.0,))


def check_ridge(ridge: float) -> None:
    if not isinstance(ridge, Real) or not 0 <= ridge < inf:
        raise InputError(f"A ridge is {ridge!r}; give a finite number from 0.")


def _check_whole(name: str, value: int, least: int, most: float = inf) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= value <= most:
        upper = "" if most == inf else f" to {most:,}"
        raise InputError(f"{name} is {value!r}; give a whole number from {least}{upper}.")


def _as_tuple(name: str, values: tuple[float, ...]) -> tuple[float, ...]:
    listed = (values,) if isinstance(values, Real | str) else tuple(values)
    if not listed:
        raise InputError(f"{name} is empty; give at least one value.")
    return listed


MNL = Candidate(1)
