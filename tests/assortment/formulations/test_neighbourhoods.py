"""The closed forms that the search trusts: folding, exchanges and completions."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from mpchoice.assortment.formulations.clock import Clock
from mpchoice.assortment.formulations.completion import Completions
from mpchoice.assortment.formulations.exchange import best_exchange
from mpchoice.assortment.formulations.folding import fold
from mpchoice.assortment.formulations.incumbent import Incumbent
from tests.assortment.instances import all_revenues, random_problem

seeds = st.integers(0, 10**6)


def folded_problem(seed, customers):
    problem = random_problem(seed, n=7, customers=customers)
    masks, revenues = all_revenues(problem)
    assume(len(masks))
    folded = fold(problem, inner_pairs=seed % 2 == 0)
    assume(folded.n_products)
    return np.random.default_rng(seed), folded, masks, revenues


@settings(max_examples=40)
@given(seeds)
def test_folding_keeps_every_allowed_assortment_and_its_revenue(seed):
    _, folded, masks, revenues = folded_problem(seed, "single")
    (segment,) = folded.segments
    for mask, revenue in zip(masks, revenues[:, 0], strict=True):
        offered = mask[folded.open]
        assert folded.rows.hold(offered)
        assert (folded.unfold(offered) == mask).all()
        takings = segment.takings @ segment.forest.nodes.within(offered)
        assert takings / segment.denominator(offered) == pytest.approx(revenue)


@settings(max_examples=40)
@given(seeds)
def test_the_best_exchange_is_the_best_allowed_neighbour(seed):
    rng, folded, masks, revenues = folded_problem(seed, "mixture")
    problem, start = folded.problem, masks[rng.integers(len(masks))]
    near = ((masks & ~start).sum(axis=1) <= 1) & ((start & ~masks).sum(axis=1) <= 1)
    preference = rng.random(folded.n_products)
    found = folded.unfold(best_exchange(folded, start[folded.open], problem.weights, preference))
    assert problem.allows(found)
    assert problem.revenue(found) == pytest.approx((revenues[near] @ problem.weights).max())


@settings(max_examples=60)
@given(seeds, st.sampled_from(["single", "mixture", "box"]))
def test_completions_reach_the_best_assortment_of_a_subtree(seed, customers):
    rng, folded, masks, _ = folded_problem(seed, customers)
    start = masks[rng.integers(len(masks))]
    unfixed = rng.random(folded.n_products) < 0.7
    fixed_in = start[folded.open] & ~unfixed
    below = masks[(masks[:, folded.open] & ~unfixed == fixed_in).all(axis=1)]
    incumbent = Incumbent(folded, start)
    Completions(folded, fixed_in, unfixed).search(incumbent, Clock())
    assert incumbent.revenue == pytest.approx(max(map(folded.problem.revenue, below)))
