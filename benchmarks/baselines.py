"""`auto` against the paper's plain model on SCIP and on HiGHS, in one run."""

from collections.abc import Iterator

from benchmarks.highs import solve_on_highs
from benchmarks.reference import instances, outcome
from mpchoice.assortment import Result, Status, solve

COLUMNS = ("Instance", "`auto`", "Plain model, SCIP", "Ratio", "Base model, HiGHS", "Ratio")
NAMES = ("pairs-cross-100", "pairs-intra-500", "pairs-cross-500", "triples-mixed-100")
TIME_LIMIT = 60


def measure() -> Iterator[tuple[str, ...]]:
    for name in NAMES:
        problem = next(problem for row, problem in instances(name) if row["instance"] == name)
        auto = sorted((solve(problem) for _ in range(5)), key=lambda result: result.seconds)[2]
        scip = solve(problem, method="perspective", reduce=False, time_limit=TIME_LIMIT)
        highs = solve_on_highs(problem, time_limit=TIME_LIMIT)
        yield name, outcome(auto), *_against(scip, auto), *_against(highs, auto)


def _against(baseline: Result, auto: Result) -> tuple[str, str]:
    at_least = "" if baseline.status is Status.OPTIMAL else "over "
    return outcome(baseline), f"{at_least}{float(f'{baseline.seconds / auto.seconds:.2g}'):,.0f}"
