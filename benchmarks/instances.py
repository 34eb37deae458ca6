"""The reference instances by both methods, apart from those that `mixtures` has."""

from collections.abc import Iterator

from benchmarks.reference import instances, outcome
from mpchoice.assortment import solve

COLUMNS = ("Instance", "Paper", "`auto`", "`perspective`", "Revenue", "Over reference")
PERSPECTIVE_SECONDS = 30
# The hard families must have their revenue by then, though their proof may take longer.
FIRST_SECONDS = 5


def measure() -> Iterator[tuple[str, ...]]:
    for row, problem in instances():
        if row["instance"].startswith("first-choice"):
            continue
        paper = row["paper_seconds"]
        auto = solve(problem, time_limit=240)
        perspective = solve(problem, method="perspective", time_limit=PERSPECTIVE_SECONDS)
        early = auto if auto.seconds <= FIRST_SECONDS else solve(problem, time_limit=FIRST_SECONDS)
        if max(auto.revenue, perspective.revenue) > min(auto.bound, perspective.bound) * (1 + 1e-7):
            raise RuntimeError(f"The methods contradict each other: {auto} and {perspective}")
        yield (
            row["instance"],
            f"{float(paper):g} s" if paper else "",
            outcome(auto),
            outcome(perspective),
            f"{auto.revenue:.6f}",
            f"{round(early.revenue / float(row['revenue']) - 1, 5) + 0:+.3%}"
            if row["revenue"]
            else "",
        )
