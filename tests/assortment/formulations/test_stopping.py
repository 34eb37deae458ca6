import itertools
import signal

import pytest

from mpchoice.assortment import RootLoop, solve
from mpchoice.assortment.experiments import generate_robust, generate_single
from mpchoice.assortment.formulations.clock import Clock
from mpchoice.assortment.formulations.relaxation import relaxation_bound
from mpchoice.assortment.formulations.separation import Separator
from tests.assortment.instances import best_revenue

PROCEDURES = [
    {"method": "perspective"},
    {"method": "perspective", "root_loop": RootLoop()},
    {"method": "big-m"},
    {"method": "conic"},
]


def run_out_after(monkeypatch, looks):
    """A clock that counts looks at it, so that a stop falls in every stage on any machine."""
    count = itertools.count()
    monkeypatch.setattr(Clock, "remaining", property(lambda _: 60.0 * (next(count) < looks)))


@pytest.mark.parametrize("options", PROCEDURES)
def test_a_stop_at_any_stage_leaves_an_assortment_and_a_valid_bound(
    options, monkeypatch, no_heuristics
):
    problem = generate_robust(9, max_products=3)
    best, stopped = best_revenue(problem), []
    for looks in (0, 2, 5, 50, 200, 400, 800, 1600, 3200):
        run_out_after(monkeypatch, looks)
        result = solve(problem, reduce=False, **options)
        assert problem.allows(result.assortment)
        assert result.revenue <= best + 1e-9 <= result.bound + 2e-9
        if result.status == "optimal":
            assert result.revenue >= best * (1 - 0.0005)
        else:
            assert result.status == "time_limit"
            stopped.append(result)
    assert stopped[0].nodes == 0 < stopped[-1].nodes


def test_a_stopped_relaxation_is_still_a_bound(monkeypatch):
    problem = generate_robust(9, max_products=3)
    full = relaxation_bound(problem)
    for looks in (0, 10, 20, 40):
        run_out_after(monkeypatch, looks)
        assert full - 1e-6 <= relaxation_bound(problem) < 2 * full


def test_a_real_time_limit_ends_a_search_of_hours():
    problem = generate_single(60, rank=3)
    result = solve(problem, method="big-m", reduce=False, time_limit=1)
    assert result.status == "time_limit"
    assert 0 < result.revenue <= solve(problem, gap=0).revenue < result.bound


@pytest.mark.parametrize("options", PROCEDURES)
def test_ctrl_c_returns_interrupted(options, monkeypatch, request, capfd):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, previous))
    calls, separate = itertools.count(), Separator.separate

    def press_ctrl_c_once(*arguments):
        if next(calls) == 0:
            signal.raise_signal(signal.SIGINT)
        return separate(*arguments)

    monkeypatch.setattr(Separator, "separate", press_ctrl_c_once)
    problem = generate_robust(45, 4, rank=2)
    result = solve(problem, reduce=False, time_limit=120, **options)
    assert result.status == "interrupted"
    assert problem.allows(result.assortment)
    assert 0 < result.revenue < result.bound
    assert capfd.readouterr() == ("", "")
