"""The proofs with no help from local search, which would hide a wrong cut on a small problem."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mpchoice.assortment import MaxChanges, Problem, Segment, Size, solve
from mpchoice.assortment.search import mixture, parametric, positives, presolve, single
from mpchoice.assortment.search.effort import Effort, Stopped
from mpchoice.choice import Hypergraph
from tests.assortment.heuristics import switch_off_heuristics
from tests.assortment.instances import (
    all_revenues,
    assert_solved,
    best_revenue,
    extended_problem,
    random_problem,
)

seeds = st.integers(0, 2**31)
gaps = st.sampled_from([0.0, 0.0005, 0.05])
many = settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])


@pytest.fixture(autouse=True)
def no_local_search(monkeypatch):
    switch_off_heuristics(monkeypatch)
    for module in (parametric, presolve):
        monkeypatch.setattr(module, "decomposes", lambda problem: False)


@pytest.fixture(params=["usual", "small"])
def budgets(request, monkeypatch):
    """Small budgets make tiny problems use the rounds, threads and branching of large ones."""
    if request.param == "small":
        monkeypatch.setattr(single, "ROUND_WORK", 1)
        monkeypatch.setattr(single, "ROUND_WORK_PER_TERM", 0)
        monkeypatch.setattr(mixture, "MOST_LEAVES", 2)
        monkeypatch.setattr(positives, "TIGHT", 2)


def near_best_start(problem, seed):
    """A runner-up: the reduction bites hard, and must still spare the winner."""
    masks, revenues = all_revenues(problem)
    ranked = np.argsort(-(revenues @ problem.weights))[:6]
    return masks[ranked[seed % len(ranked)]] if len(ranked) and seed % 5 else None


@many
@given(seeds, gaps)
def test_the_search_alone_finds_the_optimum(budgets, seed, gap):
    problem = random_problem(seed, customers=None)
    assert_solved(problem, solve(problem, gap=gap, start=near_best_start(problem, seed)), gap)


@many
@given(seeds, st.integers(1, 4))
def test_few_changes_and_a_high_minimum(budgets, seed, room):
    problem = random_problem(seed, n=9, rank=3, customers=None, rule="none")
    rule = MaxChanges(current=problem.products[2:], at_most=room)
    problem = replace(problem, constraints=[rule if seed % 2 else Size(at_least=9 - room)])
    assert_solved(problem, solve(problem, gap=0), 0)


@many
@given(seeds)
def test_twins_are_taken_in_order_without_losing_the_optimum(budgets, seed):
    rng, n = np.random.default_rng(seed), 9
    hypergraph = Hypergraph.from_bundles(n, [[i] for i in range(n)] + [[0, 1]])
    kind, prices = rng.integers(0, 2, n + 1), rng.uniform(0, 3, n + 1)
    segments = [
        Segment(hypergraph, 10 ** rng.uniform(-2, 2, 2)[kind], prices + noise, 1 / 3)
        for noise in rng.normal(size=(3, n + 1)) * (seed % 2)
    ]
    problem = Problem([f"p{i}" for i in range(n)], segments, max_products=int(rng.integers(2, n)))
    assert_solved(problem, solve(problem, gap=0), 0)


@many
@given(seeds)
def test_the_core_holds_the_incumbent_and_an_optimum(monkeypatch, seed):
    monkeypatch.setattr(presolve, "CORE_PRODUCTS", seed % 4)
    monkeypatch.setattr(mixture, "PROBE_NODES", 1 + seed % 7)
    monkeypatch.setattr(presolve, "PROBE_WORK", 1 if seed % 3 else 1000)
    problem = random_problem(seed, customers=None)
    start = near_best_start(problem, 5 * seed + 1)
    if start is not None:
        presolved, best = presolve.presolve(problem, start, 0, np.inf), best_revenue(problem)
        assert presolved.core.allows(presolved.best[presolved.kept])
        assert best_revenue(presolved.core) == pytest.approx(best, rel=1e-7, abs=1e-10)
        assert presolved.bound >= best - 1e-7 * abs(best) - 1e-10


@many
@given(seeds, st.integers(0, 40))
def test_the_bound_holds_wherever_the_search_is_stopped(budgets, monkeypatch, seed, checks):
    allowed = iter(range(checks))

    def check(effort):
        if next(allowed, None) is None:
            raise Stopped

    monkeypatch.setattr(Effort, "check", check)
    problem = random_problem(seed, customers=None)
    result, best = solve(problem), best_revenue(problem)
    if best is not None:
        assert problem.allows(result.assortment)
        assert result.bound >= best - 1e-7 * abs(best) - 1e-10


@settings(many, max_examples=60)
@given(seeds, gaps, st.sampled_from([(1,), (0, 1), (-1, 0, 1), (1, 2, 2.5)]))
def test_bands_of_cost_leave_out_no_assortment(monkeypatch, seed, gap, steps):
    """Equal costs have bands with nothing between them."""
    monkeypatch.setattr(mixture, "BAND_SHARE", 0)
    monkeypatch.setattr(mixture, "HOPEFUL_EXCESS", -1 if seed % 2 else 0.01)
    problem, rng = random_problem(seed, n=6, customers=None), np.random.default_rng(seed)
    problem = replace(problem, product_costs=rng.choice(steps, 6) * rng.choice([0.03, 0.3]))
    assert_solved(problem, solve(problem, gap=gap), gap)


@pytest.mark.slow
@settings(many, max_examples=60)
@given(seeds, gaps, st.sampled_from([["costs"], ["side"], ["costs", "side"]]))
def test_costs_and_side_revenue(budgets, monkeypatch, seed, gap, extras):
    problem = extended_problem(seed, extras=extras, customers=None)
    start, best = near_best_start(problem, seed), best_revenue(problem)
    assert_solved(problem, solve(problem, gap=gap, start=start), gap)
    if start is not None:
        monkeypatch.setattr(presolve, "CORE_PRODUCTS", seed % 4)
        core = presolve.presolve(problem, start, 0, np.inf).core
        assert best_revenue(core) == pytest.approx(best, rel=1e-7, abs=1e-10)
