"""Mixtures with a segment for every product, against the plain model on SCIP and on HiGHS."""

import os
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from benchmarks.highs import solve_on_highs
from benchmarks.memory import peak_gigabytes
from benchmarks.reference import instances, outcome, worst
from benchmarks.seeds import in_five_categories
from mpchoice.assortment import Linear, Problem, Result, solve
from mpchoice.assortment.experiments.first_choices import (
    generate_first_choices,
    generate_price_levels,
)

COLUMNS = ("Family", "`auto`", "`perspective`", "Plain model, SCIP", "Base model, HiGHS")
SEEDS = range(301, 304)
TIME_LIMIT, FIRST_SECONDS, BASELINE_SECONDS = 30, 1, 5
# The plain model has a column for each product in each segment.
MOST_BASELINE_PRODUCTS = 150


def groups(n: int, size: int, seed: int, **shape: float | None) -> Problem:
    """Three fifths of the products may stay."""
    return generate_first_choices(n, size, max_products=3 * n // 5, seed=seed, **shape)


def with_costs(n: int, size: int, seed: int) -> Problem:
    """No size limit, and a cost of about a fifth of a product's mean revenue."""
    problem = generate_first_choices(n, size, spill=0.1, companions=8, seed=seed)
    return replace(problem, product_costs=np.full(n, 0.6 / n))


def few_price_changes(n: int, size: int, seed: int) -> Problem:
    problem = generate_price_levels(n, size, seed=seed)
    changed = {name: 1 for name in problem.products if not name.endswith("@1")}
    rule = Linear(name="price changes", coefficients=changed, at_most=10)
    return replace(problem, constraints=(*problem.constraints, rule))


def five_categories(n: int, size: int, seed: int) -> Problem:
    """A twentieth of the products may stay, under limits that cut across the groups."""
    return in_five_categories(generate_first_choices(n, size, seed=seed), n // 100)


FAMILIES: dict[str, Callable[[int], Problem]] = {
    "30x6, spill": partial(groups, 30, 6, spill=0.1, companions=8),
    "60x10, spill": partial(groups, 60, 10, spill=0.1, companions=8),
    "150x30": partial(groups, 150, 30, dominant_attraction=1e4),
    "150x15, spill to all": partial(
        groups, 150, 15, spill=0.1, spill_products=None, dominant_attraction=1e4
    ),
    "200x30, spill, costs": partial(with_costs, 200, 30),
    "30x15, prices": partial(few_price_changes, 30, 15),
    "1000x20": partial(groups, 1000, 20),
    "1000x20, categories": partial(five_categories, 1000, 20),
    "1000x20, spill": partial(groups, 1000, 20, spill=0.1, companions=8),
}


def measure() -> Iterator[tuple[str, ...]]:
    for name, draw in FAMILIES.items():
        yield name, *_cells([draw(seed) for seed in SEEDS])
    if os.environ.get("MPCHOICE_REFERENCE_DATA"):
        for row, problem in instances("first-choice"):
            early = solve(problem, time_limit=FIRST_SECONDS)
            if early.revenue < float(row["revenue"]) * (1 - 1e-8):
                raise RuntimeError(f"{row['instance']} falls short of its reference revenue.")
            yield row["instance"], *_cells([problem])
    yield "Peak memory", f"{peak_gigabytes():.2f} GB in all", "", "", ""


def _cells(problems: list[Problem]) -> list[str]:
    """Our methods' worst over the problems, and the baselines on the first."""
    auto, perspective = (
        [solve(p, method=method, time_limit=TIME_LIMIT) for p in problems]
        for method in ("auto", "perspective")
    )
    first, baselines = problems[0], []
    if len(first.products) <= MOST_BASELINE_PRODUCTS:
        baselines = [
            solve(first, method="perspective", reduce=False, time_limit=BASELINE_SECONDS),
            solve_on_highs(first, time_limit=BASELINE_SECONDS),
        ]
    for answers in [*zip(auto, perspective, strict=True), [auto[0], *baselines]]:
        if max(r.revenue for r in answers) > min(r.bound for r in answers) * (1 + 1e-6):
            raise RuntimeError(f"The methods contradict each other: {answers}")
    return [
        worst(auto) + _early_shortfall(problems, auto),
        worst(perspective),
        *(map(outcome, baselines) if baselines else ("", "")),
    ]


def _early_shortfall(problems: list[Problem], results: list[Result]) -> str:
    """Where a solve is slow, how far the range that it first has lies below its last."""
    shortfalls = [
        1 - solve(problem, time_limit=FIRST_SECONDS).revenue / result.revenue
        for problem, result in zip(problems, results, strict=True)
        if result.seconds > FIRST_SECONDS
    ]
    return f"; {max(shortfalls):.2%} short at {FIRST_SECONDS} s" if shortfalls else ""
