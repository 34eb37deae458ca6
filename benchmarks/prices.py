"""Advice on prices, judged by the true takings of simulated shops, in points of today's."""

import os
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import count, islice, product
from typing import Any, NamedTuple

import numpy as np

from benchmarks.reference import folder
from mpchoice.assortment import Result, SolveOptions, Status, solve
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
# Nearly all the time goes into the proof, so only the shops that are timed wait for it.
UNPROVED = replace(STEPS, price_seconds=3)
FIRST_SEED, SHOPS_OF_A_KIND, TIMED, SMALL_SHOPS = 600, 3, 6, 4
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


class Judged(NamedTuple):
    """One shop's gains, in points of today's takings, and whether the interval held the truth."""

    best: float
    earned: float
    claimed: float
    covered: bool
    result: Result
    seconds: float


def _gains() -> Iterator[tuple[str, str]]:
    seeds, shops = count(FIRST_SEED), []
    for name, kind in TELLING.items():
        for seed in islice(seeds, SHOPS_OF_A_KIND):
            pricing = STEPS if len(shops) < TIMED else UNPROVED
            shops.append(_judge(*_traded(seed, **kind), pricing))
        last = shops[-SHOPS_OF_A_KIND:]
        least = min(shop.earned / shop.best for shop in last)
        most = max(shop.claimed / shop.earned for shop in last)
        yield name, f"{_means(last)}; earned/best from {least:.2f}, claimed/earned to {most:.2f}"
    covered = sum(shop.covered for shop in shops)
    yield "The 90% interval holds the prices' true gain", f"{covered} of {len(shops)} shops"
    seconds, results = zip(*((shop.seconds, shop.result) for shop in shops[:TIMED]), strict=True)
    proved = sum(result.status is Status.OPTIMAL for result in results)
    yield (
        "Choosing 30 products at five prices",
        f"{min(seconds):.0f} to {max(seconds):.0f} s; {proved} of {TIMED} proved, widest gap "
        f"{max(result.gap for result in results):.2%}",
    )


def _judge(truth: PricedShop, sales: Sales, pricing: PriceOptions) -> Judged:
    fitted, started = _fitted(sales), time.perf_counter()
    decision = decide_prices(*fitted, pricing)
    advice, seconds = decision.prices, time.perf_counter() - started
    assert advice and advice.result
    names, today = truth.shop.products, truth.shop.facts.price
    offered, now = as_mask(decision.assortment, names), truth.takings(today)
    advised = [advice.prices.get(*own) for own in zip(names, today, strict=True)]
    earned = truth.takings(np.array(advised), offered)
    best = max(_best_known(truth), earned)
    covered = advice.low <= earned - truth.takings(today, offered) <= advice.high
    points = 100 * (best / now - 1), 100 * (earned / now - 1), 100 * decision.total_gain
    return Judged(*points, covered, advice.result, seconds)


def _means(shops: list[Judged]) -> str:
    best, earned, claimed = np.mean([shop[:3] for shop in shops], axis=0)
    return f"best {best:.1f}, earned {earned:.1f}, claimed {claimed:.1f}"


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
    evidence = ", ".join(f"{products} {kind}" for kind, products in kinds)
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
    today, steps = truth.shop.facts.price, (0, *STEPS.price_steps, -100)

    def takings(ratios: Floats) -> float:
        return truth.takings((today * ratios).round(2), ratios > 0)

    ratios, improved = np.ones(len(today)), True
    best = takings(ratios)
    while improved:
        improved = False
        for own, step in product(np.eye(len(today), dtype=bool), steps):
            changed = np.where(own, 1 + step / 100, ratios)
            if (changed != ratios).any() and (value := takings(changed)) > best:
                ratios, best, improved = changed, value, True
    return best
