from itertools import combinations
from math import comb

import numpy as np
import pytest

from mpchoice.assortment.experiments import generate_robust, generate_single
from mpchoice.assortment.instance import problem_to_dict
from mpchoice.errors import InputError


@pytest.mark.parametrize("cross_share", [0, 0.4, 1])
def test_bundles_are_kept_at_the_stated_rates(cross_share):
    problem = generate_single(90, rank=3, sparsity=0.25, cross_share=cross_share)
    counts = np.bincount(problem.segments[0].hypergraph.sizes)
    assert (counts[1], problem.max_products) == (90, 18)
    for size in (2, 3):
        intra = 3 * comb(30, size)
        expected = 0.25 * (cross_share * (comb(90, size) - intra) + (1 - cross_share) * intra)
        assert abs(counts[size] - expected) < 4 * expected**0.5


def test_utilities_and_revenues_have_the_papers_form():
    (segment,) = generate_single(12, rank=3, sparsity=1, cross_share=1).segments
    bundles = list(map(tuple, segment.hypergraph.bundles()))
    utility = dict(zip(bundles, np.log(segment.attraction), strict=True))
    revenue = dict(zip(bundles, segment.revenue, strict=True))
    triangles = 0
    for bundle in bundles:
        alone, pairs = sum(utility[(i,)] for i in bundle), list(combinations(bundle, 2))
        assert revenue[bundle] == pytest.approx(sum(revenue[(i,)] for i in bundle))
        if len(bundle) == 1:
            assert -1.5 <= alone <= 0.5 and 1 <= revenue[bundle] <= 4
        elif len(bundle) == 2:
            assert -1.25 <= utility[bundle] - alone <= 0.75
        elif all(pair in utility for pair in pairs):
            assert utility[bundle] == pytest.approx(sum(map(utility.get, pairs)) - alone)
            triangles += 1
    assert triangles == 4**3


def test_robust_segments_share_their_tastes_and_have_the_papers_weight_set():
    problem = generate_robust(40, 2)
    first, second = ({*map(tuple, s.hypergraph.bundles())} for s in problem.segments)
    # Each keeps a third of the bundles, so independent draws would share a third of those.
    assert 0.6 < len(first & second) / len(first) < 0.75
    np.testing.assert_allclose(problem.weight_set.lower, 0.95 * problem.weights)
    np.testing.assert_allclose(problem.weight_set.upper, 1.05 * problem.weights)
    assert problem.weight_set.budget == 0.1


def test_the_seed_decides_the_instance():
    first, again, other = (problem_to_dict(generate_robust(9, seed=seed)) for seed in (1, 1, 2))
    assert first == again != other


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n_products": 0}, "number of products"),
        ({"n_products": 9, "sparsity": 25}, "fraction from 0 to 1"),
        ({"n_products": 9, "seed": -1}, "seed"),
        ({"n_products": 9, "revenue_range": (4, 1)}, "low end"),
        ({"n_products": 5000, "rank": 3}, "lower the number of products"),
    ],
)
def test_bad_parameters_are_refused(arguments, message):
    with pytest.raises(InputError, match=message):
        generate_single(**arguments)
