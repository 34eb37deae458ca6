import numpy as np
from hypothesis import given, settings

from mpchoice.assortment.cuts.constraint_products import times_bundles, times_rho
from tests.assortment.cuts.points import forest_of, integer_points, random_forest, seeds


@settings(max_examples=100)
@given(seeds)
def test_products_hold_at_every_allowed_assortment(seed):
    rng = np.random.default_rng(seed)
    forest = random_forest(rng, 7, rng.integers(1, 5))
    matrix = rng.integers(rng.choice([-3, 0]), 4, (2, 7)).astype(float)
    limit = matrix @ rng.integers(0, 2, 7)
    x, z = integer_points(forest)
    allowed = (x @ matrix.T <= limit).all(axis=1)
    np.testing.assert_array_equal((times_rho(forest, matrix, limit) @ z.T <= 0).all(0), allowed)
    assert (times_bundles(forest, matrix, limit) @ z[allowed].T <= 1e-12).all()


def test_a_size_limit_caps_the_partners_of_each_product():
    star = forest_of(4, [[0, 1], [0, 2], [0, 3]])
    rows = times_bundles(star, np.ones((1, 4)), np.array([2.0]))
    np.testing.assert_array_equal(rows.toarray(), [[0, -1, 0, 0, 0, 1, 1, 1]])
