"""Product costs, side revenue and first choices, in every method."""

import zlib
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mpchoice.assortment import Drop, Problem, Segment, Size, relaxation_bound, solve
from mpchoice.assortment.formulations.incumbent import Incumbent
from mpchoice.assortment.instance import problem_from_dict, problem_to_dict
from mpchoice.choice import Hypergraph
from mpchoice.errors import InputError
from tests.assortment.heuristics import switch_off_heuristics
from tests.assortment.instances import (
    CUSTOMERS,
    EXTRAS,
    METHODS,
    RULES,
    assert_solved,
    best_revenue,
    extended_problem,
    grouped_problem,
    random_problem,
)

SINGLES = Hypergraph.from_bundles(3, [[0], [1], [2]])


def test_revenue_by_hand():
    segment = Segment(SINGLES, [0, 1, 0], [5, 4, 9], side_revenue=[0, 0, -1], first_choices=(0,))
    problem = Problem(("a", "b", "c"), (segment,), product_costs=[0.5, 0.25, 0])
    assert problem.revenue(["a", "b", "c"]) == 5 - 0.75
    assert problem.revenue(["b", "c"]) == (4 - 1) / 2 - 0.25
    assert problem.revenue(["c"]) == -1


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"first_choices": (3,)}, "add the bundle"),
        ({"first_choices": (0, 0)}, "twice"),
        ({"first_choices": 1}, "list of product positions"),
        ({"first_choices": (0.5,)}, "list of product positions"),
        ({"side_revenue": [1]}, "one for each"),
        ({"side_revenue": [1, 2, np.nan]}, "finite"),
    ],
)
def test_bad_segments_are_refused(fields, words):
    with pytest.raises(InputError, match=words):
        Segment(SINGLES, [1, 1, 1], [1, 1, 1], **fields)


def test_costs_need_one_value_for_each_product():
    with pytest.raises(InputError, match="2 values for 3 products"):
        Problem("abc", (Segment(SINGLES, [1, 1, 1], [1, 1, 1]),), product_costs=[1, 2])


@pytest.mark.parametrize("extra", EXTRAS)
def test_files_are_version_2_only_when_they_need_it(extra):
    problem = extended_problem(3, extras=[extra], customers="mixture")
    fields = problem_to_dict(problem)
    assert fields["version"] == 2
    assert best_revenue(problem_from_dict(fields)) == best_revenue(problem)
    assert problem_to_dict(random_problem(3))["version"] == 1


@pytest.fixture(params=["with heuristics", "without"])
def heuristics(request, monkeypatch):
    """Without them the proof must find the optimum itself, so a wrong bound shows."""
    if request.param == "without":
        switch_off_heuristics(monkeypatch)


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("customers", CUSTOMERS)
def test_each_kind_of_constraint_without_heuristics(method, customers, monkeypatch):
    switch_off_heuristics(monkeypatch)
    for rule in RULES:
        seed = zlib.crc32(f"{method} {customers} {rule}".encode())
        problem = extended_problem(
            seed, n=5, extras=EXTRAS[: 2 + seed % 2], customers=customers, rule=rule
        )
        assert_solved(problem, solve(problem, gap=0, **METHODS[method]), 0)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=6, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.integers(0, 2**31), st.sampled_from([0.0, 0.0005, 0.05]))
def test_groups_with_spill_agree_with_enumeration(heuristics, method, seed, gap):
    problem = grouped_problem(seed, n=6)
    assert_solved(problem, solve(problem, gap=gap, **METHODS[method]), gap)


@pytest.mark.parametrize("seed", range(100, 120))
@pytest.mark.parametrize("method", ["auto", "perspective"])
def test_the_defaults_agree_with_enumeration(method, seed):
    problem = extended_problem(seed, customers=None)
    assert_solved(problem, solve(problem, method=method), 0.0005)


@pytest.mark.parametrize("seed", range(200, 215))
def test_the_relaxation_is_a_bound(seed):
    problem = extended_problem(seed, customers=None, rule="max_size")
    assert relaxation_bound(problem) >= best_revenue(problem) - 1e-7


@pytest.fixture(params=["auto", "perspective", "plain"])
def how(request):
    plain = {"method": "perspective", "reduce": False}
    return plain if request.param == "plain" else {"method": request.param}


@pytest.mark.parametrize("seed", range(6))
def test_a_prohibitive_cost_does_not_blur_the_proof(how, seed, monkeypatch):
    """Not even from a start that pays it, or under a rule that seems to need the product."""
    monkeypatch.setattr(Incumbent, "climb", lambda *_: None)
    problem = extended_problem(seed, n=8, customers="mixture", rule="none")
    problem = replace(
        problem,
        constraints=[Size(at_least=seed)],
        product_costs=np.append(1e15, problem.costs[1:]),
    )
    start = problem.products if seed % 2 else None
    assert_solved(problem, solve(problem, start=start, gap=0, **how), 0)


@pytest.mark.parametrize("seed", range(6))
def test_nor_does_a_vast_subsidy_that_the_rules_withhold(how, seed):
    problem = extended_problem(seed, n=8, extras=EXTRAS, customers="box", rule="shelf")
    problem = replace(
        problem,
        constraints=[*problem.constraints, Drop(products=["p0"])],
        product_costs=np.append(-1e15, problem.costs[1:] / 10),
    )
    assert_solved(problem, solve(problem, gap=0, **how), 0)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("seed", range(300, 304))
def test_the_unit_of_money_changes_nothing(how, seed, unit):
    problem = extended_problem(seed, extras=EXTRAS[: 2 + seed % 2], customers=None, rule="shelf")
    segments = [
        replace(s, revenue=s.revenue * unit, side_revenue=s.side_revenue * unit)
        for s in problem.segments
    ]
    scaled = replace(problem, segments=segments, product_costs=problem.costs * unit)
    result = solve(scaled, gap=0, **how)
    assert result.status == "optimal"
    assert result.revenue / unit == pytest.approx(best_revenue(problem), rel=1e-7)


def test_costs_and_side_revenue_of_zero_leave_a_file_at_version_1():
    plain = Segment(SINGLES, [1, 1, 1], [1, 2, 3])
    zeros = Problem("abc", [replace(plain, side_revenue=[0, 0, 0])], product_costs=[0, 0, 0])
    assert problem_to_dict(zeros) == problem_to_dict(Problem("abc", [plain]))
