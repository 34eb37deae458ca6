"""Every reference instance against its target."""

from collections.abc import Iterator

from benchmarks.reference import instances, outcome
from mpchoice.assortment import solve

COLUMNS = ("Instance", "Paper", "Target", "`auto`", "`perspective`", "Revenue", "Over reference")
TARGETS = {"pairs": 1.0, "triples": 1.0, "flat": 120.0, "tight": 120.0, "mixed": 10.0}
PERSPECTIVE_SECONDS = 30
# The hard families must have their revenue by then, though their proof may take longer.
FIRST_SECONDS = 5


def measure() -> Iterator[tuple[str, ...]]:
    for row, problem in instances():
        family, paper = row["instance"].split("-")[0], row["paper_seconds"]
        target = TARGETS.get(family) or (float(paper) / 10 if paper else None)
        auto = solve(problem, time_limit=240)
        perspective = solve(problem, method="perspective", time_limit=PERSPECTIVE_SECONDS)
        early = auto if auto.seconds <= FIRST_SECONDS else solve(problem, time_limit=FIRST_SECONDS)
        if max(auto.revenue, perspective.revenue) > min(auto.bound, perspective.bound) * (1 + 1e-7):
            raise RuntimeError(f"The methods contradict each other: {auto} and {perspective}")
        yield (
            row["instance"],
            f"{float(paper):g} s" if paper else "",
            f"{target:.3g} s" if target else "",
            outcome(auto),
            outcome(perspective),
            f"{auto.revenue:.6f}",
            f"{round(early.revenue / float(row['revenue']) - 1, 5) + 0:+.3%}"
            if row["revenue"]
            else "",
        )
