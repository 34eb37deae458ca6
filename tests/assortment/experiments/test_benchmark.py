import json
import math
from dataclasses import replace

import pytest

from mpchoice.assortment import Status, relaxation_bound, solve
from mpchoice.assortment.experiments import BenchmarkPlan, benchmark, generate_single, run_benchmark
from mpchoice.errors import InputError
from tests.assortment.instances import best_revenue

PLAN = BenchmarkPlan("pairs-cross", sizes=(10,), methods=("big-m", "perspective"), instances=2)


@pytest.fixture
def solves(monkeypatch):
    made = []

    def counted(problem, options):
        made.append(options)
        return solve(problem, options)

    monkeypatch.setattr(benchmark, "solve", counted)
    return made


def test_the_root_gap_is_the_mean_gap_of_the_relaxation():
    table = run_benchmark(PLAN)
    problems = [generate_single(10, seed=seed) for seed in (0, 1)]
    assert [(row.method, row.cuts, row.solved) for row in table.rows] == [
        (method, cuts, 2) for method in ("big-m", "perspective") for cuts in (None, "odd-cycle")
    ]
    for row in table.rows[::2]:
        bounds = [relaxation_bound(p, method=row.method, reduce=False) for p in problems]
        gaps = [bound / best_revenue(p) - 1 for bound, p in zip(bounds, problems, strict=True)]
        assert row.root_gap == pytest.approx(sum(gaps) / 2, abs=1e-4)
    heading, _, *lines = table.to_markdown().splitlines()
    assert "Root gap (%)" in heading and "Sparsity" not in heading and len(lines) == 4


def test_a_saved_solve_is_not_repeated_and_other_runs_are_kept(tmp_path, solves):
    path = tmp_path / "runs.json"
    first = run_benchmark(replace(PLAN, instances=1), path)
    run_benchmark(PLAN, path)
    assert len(solves) == 8
    run_benchmark(replace(PLAN, instances=1, time_limit=math.inf), path)
    assert run_benchmark(replace(PLAN, instances=1), path) == first
    assert len(solves) == len(json.loads(path.read_text())["runs"]) == 12


@pytest.mark.parametrize("inside_the_solver", [True, False])
def test_an_interrupted_solve_is_not_saved_and_the_run_resumes(
    inside_the_solver, tmp_path, monkeypatch
):
    def interrupted_at_perspective(problem, options):
        result = solve(problem, options)
        if options.method == "big-m":
            return result
        if inside_the_solver:
            return replace(result, status=Status.INTERRUPTED)
        raise KeyboardInterrupt

    plan, path, messages = replace(PLAN, instances=1), tmp_path / "runs.json", []
    with monkeypatch.context() as patch:
        patch.setattr(benchmark, "solve", interrupted_at_perspective)
        partial = run_benchmark(plan, path)
    whole = run_benchmark(plan, path, messages.append)
    assert partial.interrupted and not whole.interrupted
    assert partial.rows == whole.rows[:2] and len(whole.rows) == 4
    assert messages[0].startswith("2 of 4 solves")


def test_an_unsolved_row_has_a_gap_and_no_time():
    plan = BenchmarkPlan("robust-cross", sizes=(20,), segments=(2, 4), instances=1, time_limit=1e-6)
    table = run_benchmark(plan)
    for row in json.loads(json.dumps(table.to_dict(), allow_nan=False))["rows"]:
        assert (row["solved"], row["seconds"], row["root_gap"]) == (0, None, None)
    assert "Segments" in table.to_markdown()


def test_a_file_of_version_1_opens(tmp_path, solves):
    family = {"products": 10, "segments": None, "rank": 2, "sparsity": 0.25, "cross_share": 1.0}
    trial = {"family": family, "seed": 0, "variant": {"method": "parametric", "cuts": None}}
    run = {
        "trial": trial | {"reduce": False, "gap": 0.0005, "time_limit": 3600.0},
        "status": "time_limit",
        "revenue": 2.0,
        "bound": 2.5,
        "root_bound": 3.0,
        "seconds": 3600.0,
        "separation_seconds": 0.0,
        "nodes": 7,
    }
    (path := tmp_path / "runs.json").write_text(json.dumps({"version": 1, "runs": [run]}))
    (row,) = run_benchmark(replace(PLAN, methods=("parametric",), instances=1), path).rows
    assert (row.gap, row.root_gap, row.nodes, solves) == (0.25, 0.5, 7, [])


@pytest.mark.parametrize(
    "content", ["notes", "[1]", '{"products": []}', '{"version": 2, "runs": []}', "3"]
)
def test_another_kind_of_file_is_left_alone(content, tmp_path, solves):
    (path := tmp_path / "runs.json").write_text(content)
    with pytest.raises(InputError, match=r"name another file|Upgrade"):
        run_benchmark(PLAN, path)
    assert (path.read_text(), solves) == (content, [])


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"table": "pair-cross"}, "Did you mean 'pairs-cross'"),
        ({"segments": (2,)}, "has one segment"),
        ({"methods": ("gurobi",)}, "Unknown method"),
        ({"sizes": (10, 0)}, "number of products"),
        ({"instances": 0}, "number of instances"),
        ({"time_limit": 0}, "time limit"),
    ],
)
def test_a_bad_plan_is_refused_before_any_solve(fields, message):
    with pytest.raises(InputError, match=message):
        replace(PLAN, **fields)
