import numpy as np
import pytest
from hypothesis import given, settings

from mpchoice.assortment.cuts.linking import Linking
from tests.assortment.cuts.points import fractional_point, integer_points, random_forest, seeds


def segment(seed):
    rng = np.random.default_rng(seed)
    forest = random_forest(rng, 7, rng.integers(1, 5))
    attraction = 10 ** rng.uniform(*rng.choice([(-1, 1), (-6, 4)]), len(forest))
    attraction[1:] *= rng.random(len(forest) - 1) < 0.8
    return rng, forest, attraction


def true_points(forest, attraction):
    x, z = integer_points(forest)
    return np.hstack([x, z / (z @ attraction)[:, None]])


@settings(max_examples=100)
@given(seeds)
def test_base_rows_and_cuts_hold_at_all_integer_points(seed):
    rng, forest, attraction = segment(seed)
    linking, z = Linking(forest, attraction), fractional_point(rng, forest)
    cuts = linking.separate(rng.random(7).round(), z / (z @ attraction), 1e-9)
    points = true_points(forest, attraction)
    for matrix, limit in (linking.base(), linking.switches(), cuts):
        assert (matrix @ points.T - limit[:, None] <= 1e-12 * (1 + abs(matrix) @ points.T)).all()


@settings(max_examples=100)
@given(seeds)
def test_each_cut_is_as_deep_as_the_papers_formula(seed):
    rng, forest, v = segment(seed)
    x, z = rng.random(7), fractional_point(rng, forest)
    y = z / (z @ v)
    expected = []
    for i in range(7):
        lower = upper = 0.0
        for e, bundle in enumerate(forest.nodes.bundles()):
            lower += v[e] * (y[e] if i in bundle else max(0, y[i + 1] + y[e] - y[0]))
            upper += v[e] * (y[e] if i in bundle else min(y[i + 1], y[e]))
        expected += [depth for depth in (lower - x[i], x[i] - upper) if depth > 1e-6]
    matrix, limit = Linking(forest, v).separate(x, y, 1e-6)
    assert sorted(matrix @ np.r_[x, y] - limit) == pytest.approx(sorted(expected), abs=1e-9)
