"""The decomposition against enumeration, with local search off and parts forced to be tiny."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mpchoice.assortment import Linear, solve
from mpchoice.assortment.experiments.first_choices import generate_first_choices
from mpchoice.assortment.search import parametric, presolve
from mpchoice.assortment.search.decomposition import relaxation, tree
from mpchoice.assortment.search.decomposition.incumbent import Incumbent
from mpchoice.assortment.search.decomposition.kernels import gains, local, moves, parts
from mpchoice.assortment.search.decomposition.kernels.arrays import Objective
from mpchoice.assortment.search.decomposition.slots import Slots, lay_out, scratch_for
from mpchoice.assortment.search.effort import Effort, Stopped
from tests.assortment.instances import all_revenues, any_problem, assert_solved, best_revenue

seeds = st.integers(0, 2**31)
gaps = st.sampled_from([0.0, 0.0005, 0.05])
many = settings(max_examples=100, suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.fixture(autouse=True)
def always_decompose(monkeypatch):
    parametric.load_kernels()
    for module in (parametric, presolve):
        monkeypatch.setattr(module, "decomposes", lambda problem: True)


@pytest.fixture(params=["usual", "bare", "cramped"])
def means(request, monkeypatch):
    """Without heuristics a wrong bound shows. Cramped, tiny problems cut links as large ones do."""
    if request.param != "usual":
        monkeypatch.setattr(Incumbent, "search_from", lambda *_: None)
        monkeypatch.setattr(tree, "EXACT_NODES", 0)
    if request.param == "cramped":
        monkeypatch.setattr(relaxation, "FIRST_BITS", 2.0)
        monkeypatch.setattr(relaxation, "FIRST_WORK", 100)
        monkeypatch.setattr(relaxation.Relaxation, "try_harder", lambda _: False)


@many
@given(seeds, gaps)
def test_the_search_finds_the_optimum(means, seed, gap):
    problem = any_problem(seed)
    assert_solved(problem, solve(problem, gap=gap), gap)


@many
@given(seeds)
def test_gains_hold_in_every_context_and_moves_are_exact(seed):
    problem, rng = any_problem(seed), np.random.default_rng(seed)
    problem = replace(problem, weight_set=None)
    if not len(all_revenues(problem)[0]):
        return
    slots, alive = Slots.of(problem.rows)
    layout = lay_out(problem, slots)
    scratch, choice = scratch_for(layout), slots.starts[:-1] + rng.integers(np.diff(slots.starts))
    alive = rng.random(len(alive)) < 0.6
    alive[choice] = True
    everything = np.arange(len(problem.segments)), problem.weights, np.arange(len(choice))
    objective = Objective(*everything, -slots.by_option(problem.costs))
    gains.bound_gains(layout, objective, slots.domain(alive, choice), scratch)

    contexts = product(
        *np.split(np.flatnonzero(alive), np.cumsum(np.bincount(slots.slot_of[alive]))[:-1])
    )
    values = {context: problem.revenue(slots.offered(np.array(context))) for context in contexts}
    for (context, value), slot in product(values.items(), range(len(choice))):
        back = (*context[:slot], choice[slot], *context[slot + 1 :])
        assert value - values[back] <= scratch.gains[context[slot]] + 1e-12

    value = moves.evaluate(layout, objective, choice, scratch.sums)
    for option in rng.permutation(np.flatnonzero(alive)):
        value += moves.shift(layout, objective, choice, scratch.sums, option, -np.inf)
        assert value == pytest.approx(values[tuple(choice)], abs=1e-9)


@many
@given(seeds, st.integers(0, 12), gaps)
def test_bound_and_core_hold_wherever_the_search_is_stopped(means, monkeypatch, seed, checks, gap):
    allowed = iter(range(checks))

    def check(effort):
        if next(allowed, None) is None:
            raise Stopped

    monkeypatch.setattr(Effort, "check", check)
    monkeypatch.setattr(presolve, "CLOSEST_CALLS", 1)
    problem = any_problem(seed)
    masks, best = all_revenues(problem)[0], best_revenue(problem)
    if best is not None:
        presolved = presolve.presolve(problem, masks[seed % len(masks)], gap, np.inf)
        least = best - 1e-7 * abs(best) - 1e-10
        assert presolved.core.allows(presolved.best[presolved.kept])
        assert presolved.bound >= least
        assert max(presolved.outside, best_revenue(presolved.core)) >= least


@pytest.mark.parametrize("seed", range(0, 40, 2))
def test_perspective_after_this_presolve(seed, monkeypatch):
    monkeypatch.setattr(presolve, "CLOSEST_CALLS", 5)
    problem = any_problem(seed)
    assert_solved(problem, solve(problem, method="perspective"), 0.0005)


@pytest.mark.parametrize("seed", range(3))
def test_a_shop_too_large_to_list_agrees_with_the_plain_model(seed):
    problem = generate_first_choices(20, 5, spill=0.1, companions=4, seed=seed)
    space = dict(zip(problem.products, np.random.default_rng(seed).uniform(1, 3, 20), strict=True))
    problem = replace(problem, constraints=[Linear(coefficients=space, at_most=22)])
    plain = solve(problem, method="perspective", reduce=False, gap=0)
    assert solve(problem, gap=0).revenue == pytest.approx(plain.revenue, rel=1e-8)


def test_costs_that_nothing_repays_leave_a_proved_empty_range():
    problem = replace(generate_first_choices(200, 10, max_products=50), product_costs=np.ones(200))
    result = solve(problem)
    assert (result.status, result.assortment, result.bound, result.gap) == ("optimal", (), 0, 0)


def test_loading_compiles_each_kernel_for_good():
    solve(any_problem(1))
    solve(generate_first_choices(60, 20, spill=0.1, max_products=20), method="perspective")
    kernels = [
        k
        for m in (gains, local, moves, parts)
        for k in vars(m).values()
        if hasattr(k, "signatures")
    ]
    assert all(len(kernel.signatures) <= 1 for kernel in kernels)
