"""One suite over every method, against enumeration."""

import csv
import signal
import threading
import zlib

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mpchoice.assortment import (
    Drop,
    Keep,
    MaxChanges,
    NotBoth,
    Problem,
    Requires,
    Segment,
    Size,
    read_instance,
    solve,
)
from mpchoice.assortment.experiments import generate_robust, generate_single
from mpchoice.choice import Hypergraph
from mpchoice.errors import InputError
from tests.assortment.instances import (
    ATTRACTIONS,
    CUSTOMERS,
    METHODS,
    REVENUES,
    RULES,
    assert_solved,
    random_problem,
)

every_method = pytest.mark.parametrize("options", METHODS.values(), ids=METHODS)


@every_method
@pytest.mark.parametrize("customers", CUSTOMERS)
def test_each_kind_of_constraint_agrees_with_enumeration(options, customers):
    for rule in RULES:
        seed = zlib.crc32(f"{customers} {rule}".encode())
        problem = random_problem(seed, n=6, customers=customers, rule=rule)
        assert_solved(problem, solve(problem, gap=1e-6, **options), 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["parametric", "perspective", "perspective-plain"])
@pytest.mark.parametrize("rank", [1, 2, 3, 4])
def test_hundreds_of_seeded_instances_agree_with_enumeration(name, rank):
    for seed in range(60):
        problem = random_problem(
            1000 * rank + seed,
            rank=rank,
            attractions=ATTRACTIONS[seed % 3],
            revenues=REVENUES[seed % 5],
        )
        assert_solved(problem, solve(problem, gap=1e-6, **METHODS[name]), 1e-6)


@pytest.mark.slow
@settings(max_examples=40)
@given(st.integers(0, 2**31), st.sampled_from([0.0, 0.0005, 0.05]))
def test_reduced_parametric_and_plain_answers_hold_at_any_gap(seed, gap):
    problem = random_problem(seed, customers=None)
    for name in ("parametric", "perspective", "perspective-plain"):
        assert_solved(problem, solve(problem, gap=gap, **METHODS[name]), gap)


@pytest.mark.parametrize(
    "problem",
    [
        generate_single(60, seed=1),
        generate_single(22, rank=3, cross_share=0.5, seed=2),
        generate_robust(14, 3, seed=3),
    ],
    ids=["pairs", "triples", "robust"],
)
def test_the_two_exact_methods_agree_beyond_enumeration(problem):
    ours, plain = solve(problem), solve(problem, method="perspective", reduce=False)
    assert ours.status == plain.status == "optimal"
    assert ours.revenue <= plain.bound * (1 + 1e-8)
    assert plain.revenue <= ours.bound * (1 + 1e-8)


def shop(revenues=(2, 3, 5), **fields):
    hypergraph = Hypergraph.from_bundles(3, [[0], [1], [0, 1]])
    segment = Segment(hypergraph, [1.2, 0.3, 0.5], list(revenues))
    return Problem(("bread", "jam", "tea"), (segment,), **fields)


@every_method
def test_a_clash_names_only_the_constraints_that_cause_it(options):
    rules = [
        Size(at_most=2),
        Keep(products=["jam"]),
        NotBoth(products=["jam", "tea"]),
        Requires(product="jam", needs="bread"),
        Drop(products=["bread"]),
    ]
    result = solve(shop(constraints=rules), **options)
    assert (result.status, result.revenue, result.assortment) == ("infeasible", None, ())
    assert set(result.conflict) == {"keep jam", "jam requires bread", "drop bread"}


def test_rules_count_one_in_the_singular():
    assert str(Size(at_most=1)) == "at most 1 product"
    assert str(Size(at_least=1, at_most=2)) == "at least 1 and at most 2 products"
    assert str(MaxChanges(at_most=1)) == "at most 1 change from the current range"


@every_method
@pytest.mark.parametrize("problem", [shop((-1, -2, -3)), shop(max_products=0)])
def test_nothing_worth_selling_earns_zero(options, problem):
    result = solve(problem, **options)
    assert (result.status, result.revenue) == ("optimal", 0)
    assert not {"bread", "jam"} & set(result.assortment)


def test_auto_is_parametric_unless_the_plain_model_is_asked_for():
    assert solve(shop()).method == "parametric"
    assert solve(shop(), reduce=False).method == "perspective"


def test_a_start_that_breaks_a_constraint_is_ignored():
    assert solve(shop(max_products=1), start=["bread", "jam"]).assortment == ("bread",)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"time_limt": 1}, "Did you mean 'time_limit'"),
        ({"method": "simplex"}, "use one of auto"),
        ({"gap": -1}, "fraction"),
        ({"time_limit": 0}, "above 0"),
    ],
)
def test_a_bad_option_is_named(options, message):
    with pytest.raises(InputError, match=message):
        solve(shop(), **options)


def hard_problems():
    flat = {"revenue_range": (1.0, 1.02), "max_products": 15}
    return [generate_single(500, **flat), generate_robust(200, 4, rank=2, **flat)]


@pytest.mark.parametrize("method", ["parametric", "perspective"])
@pytest.mark.parametrize("problem", hard_problems(), ids=["single", "robust"])
def test_a_time_limit_gives_an_assortment_and_a_bound(problem, method):
    result = solve(problem, method=method, time_limit=0.5)
    assert result.status == "time_limit"
    assert problem.allows(result.assortment)
    assert result.revenue == problem.revenue(result.assortment) < result.bound < np.inf


@pytest.mark.parametrize("method", ["parametric", "perspective"])
@pytest.mark.parametrize("problem", hard_problems(), ids=["single", "robust"])
def test_ctrl_c_gives_interrupted(problem, method):
    solve(shop(), method=method)
    main = threading.main_thread().ident
    timer = threading.Timer(0.5, signal.pthread_kill, (main, signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer.start()
    try:
        result = solve(problem, method=method, time_limit=120)
    finally:
        timer.cancel()
        signal.signal(signal.SIGINT, before)
    assert result.status == "interrupted"
    assert result.revenue == problem.revenue(result.assortment) <= result.bound


@pytest.mark.parametrize("family", ["pairs-", "triples-", "robust-cross-20", "mixed-logit-"])
def test_reference_optima_are_reached_and_never_cut_off(reference_data, family):
    folder = reference_data / "instances"
    with (folder / "reference.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["instance"].startswith(family)]
    assert rows
    for row in rows:
        result = solve(read_instance(next(folder.glob(f"{row['instance']}.json*"))))
        assert result.status == "optimal"
        assert result.revenue == pytest.approx(float(row["revenue"]), rel=0.0005)
        assert result.bound >= float(row["revenue"]) - 1e-7
