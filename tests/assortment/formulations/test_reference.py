"""The plain models, with no presolve, against the reference instances."""

import csv

import pytest

from mpchoice.assortment import read_instance, solve


@pytest.fixture
def reference(reference_data):
    with (reference_data / "instances" / "reference.csv").open() as lines:
        revenues = {row["instance"]: row["revenue"] for row in csv.DictReader(lines)}
    folder = reference_data / "instances"
    return lambda name: (read_instance(folder / f"{name}.json.gz"), float(revenues[name]))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "method"),
    [
        ("pairs-intra-100", "perspective"),
        ("pairs-cross-100", "perspective"),
        ("robust-cross-20x2", "perspective"),
        ("robust-cross-20x4", "perspective"),
        ("robust-cross-20x2", "big-m"),
        ("robust-cross-20x2", "conic"),
        ("mixed-logit-50x5", "perspective"),
        ("mixed-logit-100x5", "perspective"),
    ],
)
def test_reaches_and_proves_the_reference_revenue(name, method, reference):
    problem, revenue = reference(name)
    result = solve(problem, method=method, reduce=False)
    assert result.status == "optimal"
    assert result.revenue == pytest.approx(revenue, rel=1e-6)


@pytest.mark.parametrize("method", ["perspective", "big-m", "conic"])
def test_no_bound_falls_below_a_published_optimum(method, reference, no_heuristics):
    problem, revenue = reference("mixed-logit-50x10")
    result = solve(problem, method=method, reduce=False, time_limit=1.5)
    assert result.bound >= revenue - 1e-8
    assert result.status == "time_limit" or result.revenue >= revenue / 1.0005
