"""`auto` against the paper's plain model on SCIP and on HiGHS, in one run."""

from collections.abc import Callable, Iterator
from functools import partial

from benchmarks.highs import solve_on_highs
from benchmarks.reference import instances, outcome
from mpchoice.assortment import Result, Status, solve

COLUMNS = ("Instance", "`auto`", "Plain model, SCIP", "Ratio", "Base model, HiGHS", "Ratio")
NAMES = ("pairs-cross-100", "pairs-intra-500", "pairs-cross-500", "triples-mixed-100")
TIME_LIMIT = 60
# A solve is repeated until so many seconds are spent, since short times are noisy.
REPEAT_SECONDS = 5


def measure() -> Iterator[tuple[str, ...]]:
    for name in NAMES:
        problem = next(problem for row, problem in instances(name) if row["instance"] == name)
        auto = _median(partial(solve, problem))
        scip = _median(
            partial(solve, problem, method="perspective", reduce=False, time_limit=TIME_LIMIT)
        )
        highs = _median(partial(solve_on_highs, problem, time_limit=TIME_LIMIT))
        yield name, outcome(auto), *_against(scip, auto), *_against(highs, auto)


def _median(solver: Callable[[], Result]) -> Result:
    results: list[Result] = []
    while sum(result.seconds for result in results) < REPEAT_SECONDS:
        results.append(solver())
    return sorted(results, key=lambda result: result.seconds)[len(results) // 2]


def _against(baseline: Result, auto: Result) -> tuple[str, str]:
    at_least = "" if baseline.status is Status.OPTIMAL else "over "
    return outcome(baseline), f"{at_least}{float(f'{baseline.seconds / auto.seconds:.2g}'):,.0f}"
