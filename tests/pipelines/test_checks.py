from dataclasses import replace
from datetime import date, timedelta

import pytest

import mpchoice_pipelines
from mpchoice.assortment import Status, solve
from mpchoice.decision import decide
from mpchoice.estimation import Candidate, fit
from mpchoice.sales import Selection, count_baskets, read_sales
from mpchoice_pipelines import checks
from mpchoice_pipelines.settings import Settings
from tests.pipelines.shops import configure, deliver, published, sales


@pytest.fixture(scope="module")
def decision():
    return decide(fit(count_baskets(read_sales(sales()), Selection(top_products=8)), Candidate(2)))


def test_the_other_method_confirms_a_true_optimum(decision):
    verdict = checks.methods_agree(decision, Settings())
    assert verdict.passed and verdict.facts["method"] == "parametric"


@pytest.mark.parametrize("factor", [0.99, 1.01])
def test_the_other_method_exposes_a_wrong_optimum(decision, factor):
    claim = factor * decision.result.revenue
    wrong = replace(decision, result=replace(decision.result, revenue=claim, bound=claim))
    verdict = checks.methods_agree(wrong, Settings())
    assert not verdict.passed and verdict.decisive


def test_only_a_proof_counts_as_one(decision):
    stopped = replace(decision, result=replace(decision.result, status=Status.TIME_LIMIT))
    assert checks.proved_optimum(decision, Settings()).passed
    assert not checks.proved_optimum(stopped, Settings()).passed


@pytest.mark.slow
@pytest.mark.parametrize(("gap", "outcome"), [(0.004, "advised"), (0.04, "failed")])
def test_a_night_that_runs_out_of_time_publishes_only_a_small_gap(monkeypatch, gap, outcome):
    limits = []

    def stopped(problem, options, **more):
        limits.append(options.time_limit)
        result = solve(problem, options, **more)
        return replace(result, status=Status.TIME_LIMIT, bound=result.revenue * (1 + gap))

    monkeypatch.setattr("mpchoice.decision.optimise.solve", stopped)
    configure()
    deliver(sales(), "Leith/first.csv")
    (row,) = mpchoice_pipelines.nightly().stores
    assert row["last_run"] == outcome and f"up to {100 * gap:g}% more" in row["problem"]
    assert limits[-1] == 300
    published_as = [advice.status for advice in mpchoice_pipelines.history()]
    assert published_as == ["time_limit"] * (outcome == "advised")


@pytest.mark.parametrize(("age", "fresh"), [(1, True), (6, False)])
def test_old_sales_are_not_fresh(age, fresh):
    assert checks.fresh_data(date.today() - timedelta(days=age), Settings()).passed is fresh


@pytest.mark.slow
def test_a_blocking_check_leaves_the_last_good_decision():
    configure()
    deliver(sales(), "Leith/first.csv")
    (row,) = mpchoice_pipelines.nightly().stores
    assert row["last_run"] == "advised" and "days old" in row["problem"]
    good = published("results/stores/Leith")

    for check, settings in {
        "fresh_data": {"blocking": ["fresh_data"]},
        "beats_mnl": {"blocking": ["beats_mnl"], "ranks": [1]},
        "converged": {"max_iterations": 1},
        "dropped_lines": {},
    }.items():
        if check == "dropped_lines":
            deliver(sales(15, 24).assign(quantity=0), "Leith/second.csv")
        (failed,) = mpchoice_pipelines.nightly(**settings).stores
        assert failed["last_run"] == "failed" and f"`{check}`" in failed["problem"]
        assert failed["headline"] == row["headline"]
        assert published("results/stores/Leith") == good
    assert len(mpchoice_pipelines.history()) == 1
