from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpchoice.errors import InputError
from mpchoice.estimation import Candidate, EstimationOptions, candidate_grid, fit
from mpchoice.estimation.logit.candidates import BundleRanking
from tests.estimation.shops import all_bundles, counted


def hypergraph_of(baskets, candidate):
    return BundleRanking.of(baskets, candidate).hypergraph(candidate)


@given(st.integers(0, 10**6), st.integers(2, 16), st.integers(2, 5), st.floats(0.001, 1))
def test_the_ranking_agrees_with_listing_every_bundle(seed, n_products, rank, theta):
    generator = np.random.default_rng(seed)
    held = generator.random((60, n_products)) < generator.random(n_products) * 0.5
    tickets = [tuple(np.flatnonzero(row).tolist()) for row in held]
    rates = (held.sum(axis=0) + 0.5) / 61

    def merit(bundle):
        return tickets.count(tuple(bundle)), np.log(rates[list(bundle)]).sum()

    possible = all_bundles(n_products, rank)[n_products:]
    best = sorted(map(merit, possible), reverse=True)[: int(np.ceil(theta * len(possible) - 1e-9))]
    bundles = hypergraph_of(counted(n_products, [tickets]), Candidate(rank, theta)).bundles()
    assert bundles[:n_products] == [[product] for product in range(n_products)]
    assert len(set(map(tuple, bundles))) == len(bundles)
    np.testing.assert_allclose([merit(b) for b in bundles[n_products:]], best, atol=1e-4)


def test_ties_go_to_the_earlier_products():
    baskets = counted(4, [[(2, 3), (0, 1), (0, 2), (1, 3)]])
    assert hypergraph_of(baskets, Candidate(2, 0.3)).bundles()[4:] == [[0, 1], [0, 2]]


def test_billions_of_bundles_and_a_huge_basket_are_never_listed():
    baskets = counted(3000, [[tuple(range(3000))]])
    hypergraph = hypergraph_of(baskets, Candidate(4, 1e-9))
    assert len(hypergraph) - 3000 == np.ceil(1e-9 * sum(comb(3000, size) for size in (2, 3, 4)))


@pytest.mark.parametrize("n_products", [1, 2, 3, 27, 145, 500, 10_000])
def test_the_default_grid_adapts_to_the_range(n_products):
    grid = candidate_grid(counted(n_products, [[(0,)]]))
    sizes = [(each.rank, each.multi_product_bundles(n_products)) for each in grid]
    assert grid[0] == Candidate(1)
    assert len(set(sizes)) == len(sizes)
    assert grid[-1].rank == min(3, n_products)
    assert grid[-1].theta == 1 if n_products <= 27 else 45_000 < sizes[-1][1] <= 50_000


def test_too_many_bundles_are_refused_at_once():
    baskets = counted(500, [[(0,)]])
    with pytest.raises(InputError, match="20,833,250 bundles"):
        candidate_grid(baskets, EstimationOptions(thetas=(1,)))
    with pytest.raises(InputError, match="Lower theta"):
        fit(baskets, Candidate(3, 1))


@pytest.mark.parametrize(("rank", "folds", "limit"), [(8, 5, 107_142), (3, 50, 100_000)])
def test_large_bundles_and_many_folds_lower_the_limit(rank, folds, limit):
    baskets = counted(100, [[(0,)]])
    options = EstimationOptions(ranks=(rank,), folds=folds, max_bundles=10**6)
    assert 0.9 * limit < candidate_grid(baskets, options)[-1].multi_product_bundles(100) <= limit
    with pytest.raises(InputError, match=f"the limit is {limit:,}"):
        candidate_grid(baskets, EstimationOptions(ranks=(rank,), folds=folds, thetas=(1,)))


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ({"utility": "products"}, "Did you mean 'product'"),
        ({"ranks": (0,)}, "rank is 0"),
        ({"ranks": ()}, "ranks is empty"),
        ({"thetas": (1.5,)}, "theta is 1.5"),
        ({"thetas": "0.1"}, "theta is '0.1'"),
        ({"ridges": (float("nan"),)}, "ridge is nan"),
        ({"folds": 1}, "folds is 1"),
        ({"seed": -1}, "seed is -1"),
        ({"max_bundles": 10**7}, "to 1,000,000"),
    ],
)
def test_bad_settings_are_named(setting, message):
    with pytest.raises(InputError, match=message):
        EstimationOptions(**setting)
