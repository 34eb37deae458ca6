import gzip
import json
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mpchoice.assortment import WeightSet, limits, read_instance, solve, write_instance
from mpchoice.errors import InputError
from tests.assortment.instances import best_revenue, random_problem

VERSION_1 = Path(__file__).with_name("instance-version-1.json")


def test_version_1_opens_whole(tmp_path):
    problem = read_instance(VERSION_1)
    result = solve(problem)
    assert result.assortment == ("bread", "jam")
    assert result.worst_case_weights == pytest.approx((0.45, 0.55))
    assert result.revenue == pytest.approx(0.45 * 10 / 4 + 0.55 * 2 / 2)
    write_instance(problem, tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_bytes()) == json.loads(VERSION_1.read_bytes())


@pytest.mark.parametrize("seed", range(16))
def test_a_problem_survives_its_file(tmp_path, seed):
    problem = random_problem(seed, customers=None, rule="several")
    path = tmp_path / ("problem.json.gz" if seed % 2 else "problem.json")
    write_instance(problem, path)
    assert read_instance(path).constraints == problem.constraints
    assert best_revenue(read_instance(path)) == pytest.approx(best_revenue(problem))


@pytest.mark.parametrize(
    ("top", "segment", "message"),
    [
        ({"version": 3}, {}, "Upgrade mpchoice"),
        ({"max_product": 1}, {}, "Did you mean 'max_products'"),
        ({"max_products": -1}, {}, "whole number"),
        ({"products": ["bread", "bread", "tea"]}, {}, "listed 2 times"),
        ({"segments": []}, {}, "at least one"),
        ({"constraints": [{"kind": "keep", "products": ["braed"]}]}, {}, "Did you mean 'bread'"),
        ({"constraints": [{"kind": "size"}]}, {}, "no bound"),
        ({"constraints": [{"kind": "budget"}]}, {}, "budget"),
        ({"weight_set": {"matrix": [[1, 1]], "limit": [2]}}, {}, "No weights"),
        ({}, {"weight": 0.9}, "sum to 1.4"),
        ({}, {"bundles": [[0], [1], [0, 7]]}, "outside 0 to 2"),
        ({}, {"bundles": [[0], [1, 0], [0, 1]]}, "1 and 2 are the same"),
        ({}, {"bundles": [[0], [], [1]]}, "empty"),
        ({}, {"bundles": [[0], [1], [1, 1]]}, "twice"),
        ({}, {"bundles": [[0], [1], ["jam"]]}, "whole numbers"),
        ({}, {"attraction": [1, 1]}, "2 values for 3 bundles"),
        ({}, {"attraction": [1, -1, 1]}, "negative"),
        ({}, {"revenue": [1, None, 1]}, "finite numbers"),
        ({}, {"revenue": [1, float("nan"), 1]}, "finite numbers"),
    ],
)
def test_a_malformed_instance_names_its_fault(tmp_path, top, segment, message):
    fields = json.loads(VERSION_1.read_bytes())
    del fields["weight_set"]
    fields["segments"][0] |= segment
    (tmp_path / "bad.json").write_text(json.dumps(fields | top))
    with pytest.raises(InputError, match=message):
        read_instance(tmp_path / "bad.json")


@pytest.mark.parametrize("content", [b"", b"[1]", b"ticket,product\n", b"\x1f\x8b cut short"])
def test_another_kind_of_file_is_refused(tmp_path, content):
    (tmp_path / "bad.json").write_bytes(content)
    with pytest.raises(InputError, match=r"bad\.json"):
        read_instance(tmp_path / "bad.json")


@given(st.integers(0, 2**31))
def test_the_box_and_budget_worst_case_equals_its_linear_program(seed):
    rng = np.random.default_rng(seed)
    centre = rng.dirichlet(np.ones(rng.integers(1, 7)))
    below, above, revenues = rng.random((3, len(centre)))
    box = WeightSet.box_and_budget(centre, centre * below, centre + above, rng.random())
    general = WeightSet.polyhedron(box.matrix, box.limit, len(centre))
    least = general.worst_case(revenues) @ revenues
    assert box.worst_case(revenues) @ revenues == pytest.approx(least, abs=1e-7)


def test_a_small_file_that_unpacks_to_gigabytes_is_refused_after_a_few_megabytes(tmp_path):
    (tmp_path / "bomb.json.gz").write_bytes(gzip.compress(b" " * 2**22) * 1024)
    tracemalloc.start()
    with pytest.raises(InputError, match="unpacks to over 100 times"):
        read_instance(tmp_path / "bomb.json.gz")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**26


@pytest.mark.parametrize(("limit", "words"), [("MOST_BYTES", "bytes"), ("MOST_VALUES", "values")])
def test_a_file_past_a_limit_is_refused(monkeypatch, limit, words):
    monkeypatch.setattr(limits, limit, 10)
    with pytest.raises(InputError, match=f"over 10 {words}"):
        read_instance(VERSION_1)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"products": ["p"] * 100_001}, "100,000 products"),
        ({"segments": [{"bundles": [[0]] * 20_000 + [[0] * 20_000]}]}, "largest's size"),
        ({"constraints": [{"kind": "keep", "products": ["p"] * 20_000}]}, "rows times"),
        ({"segments": [{}] * 5000, "weight_set": {}}, "weight set"),
    ],
)
def test_a_short_file_that_asks_for_huge_tables_is_refused(tmp_path, fields, words):
    path = tmp_path / "wide.json"
    path.write_text(json.dumps({"products": ["p"] * 20_000, "segments": []} | fields))
    with pytest.raises(InputError, match=words):
        read_instance(path)
