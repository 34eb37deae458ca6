"""The paper's random instances (its sections 5.2 and 6.2)."""

import math
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from mpchoice.assortment.problem import Problem, Segment
from mpchoice.assortment.weights import WeightSet
from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.choice.consideration import all_bundles_of_size
from mpchoice.choice.hypergraph import Hypergraph, stack_members
from mpchoice.errors import InputError

CATEGORIES = 3
PRODUCT_UTILITY = (-1.5, 0.5)
PAIR_UTILITY = (-1.25, 0.75)
SHELF_SHARE = 0.2
# A robust instance: the part of a bundle's draw that all segments share, and its weight set.
COMMON_TASTE = 0.6
WEIGHT_MARGIN = 0.05
WEIGHT_BUDGET = 0.1
# Every possible bundle gets a random draw, and this many take a few gigabytes once kept.
MOST_DRAWS = 500_000_000


def generate_single(
    n_products: int,
    *,
    rank: int = 2,
    sparsity: float = 0.25,
    cross_share: float = 1.0,
    revenue_range: tuple[float, float] = (1.0, 4.0),
    max_products: int | None = None,
    seed: int = 0,
) -> Problem:
    """One segment, with products spread over three categories and additive revenues.

    Args:
        n_products: The number of products.
        rank: The largest bundle (d).
        sparsity: theta. A bundle that spans categories is kept with probability
            `sparsity * cross_share`, and any other with `sparsity * (1 - cross_share)`.
        cross_share: pi. 0 gives the paper's intra-category family, and 1 its cross-category one.
        revenue_range: Each product's revenue is uniform in it. A narrow range is harder to solve.
        max_products: The size limit; None is a fifth of the products.
        seed: The same seed gives the same instance.

    Returns:
        A problem whose products are named `p0`, `p1` and so on.
    """
    return _generate(
        n_products, None, rank, sparsity, cross_share, revenue_range, max_products, seed
    )


def generate_robust(
    n_products: int,
    n_segments: int = 2,
    *,
    rank: int = 3,
    sparsity: float = 0.4,
    cross_share: float = 1.0,
    revenue_range: tuple[float, float] = (1.0, 4.0),
    max_products: int | None = None,
    seed: int = 0,
) -> Problem:
    """As `generate_single`, for segments with similar bundles and their own attractions.

    Args:
        n_products, rank, sparsity, cross_share, revenue_range, max_products, seed: As for
            `generate_single`.
        n_segments: The number of segments.

    Returns:
        A robust problem, whose weights may each move by 5%, and by 0.1 in all.
    """
    return _generate(
        n_products, n_segments, rank, sparsity, cross_share, revenue_range, max_products, seed
    )


def _generate(
    n: int,
    n_segments: int | None,
    rank: int,
    sparsity: float,
    cross_share: float,
    revenue_range: tuple[float, float],
    max_products: int | None,
    seed: int,
) -> Problem:
    count = 1 if n_segments is None else n_segments
    check_shape(n, count, rank, sparsity, cross_share, seed)
    if len(revenue_range) != 2 or not -math.inf < revenue_range[0] <= revenue_range[1] < math.inf:
        raise InputError(f"The revenue range is {revenue_range}; give its low end, then its high.")
    rng = np.random.default_rng(seed)
    category = rng.permutation(n) % CATEGORIES
    prices = rng.uniform(*revenue_range, n)
    weights = rng.random(count)
    weights /= weights.sum()

    kept: list[list[Ints]] = [[all_bundles_of_size(n, 1)] for _ in range(count)]
    for first, rest, is_cross in _candidates(category, rank):
        draws = rng.random((count, len(rest)))
        if n_segments is not None:
            draws = (1 - COMMON_TASTE) * draws + COMMON_TASTE * rng.random(len(rest))
        chance = sparsity * np.where(is_cross, cross_share, 1 - cross_share)
        for blocks, chosen in zip(kept, draws < chance, strict=True):
            blocks.append(np.insert(rest[chosen], 0, first, axis=1))

    segments = []
    for weight in weights:
        hypergraph = Hypergraph(n, stack_members(kept.pop()))
        attraction = np.exp(_utility(hypergraph, rng))
        segments.append(
            Segment(hypergraph, attraction, hypergraph.sum_over_members(prices), weight)
        )
    box = weights * (1 - WEIGHT_MARGIN), weights * (1 + WEIGHT_MARGIN)
    return Problem(
        products=tuple(f"p{i}" for i in range(n)),
        segments=tuple(segments),
        max_products=max(1, int(SHELF_SHARE * n)) if max_products is None else max_products,
        weight_set=WeightSet.box_and_budget(weights, *box, WEIGHT_BUDGET) if n_segments else None,
    )


def _candidates(category: Ints, rank: int) -> Iterator[tuple[int, Ints, Mask]]:
    """All bundles, a first product at a time: the other members, and which span categories."""
    n = len(category)
    for size in range(2, min(rank, n) + 1):
        rests = all_bundles_of_size(n, size - 1)
        pure = (category[rests] == category[rests[:, :1]]).all(axis=1)
        only_category = np.where(pure, category[rests[:, 0]], -1)
        for first, start in enumerate(np.searchsorted(rests[:, 0], np.arange(n), side="right")):
            yield first, rests[start:], only_category[start:] != category[first]


def _utility(hypergraph: Hypergraph, rng: np.random.Generator) -> Floats:
    """alpha for each member and beta for each two of them, shape (bundles,)."""
    n, members = hypergraph.n_products, hypergraph.members
    utility = hypergraph.sum_over_members(rng.uniform(*PRODUCT_UTILITY, n))
    if members.shape[1] == 2:
        # No two bundles share a pair, so a large range needs no table of all pairs.
        utility[n:] += rng.uniform(*PAIR_UTILITY, len(utility) - n)
    elif members.shape[1] > 2:
        beta = np.pad(rng.uniform(*PAIR_UTILITY, (n, n)), (0, 1))
        for first, second in combinations(members.T, 2):
            utility += beta[first, second]
    return utility


def check_shape(
    n: int, n_segments: int, rank: int, sparsity: float, cross_share: float, seed: int
) -> None:
    """Refuse parameters from which no instance can be drawn."""
    counts = [("number of products", n, 1), ("number of segments", n_segments, 1)]
    for name, value, least in [*counts, ("rank", rank, 1), ("seed", seed, 0)]:
        if not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"The {name} is {value!r}; give a whole number from {least}.")
    for name, share in [("sparsity", sparsity), ("cross-category share", cross_share)]:
        if not 0 <= share <= 1:
            raise InputError(f"The {name} is {share}; give a fraction from 0 to 1.")
    draws = 0
    for size in range(1, min(rank, n) + 1):
        if (draws := draws + n_segments * math.comb(n, size)) > MOST_DRAWS:
            raise InputError(
                f"{n:,} products of rank {rank} have over {MOST_DRAWS:,} possible bundles to draw "
                "from; lower the number of products, the rank or the number of segments."
            )
