"""Advice on prices, judged by the true takings of simulated shops, in points of today's."""

import os
import time
from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np

from benchmarks.reference import folder
from mpchoice.assortment import SolveOptions, Status, solve
from mpchoice.choice.arrays import Floats
from mpchoice.choice.names import as_mask
from mpchoice.datasets import PricedShop, priced_shop
from mpchoice.decision import (
    DecisionOptions,
    FirstChoiceFit,
    PriceAdvice,
    PriceOptions,
    decide_prices,
)
from mpchoice.decision.prices.assumed import at_todays_prices
from mpchoice.decision.prices.levels import Levels
from mpchoice.decision.prices.market import PricedMarket
from mpchoice.estimation import Candidate, PriceResponse, fit, fit_prices, fit_substitution
from mpchoice.sales import Sales, count_baskets, count_hours, read_sales

STEPS = PriceOptions((-10, -5, 5, 10))
FIRST_SEED, SHOPS_OF_A_KIND, SMALL_SHOPS = 500, 3, 5
TELLING: dict[str, dict[str, Any]] = {
    "Weekly prices": {"moves": "weekly"},
    "Weekly, uniform reservation prices, no categories": {
        "moves": "weekly",
        "reservations": "uniform",
        "categories": False,
    },
    "Weekly, bargain hunters, no times of day": {
        "moves": "weekly",
        "bargains": True,
        "times": False,
    },
    "Promotions, exponential reservation prices": {
        "moves": "promotions",
        "reservations": "exponential",
    },
}
SILENT = {"never": "never moved", "season": "followed the season", "together": "moved together"}


def measure() -> Iterator[tuple[str, str]]:
    yield from _gains()
    yield from _refusals()
    yield _enumeration()
    if os.environ.get("MPCHOICE_REFERENCE_DATA"):
        yield _french_bakery()


def _gains() -> Iterator[tuple[str, str]]:
    seconds, results, covered = [], [], []
    for kind, (name, options) in enumerate(TELLING.items()):
        figures = []
        for seed in FIRST_SEED + SHOPS_OF_A_KIND * kind + np.arange(SHOPS_OF_A_KIND):
            truth, sales = _traded(int(seed), **options)
            fitted, started = _fitted(sales), time.process_time()
            decision = decide_prices(*fitted, STEPS)
            seconds.append(time.process_time() - started)
            advice = decision.prices
            assert advice
            names, today = truth.shop.products, truth.shop.facts.price
            offered, now = as_mask(decision.assortment, names), truth.takings(today)
            advised = [advice.prices.get(*own) for own in zip(names, today, strict=True)]
            earned = truth.takings(np.array(advised), offered)
            best = max(_best_known(truth), earned)
            figures.append([best / now - 1, earned / now - 1, decision.total_gain])
            covered.append(advice.low <= earned - truth.takings(today, offered) <= advice.high)
            results.append(advice.result)
        best, earned, claimed = 100 * np.array(figures).T
        yield (
            name,
            f"best {best.mean():.1f}, earned {earned.mean():.1f}, claimed {claimed.mean():.1f}; "
            f"each earned {(earned / best).min():.0%} or more of its best, and claimed at most "
            f"{(claimed / earned).max():.2f} times that",
        )
    yield "The 90% interval holds the prices' true gain", f"{sum(covered)} of {len(covered)} shops"
    proved = sum(result.status is Status.OPTIMAL for result in results if result)
    widest = max(result.gap or 0.0 for result in results if result)
    yield (
        "Choosing 30 products at five prices",
        f"median {np.median(seconds):.0f} CPU s, at most {max(seconds):.0f}; {proved} of "
        f"{len(results)} proved, widest gap {widest:.2%}",
    )


def _refusals() -> Iterator[tuple[str, str]]:
    for moves, name in SILENT.items():
        changes = 0
        for seed in range(FIRST_SEED, FIRST_SEED + SHOPS_OF_A_KIND):
            changes += len(_advice(_traded(seed, moves)[1]).changes)
        yield f"Prices that {name}", f"{changes} changed in {SHOPS_OF_A_KIND} shops"


def _enumeration() -> tuple[str, str]:
    """Six products, each at five prices or off the shelf, with and without a limit on changes."""
    equal = []
    for seed in range(FIRST_SEED, FIRST_SEED + SMALL_SHOPS):
        model, response = _fitted(_traded(seed, "weekly", products=6)[1])
        options = DecisionOptions(daily_cost=15.0)
        priced = PricedMarket.of(
            at_todays_prices(model, None, response)[0], response, options, None
        )
        levels = Levels.of(response, STEPS, "EUR")
        cases = np.array(list(product(*([0, *levels.ratio[own]] for own in levels.member))))
        ratios = np.where(cases > 0, cases, 1.0)
        worth = priced.per_day(cases > 0, ratios)
        rules = [levels.rule("one price", own, 1) for own in levels.member]
        for most in (2, 6):
            limit = levels.rule("price changes", levels.ratio != 1, most)
            result = solve(priced.problem(levels, [*rules, limit]), SolveOptions(gap=0))
            found = priced.per_day(*levels.split(as_mask(result.assortment, levels.names)))
            equal.append(np.isclose(found, worth[(ratios != 1).sum(axis=1) <= most].max()))
    return "Six products against enumeration", f"{sum(equal)} of {len(equal)} equal"


def _french_bakery() -> tuple[str, str]:
    advice = _advice(read_sales(folder() / "data" / "french_bakery.zip"))
    kinds = Counter(advice.table["evidence"]).most_common()
    evidence = ", ".join(f"{count} {kind}" for kind, count in kinds)
    return "French bakery", f"{len(advice.changes)} prices changed; {evidence}"


def _traded(seed: int, moves: Any, times: bool = True, **kind: Any) -> tuple[PricedShop, Sales]:
    truth = priced_shop(seed, **kind)
    lines = truth.trade(truth.prices(moves, seed=seed), seed)
    if not times:
        lines["timestamp"] = lines["timestamp"].dt.strftime("%Y-%m-%d")
    return truth, read_sales(lines)


def _fitted(sales: Sales) -> tuple[FirstChoiceFit, PriceResponse]:
    baskets = count_baskets(sales)
    model = fit(baskets, Candidate(2, 0.3), ridge=4.0, standard_errors=False)
    substitution = fit_substitution(count_hours(sales), baskets, model)
    return FirstChoiceFit(model, substitution), fit_prices(baskets, substitution)


def _advice(sales: Sales) -> PriceAdvice:
    advice = decide_prices(*_fitted(sales), STEPS).prices
    assert advice
    return advice


def _best_known(truth: PricedShop) -> float:
    """The takings at which a local search on the truth ends, over the same steps and drops."""
    today = truth.shop.facts.price

    def takings(ratios: Floats) -> float:
        return truth.takings((today * ratios).round(2), ratios > 0)

    ratios, improved = np.ones(len(today)), True
    best = takings(ratios)
    while improved:
        improved = False
        for own, step in product(np.eye(len(today), dtype=bool), (-100, 0, *STEPS.price_steps)):
            changed = np.where(own, 1 + step / 100, ratios)
            if (changed != ratios).any() and (value := takings(changed)) > best:
                ratios, best, improved = changed, value, True
    return best
