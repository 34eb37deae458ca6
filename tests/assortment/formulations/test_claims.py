"""The paper's theorems and worked examples."""

from itertools import combinations, permutations

import cvxpy as cp
import numpy as np
import pytest

from mpchoice.assortment import Problem, Segment, SolveOptions, solve
from mpchoice.assortment.experiments import generate_single
from mpchoice.assortment.formulations.big_m import big_m_model
from mpchoice.assortment.formulations.clock import Clock
from mpchoice.assortment.formulations.program import Scaling
from mpchoice.assortment.formulations.relaxation import relaxation_bound
from mpchoice.assortment.formulations.start import starting_point
from mpchoice.choice import Hypergraph
from tests.assortment.instances import best_revenue, random_problem


def problem_on(n, bundles, attraction, revenue):
    segment = Segment(Hypergraph.from_bundles(n, bundles), attraction, revenue)
    return Problem([f"p{i}" for i in range(n)], [segment])


def with_random_values(rng, n, bundles):
    """A product's own revenue offsets its bundles', so that no choice is obvious to the LP."""
    own, shared = rng.normal(0, 0.3, n), rng.uniform(-6, 6, len(bundles))
    for bundle, revenue in zip(bundles, shared, strict=True):
        own[list(bundle)] -= revenue / len(bundle)
    every = [[i] for i in range(n)] + [list(bundle) for bundle in bundles]
    return problem_on(n, every, rng.uniform(0.09, 0.11, len(every)), np.r_[own, shared])


def plain_bound(problem, method="perspective", cuts=("linking",)):
    return relaxation_bound(problem, method=method, cuts=cuts, reduce=False)


def series_parallel(rng, n):
    """These are the subgraphs of 2-trees, in which each new vertex joins both ends of an edge."""
    edges = [(0, 1)]
    for vertex in range(2, n):
        edges += [(end, vertex) for end in edges[rng.integers(len(edges))]]
    return [edge for edge in edges if rng.random() < 0.9]


def kite_free_beta_acyclic(rng, n):
    """Intervals of any one order of the products have no beta-cycle."""
    order, edges = rng.permutation(n).tolist(), set()
    for _ in range(3 * n):
        first = rng.integers(n - 1)
        trial = edges | {frozenset(order[first : first + rng.integers(2, 7)])}
        if not any(
            len(a & b & c) > 1 and (a & b) - c and (a & c) - b for a, b, c in permutations(trial, 3)
        ):
            edges = trial
    return sorted(map(sorted, edges))


@pytest.mark.parametrize(
    ("structure", "family"),
    [(series_parallel, "odd-cycle"), (kite_free_beta_acyclic, "running-intersection")],
)
def test_the_lp_alone_is_exact_with_the_cuts_and_not_always_without(structure, family):
    rng, loose = np.random.default_rng(0), 0
    for _ in range(25):
        problem = with_random_values(rng, 9, structure(rng, 9))
        best = best_revenue(problem)
        assert plain_bound(problem, cuts=[family]) == pytest.approx(best, abs=1e-5)
        loose += plain_bound(problem) > best + 1e-3
    assert loose >= 5


@pytest.mark.parametrize("cuts", [(), ("odd-cycle", "running-intersection")])
def test_the_perspective_bound_is_never_weaker_than_big_m_and_is_sometimes_stronger(cuts):
    stronger = 0
    for seed in range(15):
        rule = ["none", "max_size", "shelf"][seed % 3]
        problem = random_problem(seed, n=7, attractions="moderate", rule=rule)
        perspective, big_m = (plain_bound(problem, m, cuts) for m in ("perspective", "big-m"))
        assert best_revenue(problem) - 1e-7 <= perspective <= big_m + 1e-5
        stronger += perspective < big_m - 1e-2
    assert stronger >= 5


def test_constraint_products_tighten_the_papers_bound():
    problem = generate_single(14, rank=3, sparsity=1, max_products=3)
    tightened = relaxation_bound(problem, cuts=["linking"], constraint_products=True)
    assert best_revenue(problem) - 1e-7 <= tightened < plain_bound(problem) - 0.1


def test_the_papers_two_products_on_which_big_m_is_not_sharp():
    problem = problem_on(2, [[0], [1], [0, 1]], [1, 1, 1], [0, 0, 1])
    assert plain_bound(problem) == pytest.approx(1 / 4)
    # Example 4 reaches 1/2 with rho in [0, 1]; our Big-M knows that rho is at least 1/4.
    assert 1 / 4 + 0.01 < plain_bound(problem, "big-m") <= 1 / 2


@pytest.mark.parametrize("customers", ["single", "mixture", "box"])
def test_the_conic_bound_is_that_of_an_interior_point_solver(customers):
    problem = random_problem(
        3, n=6, rank=2, attractions="moderate", customers=customers, rule="max_size"
    )
    options = SolveOptions(method="conic", cuts=(), reduce=False)
    folded, incumbent = starting_point(problem, options, np.zeros(6, bool), Clock())
    scaling = Scaling.around(folded, incumbent)
    value = big_m_model(folded, scaling, options).relaxation.solve(cp.CLARABEL)
    bound = relaxation_bound(problem, options)
    assert bound == pytest.approx(scaling.revenue + scaling.unit * value, rel=1e-4)
    assert best_revenue(problem) - 1e-7 <= bound < plain_bound(problem, "big-m") - 1e-3


@pytest.mark.parametrize("method", ["perspective", "big-m", "conic"])
@pytest.mark.parametrize("seed", range(3))
def test_the_hardness_reduction_finds_a_largest_independent_set(method, seed):
    n, rng = 9, np.random.default_rng(seed)
    edges = [list(pair) for pair in combinations(range(n), 2) if rng.random() < 0.35]
    problem = problem_on(
        n,
        [[i] for i in range(n)] + edges,
        [1 / n**2] * n + [n**3] * len(edges),
        [n] * n + [0] * len(edges),
    )
    independent = [
        {f"p{i}" for i in chosen}
        for size in range(n + 1)
        for chosen in combinations(range(n), size)
        if not any(a in chosen and b in chosen for a, b in edges)
    ]
    found = set(solve(problem, method=method, reduce=False).assortment)
    assert found in independent
    assert len(found) == len(independent[-1])
