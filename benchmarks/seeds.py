"""The largest instance of each family, drawn afresh with seeds that nothing was tuned on."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from statistics import median

from benchmarks.reference import seconds, worst
from mpchoice.assortment import CategoryLimit, Problem, Status, solve
from mpchoice.assortment.experiments import generate_robust, generate_single

COLUMNS = ("Family", "Method", "Proved", "Median", "Worst")
SEEDS = range(101, 106)
FLAT = (1.0, 1.2)
TIME_LIMIT = 120


def in_five_categories(problem: Problem, at_most: int) -> Problem:
    """A limit on each fifth of the products, in place of the size limit."""
    limits = [
        CategoryLimit(name=f"c{c}", products=problem.products[c::5], at_most=at_most)
        for c in range(5)
    ]
    return replace(problem, max_products=None, constraints=limits)


def five_categories(at_most: int, seed: int) -> Problem:
    return in_five_categories(generate_single(1000, seed=seed), at_most)


EASY = {
    "pairs-intra-1000": partial(generate_single, 1000, cross_share=0),
    "pairs-cross-1000": partial(generate_single, 1000),
    "triples-intra-260": partial(generate_single, 260, rank=3, cross_share=0),
    "triples-cross-140": partial(generate_single, 140, rank=3),
    "triples-mixed-100": partial(generate_single, 100, rank=3, cross_share=0.4),
}
HARD = {
    "flat-pairs-200": partial(generate_single, 200, revenue_range=FLAT),
    "flat-triples-100": partial(generate_single, 100, rank=3, revenue_range=FLAT),
    "tight-pairs-1000": partial(generate_single, 1000, max_products=20),
    "tight-triples-140": partial(generate_single, 140, rank=3, max_products=8),
    "categories-1000, 5 x 4": partial(five_categories, 4),
    "categories-1000, 5 x 10": partial(five_categories, 10),
    "robust-intra-90x2": partial(generate_robust, 90, 2, cross_share=0),
    "robust-intra-90x4": partial(generate_robust, 90, 4, cross_share=0),
    "robust-cross-60x2": partial(generate_robust, 60, 2),
    "robust-cross-40x4": partial(generate_robust, 40, 4),
    "robust-cross-60x4": partial(generate_robust, 60, 4),
}


def measure() -> Iterator[tuple[str, ...]]:
    for name, draw in (EASY | HARD).items():
        problems = [draw(seed=seed) for seed in SEEDS]
        for method in ("auto", "perspective") if name in EASY else ("auto",):
            results = [solve(p, method=method, time_limit=TIME_LIMIT) for p in problems]
            proved = sum(result.status is Status.OPTIMAL for result in results)
            middle = seconds(median(result.seconds for result in results))
            yield name, f"`{method}`", f"{proved} of {len(results)}", middle, worst(results)
