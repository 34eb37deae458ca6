import math
from dataclasses import replace

import pytest

from mpchoice.assortment import CutFamily, Keep, Problem, RootLoop, Segment, SolveOptions, solve
from mpchoice.assortment.cuts.linking import Linking
from mpchoice.assortment.experiments import generate_robust, generate_single
from mpchoice.assortment.formulations import branch_and_cut, handler
from mpchoice.assortment.formulations.completion import Completions
from mpchoice.assortment.formulations.perspective import solve_perspective
from mpchoice.assortment.formulations.relaxation import relaxation_bound
from mpchoice.choice import Hypergraph
from mpchoice.errors import InputError
from tests.assortment.instances import RULES, best_revenue, random_problem

METHODS = ["perspective", "big-m", "conic"]


def assert_proved(problem, **options):
    result, best = solve(problem, reduce=False, gap=0, **options), best_revenue(problem)
    if best is None:
        assert result.status == "infeasible"
        return
    assert result.status == "optimal"
    assert problem.allows(result.assortment)
    assert result.revenue == pytest.approx(best, rel=1e-7, abs=1e-12)
    assert result.bound == pytest.approx(best, rel=1e-7, abs=1e-12)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("seed", "rule"), list(enumerate(RULES)))
def test_the_tree_alone_is_exact_with_attractions_from_1e_minus_9_to_1e6(
    method, seed, rule, no_heuristics
):
    problem = random_problem(seed, n=6, attractions="extreme", customers=None, rule=rule)
    steeper = [replace(s, attraction=s.attraction**1.5) for s in problem.segments]
    assert_proved(
        replace(problem, segments=steeper),
        method=method,
        cuts=tuple(CutFamily),
        constraint_products=seed % 2 == 0,
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("giant", [1e4, 1e8, 1e13])
def test_a_start_whose_rho_is_tiny_does_not_hide_a_better_assortment(method, giant, no_heuristics):
    bundles = Hypergraph.from_bundles(3, [[0], [1], [2], [0, 1]])
    problem = Problem("abc", [Segment(bundles, [giant, 0.5, 0.5, giant], [1, 2.1, 2.1, 0.5])])
    assert_proved(problem, method=method, start=["a"])


def test_attractions_too_wide_for_an_lp_and_too_many_to_list_are_refused():
    problem = generate_single(40, max_products=20)
    (segment,) = problem.segments
    problem = replace(problem, segments=[replace(segment, attraction=1e10 * segment.attraction)])
    with pytest.raises(InputError, match="Use the parametric method"):
        solve(problem, reduce=False)
    assert relaxation_bound(problem) >= solve(problem).revenue


@pytest.mark.parametrize("method", METHODS)
def test_a_failed_lp_closes_nothing(method, monkeypatch, no_heuristics):
    optimize = branch_and_cut.optimize

    def with_one_iteration(model, clock):
        model.setParams({"lp/iterlim": 1, "lp/rootiterlim": 1})
        optimize(model, clock)

    monkeypatch.setattr(branch_and_cut, "optimize", with_one_iteration)
    monkeypatch.setattr(handler, "HEAVY_LP", 10)
    assert_proved(generate_robust(8, max_products=4), method=method)


def test_listing_subtrees_stays_exact_and_is_no_part_of_the_papers_procedure(
    monkeypatch, no_heuristics
):
    listed, search = [], Completions.search
    monkeypatch.setattr(Completions, "search", lambda *a: listed.append(search(*a)))
    monkeypatch.setattr(handler, "HEAVY_LP", 0)
    problem = generate_robust(10, max_products=4)
    assert_proved(problem, root_loop=RootLoop())
    assert not listed
    assert_proved(problem)
    assert listed


def test_the_handler_adds_linking_cuts_to_scips_lp_in_the_tree(monkeypatch):
    models, depths, applied = [], [], []
    optimize, separate = branch_and_cut.optimize, Linking.separate

    def watched_optimize(model, clock):
        models.append(model)
        optimize(model, clock)
        applied.append(model.getNCutsApplied())

    def watched_separate(*arguments):
        matrix, limit = separate(*arguments)
        depths.extend([models[-1].getDepth()] * len(limit))
        return matrix, limit

    monkeypatch.setattr(branch_and_cut, "optimize", watched_optimize)
    monkeypatch.setattr(Linking, "separate", watched_separate)
    problem = generate_single(20, sparsity=0.6)
    result = solve(problem, reduce=False, cuts=["linking"])
    assert min(depths) == 0 < max(depths)
    assert 0 < result.cuts["linking"] <= applied[0]
    assert result.root_bound < relaxation_bound(problem, reduce=False, cuts=()) - 1e-3


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("family", ["odd-cycle", "running-intersection"])
def test_only_the_selected_family_is_separated(method, family):
    problem = random_problem(2, n=8, rank=3, attractions="moderate", revenues="signed", rule="none")
    cuts = solve(problem, method=method, reduce=False, cuts=[family]).cuts
    assert cuts.keys() & set(CutFamily) == {family}


@pytest.mark.parametrize(
    ("owner", "step"), [(Linking, "separate"), (handler.ProgramHandler, "_doubt")]
)
def test_an_error_in_a_callback_reaches_the_caller(owner, step, monkeypatch, capfd):
    def fail(*_):
        raise ZeroDivisionError("from the callback")

    monkeypatch.setattr(owner, step, fail)
    with pytest.raises(ZeroDivisionError, match="from the callback"):
        solve(generate_single(20, sparsity=0.6), reduce=False)
    assert capfd.readouterr() == ("", "")


def test_a_wide_gap_keeps_the_bound_of_the_nodes_that_it_closed(no_heuristics):
    problem = generate_single(12, sparsity=0.8, max_products=4)
    result = solve(problem, method="big-m", reduce=False, gap=0.5)
    assert result.status == "optimal"
    assert result.revenue < best_revenue(problem) <= result.bound <= 1.5 * result.revenue


def test_a_problem_with_every_product_fixed():
    problem = generate_single(4, max_products=4)
    problem = replace(problem, constraints=[Keep(products=problem.products)])
    outcome = solve_perspective(problem, SolveOptions(), None, math.inf)
    assert outcome.status == "optimal"
    assert outcome.bound == relaxation_bound(problem) == pytest.approx(best_revenue(problem))


def test_each_limit_of_the_root_loop_stops_it():
    problem = generate_single(16, rank=3, sparsity=0.5)

    def bound(**limits):
        return relaxation_bound(problem, reduce=False, root_loop=RootLoop(**limits))

    assert bound(max_rounds=0) == bound(seconds=1e-9) > bound(max_rounds=2) > bound()
    assert bound(tolerance=0.2) > bound()
    result = solve(problem, reduce=False, root_loop=RootLoop())
    assert result.root_bound == pytest.approx(bound())
    assert result.revenue <= result.bound <= result.root_bound


def test_relaxations_that_do_not_exist():
    problem = generate_single(4, max_products=1)
    clashing = replace(problem, constraints=[Keep(products=problem.products)])
    assert relaxation_bound(clashing) == -math.inf
    with pytest.raises(InputError, match="has no relaxation"):
        relaxation_bound(problem, method="parametric")
