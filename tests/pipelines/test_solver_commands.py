"""`mpchoice solve`, `generate` and `benchmark`, and what the command line loads."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from mpchoice.assortment import read_instance

BREAD_AND_JAM = {
    "products": ["bread", "jam"],
    "segments": [
        {
            "weight": 1.0,
            "bundles": [[0], [1], [0, 1]],
            "attraction": [1.2, 0.3, 0.5],
            "revenue": [2, 3, 5],
        }
    ],
}


def instance(**more):
    Path("instance.json").write_text(json.dumps(BREAD_AND_JAM | more))
    return "instance.json"


@pytest.mark.parametrize(
    "flags",
    [
        "",
        "--method parametric --gap 0 --time-limit 100",
        "--method perspective --no-reduce --cuts odd-cycle,linking --root-rounds 3",
        "--method big-m --cuts none",
        "--method conic --no-constraint-products",
    ],
)
def test_solve_prints_one_object(mpchoice, flags):
    ended = mpchoice(f"solve --json {flags}", instance(max_products=1))
    answer = ended.json
    assert (ended.code, answer["status"], answer["assortment"]) == (0, "optimal", ["bread"])
    assert answer["revenue"] == pytest.approx(1.2 * 2 / 2.2)
    assert answer["bound"] == pytest.approx(answer["revenue"], rel=1e-3)
    assert answer.keys() >= {"method", "seconds", "nodes", "cuts"}
    assert not flags or answer["method"] == flags.split()[1]


def test_solve_names_the_rules_that_clash(mpchoice):
    rules = [{"kind": kind, "products": ["jam"]} for kind in ("keep", "drop")]
    out = mpchoice("solve", instance(constraints=rules)).out
    assert "infeasible" in out and "keep jam; drop jam" in out


@pytest.mark.parametrize(
    "command",
    [
        "solve instance.json --method guess",
        "solve instance.json --gap -1",
        "solve instance.json --time-limit 0",
        "solve instance.json --cuts sharp",
        "solve instance.json --time-limit soon",
        "generate out.json --products 0",
        "generate instance.json/out.json --products 9",
        "benchmark table-9",
    ],
)
def test_a_wrong_flag_exits_2(mpchoice, command):
    instance()
    ended = mpchoice(command)
    assert (ended.code, ended.out, ended.err.count("Error: ")) == (2, "", 1)


def test_generate_writes_seeded_single_and_robust_instances(mpchoice):
    for name, flags in {"a": "", "b": "", "c": "--seed 1", "d": "--segments 3"}.items():
        assert mpchoice(f"generate {name}.json --products 10 {flags}").code == 0
    assert Path("a.json").read_text() == Path("b.json").read_text() != Path("c.json").read_text()
    robust = read_instance("d.json")
    assert (len(robust.products), len(robust.segments)) == (10, 3) and robust.weight_set


def test_benchmark_resumes_from_its_file(mpchoice):
    command = "benchmark pairs-cross --size 10 --instances 2 --method perspective --json"
    first = mpchoice(command)
    # Equal to the last digit of each time, so nothing was solved again.
    assert first.code == 0 and mpchoice(command).json == first.json
    assert "|" in mpchoice(command.removesuffix("--json")).out


@pytest.mark.parametrize(
    ("command", "unneeded"),
    [
        ("--help", {"numpy", "pydantic", "rich", "dagster"}),
        ("solve instance.json", {"pandas", "jax", "dagster", "cvxpy"}),
    ],
)
def test_quick_commands_load_only_what_they_need(command, unneeded):
    instance()
    script = "import sys, atexit; atexit.register(lambda: print(*sys.modules))\n"
    script += "from mpchoice_pipelines.cli import main; main()"
    loaded = subprocess.check_output([sys.executable, "-c", script, *command.split()], text=True)
    assert "typer" in loaded.split() and not unneeded & set(loaded.split())
