"""Random forests, all their integer points, and fractional points inside their McCormick rows."""

from itertools import combinations

import numpy as np
from hypothesis import strategies as st

from mpchoice.assortment.cuts.forest import BundleForest
from mpchoice.choice import Hypergraph

seeds = st.integers(0, 2**32 - 1)


def forest_of(n, bundles):
    return BundleForest.grow(n, Hypergraph.from_bundles(n, bundles).members)


def node_of(forest, bundle):
    return forest.nodes.bundles().index(sorted(bundle))


def random_forest(rng, n, rank):
    bundles = [[0]]
    for size in range(2, rank + 1):
        possible = list(combinations(range(n), size))
        count = min(len(possible), int(rng.integers(2, 2 * n)))
        bundles += [possible[i] for i in rng.choice(len(possible), count, replace=False)]
    return forest_of(n, bundles)


def integer_points(forest):
    """x and (1, z) of every assortment, with shapes (2 ** n, n) and (2 ** n, nodes)."""
    n = forest.nodes.n_products
    x = (np.arange(2**n)[:, None] >> np.arange(n)) & 1
    z = np.column_stack([x[:, bundle].all(axis=1) for bundle in forest.nodes.bundles()])
    return x.astype(float), z.astype(float)


def fractional_point(rng, forest, least=0.1):
    """Each node lies at either end of its McCormick interval, or inside it."""
    bundles = forest.nodes.bundles()
    value = {(): 1.0}
    for bundle in map(tuple, bundles[1:]):
        if len(bundle) == 1:
            value[bundle] = rng.choice([0.5, 1.0, rng.uniform(least, 1)], p=[0.3, 0.05, 0.65])
        else:
            left, right = value[bundle[:-1]], value[bundle[-1:]]
            low, high = max(0.0, left + right - 1), min(left, right)
            value[bundle] = rng.choice([low, high, rng.uniform(min(low, high), high)])
    return np.array([value[tuple(bundle)] for bundle in bundles])
