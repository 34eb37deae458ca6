"""Each kernel against a direct computation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from mpchoice.assortment.search.effort import Effort
from mpchoice.assortment.search.kernels.certificate import certify, probe
from mpchoice.assortment.search.kernels.dominance import most_added, undominated
from mpchoice.assortment.search.kernels.knapsack import fill
from mpchoice.assortment.search.kernels.polynomial import FREE
from mpchoice.assortment.search.positives import Positives
from mpchoice.assortment.search.table import Table
from tests.assortment.instances import all_revenues, random_problem

seeds = st.integers(0, 2**31)
ONE = np.ones(1)


def question(seed, quantile=0.9, **kind):
    """A table, a level, the allowed assortments and the polynomial's value at each."""
    problem = random_problem(seed, attractions="moderate", **kind)
    masks, revenues = all_revenues(problem)
    if not len(masks):
        return question(seed + 1, quantile, **kind)
    segment, level = problem.segments[0], np.quantile(revenues, quantile) + 1e-6
    drawn = np.array([1 + segment.attraction[segment.hypergraph.within(m)].sum() for m in masks])
    return Table.of(problem), level * ONE, masks, drawn * (revenues[:, 0] - level)


@given(seeds)
def test_filling_a_shelf_equals_its_linear_program(seed):
    rng = np.random.default_rng(seed)
    items = rng.integers([1, 0], 5, (rng.integers(1, 12), 2)).astype(float)
    capacity = float(rng.integers(0, 15))
    best = -linprog(-items[:, 0], A_ub=[items[:, 1]], b_ub=[capacity], bounds=(0, 1)).fun
    assert fill(items, 0, len(items), capacity)[0] == pytest.approx(best)


@given(seeds, st.sampled_from([0, 0.01, 1]), st.sampled_from([None, "sections"]))
def test_any_multipliers_give_a_valid_bound_and_valid_probes(seed, scale, rule):
    table, level, masks, values = question(seed, 0.99, rule=rule)
    polynomial, rng = table.polynomial(level, ONE), np.random.default_rng(seed)
    for part in (polynomial.singles, polynomial.pairs, polynomial.terms, polynomial.rows):
        part[:, 1:] = scale * rng.exponential(size=part[:, 1:].shape)
    certificate, decided = certify(polynomial), np.full(table.n_products, FREE, np.int8)
    assert certificate[0] >= values.max() - 1e-9
    if probe(polynomial, certificate, decided) < 0:
        assert values.max() <= 0
    assert (masks[values > 0] == decided)[:, decided != FREE].all()


@given(seeds, st.sampled_from(["shelf", "sections"]))
def test_no_product_adds_more_than_its_bound(seed, rule):
    table, level, masks, values = question(seed, rule=rule)
    value_of = {mask.tobytes(): value for mask, value in zip(masks, values, strict=True)}
    most = most_added(table.polynomial(level, ONE))
    for mask, value in zip(masks, values, strict=True):
        for product in np.flatnonzero(mask):
            without = mask & (np.arange(len(mask)) != product)
            assert value - value_of[without.tobytes()] <= most[product] + 1e-9


@given(seeds, st.sampled_from([0.5, 0.99]))
def test_the_undominated_products_reach_the_polynomials_maximum(seed, quantile):
    table, level, masks, values = question(seed, quantile, rule="shelf")
    needed, stop = np.zeros(table.n_products, dtype=bool), Effort().stop
    kept = undominated(table.hypergraph.members, table.flows, level, needed, stop)
    assert values[~masks[:, ~kept].any(axis=1)].max() == pytest.approx(values.max())


@given(seeds)
def test_the_crude_ceiling_is_the_best_prefix_of_bundles_by_revenue(seed):
    problem = random_problem(seed, customers=None)
    for segment, ceiling in zip(problem.segments, Table.of(problem).crude_ceilings(), strict=True):
        order = np.argsort(-segment.revenue)
        attraction, revenue = segment.attraction[order], segment.revenue[order]
        prefixes = (attraction * revenue).cumsum() / (1 + attraction.cumsum())
        assert ceiling == pytest.approx(prefixes.max(initial=0))


@given(seeds, st.integers(1, 6), st.sampled_from([1, 10**9]))
def test_every_positive_assortment_is_listed_once(seed, rank, budget):
    table, level, masks, values = question(seed, rank=rank)
    positives, found = Positives(table, level, ONE, Effort()), []
    states = [np.full(table.n_products, FREE, np.int8)]
    while states:
        offers, still_open, _ = positives.every(states.pop(), budget, 7)
        found, states = found + offers, states + still_open
    assert sorted(map(tuple, found)) == sorted(map(tuple, masks[values > 0]))


@given(seeds)
def test_tabu_search_ends_allowed_and_no_worse_than_it_began(seed):
    table, _, masks, _ = question(seed)
    start = masks[seed % len(masks)]
    found = table.walk(ONE[None], np.full(len(start), FREE, np.int8), start, 20)
    before, after = table.outcomes(np.array([start, found]))[0][:, 0]
    assert (masks == found).all(axis=1).any()
    assert after >= before - 1e-9
