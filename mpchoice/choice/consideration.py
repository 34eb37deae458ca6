"""The consideration sets of known models, and how much of one a hypergraph uses."""

from collections import Counter
from collections.abc import Hashable, Sequence
from itertools import pairwise

import numpy as np

from mpchoice.choice.arrays import Ints
from mpchoice.choice.hypergraph import Hypergraph, stack_members
from mpchoice.errors import InputError

# Listing more would take gigabytes.
MOST_BUNDLES = 100_000_000


def bundle_mvl(n_products: int, rank: int) -> Hypergraph:
    """BundleMVL-K: every bundle of up to `rank` (K) products, smallest first."""
    return multivariate_mnl(range(n_products), rank)


def multivariate_mnl(categories: Sequence[Hashable], rank: int | None = None) -> Hypergraph:
    """Every bundle with at most one product from each category, smallest first.

    `categories` gives each product's category. `rank` also limits the size of a bundle.
    """
    counts = _bundle_counts(categories, rank)
    if sum(counts) > MOST_BUNDLES:
        raise InputError(
            f"That consideration set has over {MOST_BUNDLES:,} bundles; lower the rank or the "
            "number of products."
        )
    category, n = _numbered(categories), len(categories)
    levels = [all_bundles_of_size(n, 1)]
    for _ in counts[1:]:
        longer = _extend(levels[-1], n)
        levels.append(longer[(category[longer[:, :-1]] != category[longer[:, -1:]]).all(axis=1)])
    return Hypergraph(n, stack_members(levels))


def sparsity(
    hypergraph: Hypergraph, rank: int | None = None, categories: Sequence[Hashable] | None = None
) -> float:
    """theta: the share of a rule's bundles of two or more products that a hypergraph holds.

    The rule is `bundle_mvl` at `rank` (default: the hypergraph's own), or `multivariate_mnl` if
    `categories` are given. Its bundles are counted, never listed.
    """
    if categories is None:
        categories, rank = range(hypergraph.n_products), rank or max(hypergraph.rank, 1)
    if len(categories) != hypergraph.n_products:
        raise InputError(f"Give a category for each of the {hypergraph.n_products} products.")
    counts = _bundle_counts(categories, rank)
    held = np.sort(np.append(_numbered(categories), -1)[hypergraph.members], axis=1)
    repeats = ((held[:, 1:] == held[:, :-1]) & (held[:, 1:] >= 0)).any(axis=1)
    if (outside := repeats | (hypergraph.sizes > len(counts))).any():
        raise InputError(
            f"Bundle {int(outside.argmax())} is not one that this rule allows; raise the rank or "
            "leave out the categories."
        )
    return int((hypergraph.sizes > 1).sum()) / max(sum(counts[1:]), 1)


def all_bundles_of_size(n_products: int, size: int) -> Ints:
    """In dictionary order, shape (bundles, size)."""
    members: Ints = np.arange(n_products, dtype=np.int32)[:, None]
    for _ in range(size - 1):
        members = _extend(members, n_products)
    return members


def _extend(members: Ints, n_products: int) -> Ints:
    """Each row followed by each later product."""
    later = n_products - 1 - members[:, -1]
    added = np.arange(later.sum()) - np.repeat(later.cumsum() - n_products, later)
    return np.column_stack([np.repeat(members, later, axis=0), added.astype(np.int32)])


def _numbered(categories: Sequence[Hashable]) -> Ints:
    number = {category: place for place, category in enumerate(dict.fromkeys(categories))}
    return np.array([number[category] for category in categories])


def _bundle_counts(categories: Sequence[Hashable], rank: int | None) -> list[int]:
    """How many bundles of each size from 1 take at most one product from each category."""
    if not len(categories):
        raise InputError("A consideration set needs at least one product.")
    if rank is not None and (not isinstance(rank, int | np.integer) or rank < 1):
        raise InputError(f"The rank is {rank!r}; give a whole number from 1.")
    sizes = Counter(categories).values()
    counts = [1] + [0] * min(len(sizes), rank or len(sizes))
    for size in sizes:
        counts[1:] = [own + size * fewer for fewer, own in pairwise(counts)]
    return counts[1:]
