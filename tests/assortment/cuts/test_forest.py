import numpy as np
from hypothesis import given, settings
from scipy.optimize import linprog

from tests.assortment.cuts.points import forest_of, integer_points, random_forest, seeds


def test_the_papers_example_needs_one_auxiliary_node_for_each_triple():
    # Algorithm 1 splits off the last product, where the paper's Example 1 splits off the first.
    forest = forest_of(6, [[0, 1, 2], [0, 4, 5]])
    nodes = forest.nodes.bundles()
    splits = {tuple(nodes[p]): (nodes[a], nodes[b]) for p, a, b in np.transpose(forest.splits())}
    assert splits == {
        (0, 1): ([0], [1]),
        (0, 4): ([0], [4]),
        (0, 1, 2): ([0, 1], [2]),
        (0, 4, 5): ([0, 4], [5]),
    }


def test_bundles_share_their_prefixes():
    forest = forest_of(5, [[0, 1, 2, 3], [0, 1, 2, 4], [0, 1]])
    assert forest.nodes.bundles()[6:] == [[0, 1], [0, 1, 2], [0, 1, 2, 3], [0, 1, 2, 4]]


@settings(max_examples=25)
@given(seeds)
def test_mccormick_rows_leave_only_the_true_point_at_a_binary_x(seed):
    rng = np.random.default_rng(seed)
    forest = random_forest(rng, 6, rng.integers(2, 6))
    rows, points = forest.mccormick()[0], integer_points(forest)[1]
    assert (rows @ points.T).max() <= 0
    point = points[rng.integers(len(points))]
    bounds = [(z, z) if node < forest.singles.stop else (0, None) for node, z in enumerate(point)]
    furthest = linprog(2 * point - 1, A_ub=rows, b_ub=np.zeros(rows.shape[0]), bounds=bounds)
    np.testing.assert_allclose(furthest.x, point, atol=1e-9)
