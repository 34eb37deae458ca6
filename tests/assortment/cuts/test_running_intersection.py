from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings

from mpchoice.assortment.cuts.running_intersection import RunningIntersections
from tests.assortment.cuts.points import (
    forest_of,
    fractional_point,
    integer_points,
    node_of,
    random_forest,
    seeds,
)


def worst_violation(forest, z, most_neighbours=3):
    """The paper's Algorithms 4 and 5 to the letter: every ordering of every set of neighbours."""
    value = dict(zip(map(frozenset, forest.nodes.bundles()), z, strict=True))
    worst = 0.0
    for centre in (bundle for bundle in value if len(bundle) > 2):
        best = {}
        for other in value.keys() - {centre}:
            if len(face := other & centre) > 1:
                best[face] = max(best.get(face, 0), value[other])
        for count in range(1, most_neighbours + 1):
            for faces in permutations(best, count):
                shared = [face & frozenset().union(*faces[:k]) for k, face in enumerate(faces)]
                if not all(any(shared[k] <= f for f in faces[:k]) for k in range(1, count)):
                    continue
                uncovered = centre.difference(*faces)
                omega = len(uncovered) + sum(not common for common in shared)
                left = sum(best[face] for face in faces) + sum(z[i + 1] for i in uncovered)
                right = sum(min(z[i + 1] for i in common) for common in shared if common)
                worst = max(worst, left - value[centre] - right - omega + 1)
    return worst


@settings(max_examples=30)
@given(seeds)
def test_every_cut_is_violated_and_holds_at_all_integer_points(seed):
    rng = np.random.default_rng(seed)
    forest = random_forest(rng, 8, rng.integers(3, 8))
    y = fractional_point(rng, forest, least=0.7) * (rho := rng.choice([1, 1e-4]))
    cuts = RunningIntersections(forest).separate(y, 1e-6 * rho)
    assert (cuts @ y > 0.99e-6 * rho).all()
    assert (cuts @ integer_points(forest)[1].T <= 1e-12).all()


@pytest.mark.parametrize("rank", [3, 4, 6])
def test_cuts_at_least_as_deep_as_the_papers_list_of_orderings(rank):
    rng, violated = np.random.default_rng(rank), 0
    for _ in range(25):
        forest = forest_of(
            7,
            {
                tuple(np.sort(rng.permutation(7)[:size]))
                for size in [rank, *rng.integers(2, rank + 1, 5)]
            },
        )
        z = fractional_point(rng, forest, least=0.7)
        worst = worst_violation(forest, z)
        cuts = RunningIntersections(forest).separate(z, 1e-6)
        assert (cuts @ z).max(initial=0) >= worst - 1e-6
        violated += worst > 1e-6
    assert violated >= 5


def test_no_cut_at_a_mixture_of_integer_points():
    rng = np.random.default_rng(0)
    forest = random_forest(rng, 7, 6)
    z = rng.dirichlet(np.full(2**7, 0.05)) @ integer_points(forest)[1]
    assert RunningIntersections(forest).separate(z, 1e-7).shape[0] == 0


def test_the_papers_chain():
    # Example 3: z_e1 + z_e2 + z_e3 + z_6 <= 1 + z_e0 + z_2 + z_3.
    e0, e1, e2, e3 = [0, 1, 2, 4, 5], [0, 1], [1, 2], [2, 3, 4]
    forest = forest_of(6, [e0, e1, e2, e3])
    row = np.zeros(len(forest))
    row[[node_of(forest, bundle) for bundle in (e1, e2, e3, [5])]] = 1
    row[[node_of(forest, bundle) for bundle in ([], e0, [1], [2])]] = -1
    z = np.full(len(forest), 0.8)
    z[[node_of(forest, b) for b in ([], [0, 1, 2], [0, 1, 2, 4], e0)]] = [1, 0.6, 0.4, 0.2]
    assert (row @ integer_points(forest)[1].T).max() == 0
    assert (forest.mccormick()[0] @ z).max() < 1e-12
    cuts = RunningIntersections(forest).separate(z, 1e-6).toarray()
    deepest = (cuts @ z)[cuts[:, node_of(forest, e0)] < 0].max()
    assert deepest == pytest.approx(row @ z) == pytest.approx(0.4)
