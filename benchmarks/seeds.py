"""The largest instance of each family, drawn afresh with seeds that nothing was tuned on."""

from collections.abc import Iterator
from functools import partial
from statistics import median

from benchmarks.reference import outcome, seconds
from mpchoice.assortment import Result, Status, solve
from mpchoice.assortment.experiments import generate_robust, generate_single

COLUMNS = ("Family", "Method", "Target", "Proved", "Median", "Worst")
SEEDS = range(101, 106)
FLAT = (1.0, 1.2)
EASY = {
    "pairs-intra-1000": partial(generate_single, 1000, cross_share=0),
    "pairs-cross-1000": partial(generate_single, 1000),
    "triples-intra-260": partial(generate_single, 260, rank=3, cross_share=0),
    "triples-cross-140": partial(generate_single, 140, rank=3),
    "triples-mixed-100": partial(generate_single, 100, rank=3, cross_share=0.4),
}
HARD = {
    "flat-pairs-200": (120, partial(generate_single, 200, revenue_range=FLAT)),
    "flat-triples-100": (120, partial(generate_single, 100, rank=3, revenue_range=FLAT)),
    "tight-pairs-1000": (120, partial(generate_single, 1000, max_products=20)),
    "tight-triples-140": (120, partial(generate_single, 140, rank=3, max_products=8)),
    "robust-intra-90x2": (3.9, partial(generate_robust, 90, 2, cross_share=0)),
    "robust-intra-90x4": (60, partial(generate_robust, 90, 4, cross_share=0)),
    "robust-cross-60x2": (14, partial(generate_robust, 60, 2)),
    "robust-cross-40x4": (6.9, partial(generate_robust, 40, 4)),
    "robust-cross-60x4": (189, partial(generate_robust, 60, 4)),
}


def measure() -> Iterator[tuple[str, ...]]:
    for name, draw in EASY.items():
        problems = [draw(seed=seed) for seed in SEEDS]
        for method, target in (("auto", 1), ("perspective", 30)):
            yield _row(
                name, method, target, [solve(p, method=method, time_limit=30) for p in problems]
            )
    for name, (target, draw) in HARD.items():
        yield _row(name, "auto", target, [solve(draw(seed=s), time_limit=target) for s in SEEDS])


def _row(name: str, method: str, target: float, results: list[Result]) -> tuple[str, ...]:
    proved = sum(r.status is Status.OPTIMAL and r.seconds <= target for r in results)
    worst = max(results, key=lambda r: r.seconds if r.status is Status.OPTIMAL else 1e6 + r.gap)
    middle = seconds(median(result.seconds for result in results))
    return (
        name,
        f"`{method}`",
        f"{target:g} s",
        f"{proved} of {len(results)}",
        middle,
        outcome(worst),
    )
