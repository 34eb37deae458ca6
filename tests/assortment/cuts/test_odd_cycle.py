from itertools import combinations, permutations, product

import numpy as np
import pytest
from hypothesis import given, settings

from mpchoice.assortment.cuts.odd_cycle import OddCycles
from tests.assortment.cuts.points import (
    forest_of,
    fractional_point,
    integer_points,
    node_of,
    random_forest,
    seeds,
)


def worst_violation(forest, z):
    """Over every cycle and odd subset, in the form of the paper's main text."""
    n = forest.nodes.n_products
    value = dict(zip(map(frozenset, forest.nodes.bundles()), z, strict=True))
    worst = 0.0
    for size in range(3, n + 1):
        for first, *rest in combinations(range(n), size):
            for cycle in ([first, *order] for order in permutations(rest) if order[0] < order[-1]):
                edges = [frozenset((cycle[k - 1], cycle[k])) for k in range(size)]
                if any(edge not in value for edge in edges):
                    continue
                for odd in (d for d in product([0, 1], repeat=size) if sum(d) % 2):
                    total = -(sum(odd) - 1) / 2
                    for k, edge in enumerate(edges):
                        total += -value[edge] if odd[k] else value[edge]
                        total += (odd[k] + odd[(k + 1) % size] - 1) * z[cycle[k] + 1]
                    worst = max(worst, total)
    return worst


@settings(max_examples=100)
@given(seeds)
def test_every_cut_is_violated_and_holds_at_all_integer_points(seed):
    rng = np.random.default_rng(seed)
    forest = random_forest(rng, 8, rng.integers(2, 5))
    z = fractional_point(rng, forest)
    cuts = OddCycles(forest).separate(z, 1e-6)
    assert (cuts @ z > 1e-6).all()
    assert (cuts @ integer_points(forest)[1].T <= 1e-12).all()


@pytest.mark.parametrize("rho", [1.0, 1e-4])
def test_finds_the_most_violated_inequality_whenever_brute_force_finds_one(rho):
    rng, violated = np.random.default_rng(0), 0
    for _ in range(120):
        forest = random_forest(rng, rng.integers(3, 7), rng.integers(2, 4))
        z = fractional_point(rng, forest)
        cuts = OddCycles(forest).separate(rho * z, 1e-6 * rho)
        worst = worst_violation(forest, z)
        assert (cuts @ z).max(initial=0) == pytest.approx(worst, abs=1e-6)
        violated += worst > 1e-6
    assert 30 < violated < 110


def test_the_papers_five_cycle():
    edges = [[0, 1], [1, 2], [2, 3], [3, 4], [0, 4]]
    forest = forest_of(5, edges)
    z, expected = np.full(len(forest), 0.5), np.zeros(len(forest))
    z[0], z[[node_of(forest, edge) for edge in edges[:3]]] = 1, 0
    # Example 2: z_e4 + z_e5 - z_e1 - z_e2 - z_e3 <= z_5 - z_2 - z_3 + 1.
    expected[[node_of(forest, edge) for edge in edges]] = [-1, -1, -1, 1, 1]
    expected[[0, 5, 2, 3]] = [-1, -1, 1, 1]
    np.testing.assert_array_equal(OddCycles(forest).separate(z, 1e-6).toarray(), [expected])


def test_a_closed_walk_is_cut_down_to_its_cycle():
    # From product 3, the shortest walk goes along its edge, round the triangle, and back.
    forest = forest_of(4, [[0, 1], [0, 2], [1, 2], [2, 3]])
    z = np.array([1, 0.5, 0.5, 0.5, 0.5, 0, 0, 0, 0.5])
    cuts = OddCycles(forest).separate(z, 1e-6).toarray()
    np.testing.assert_array_equal(cuts, [[-1, 1, 1, 1, 0, -1, -1, -1, 0]])
