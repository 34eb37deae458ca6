"""Whether a trial's interval and stated power hold: on simulated shops, and on real days."""

import os
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd

from benchmarks.reference import folder
from mpchoice.datasets import simulated_shop
from mpchoice.decision.trials import TrialOptions, TrialPlan, evaluate_trial, plan_trial
from mpchoice.decision.trials.daily import DailySales, daily_sales
from mpchoice.decision.trials.design import draw_changes, iso_dates
from mpchoice.decision.trials.effect import Design, estimate
from mpchoice.decision.trials.evaluation import judge
from mpchoice.decision.trials.power import noise_of, power_of
from mpchoice.decision.trials.written import interpret
from mpchoice.sales import Sales, read_sales

COLUMNS = ("Sales", "Plan", "Trials", "The 90% interval holds the truth", "Power: stated, found")
DAYS = 56
SHOPS = 50
BLOCK_DAYS_OF_A_SHOPS_TRIALS = (1, 1, 1, 1, 7, 7)
PRETENDED, WITH_A_CUT = 400, 200
CUT = 0.1
FIRST_DAY = date(2025, 1, 6)
TRUTHS = ("ranked", "nested", "logit")


def measure() -> Iterator[tuple[str, ...]]:
    yield from _simulated()
    if os.environ.get("MPCHOICE_REFERENCE_DATA"):
        bakery = daily_sales(read_sales(folder() / "data" / "french_bakery.zip"))
        yield from _pretended(bakery)
        yield _with_a_cut(bakery)


def _simulated() -> Iterator[tuple[str, ...]]:
    """Each shop has 56 days to plan from. Each trial drops 3 to 14 of its 30 products."""
    outcomes: dict[int, list[tuple[bool, float, bool]]] = {1: [], 7: []}
    start = (FIRST_DAY + timedelta(DAYS)).isoformat()
    for shop_seed in range(5000, 5000 + SHOPS):
        shop = simulated_shop(shop_seed, TRUTHS[shop_seed % 3], sell_outs=False)
        past = _daily_export(shop.trade(DAYS, shop_seed, first_day=FIRST_DAY.isoformat()).lines)
        for seed, block_days in enumerate(BLOCK_DAYS_OF_A_SHOPS_TRIALS, 10 * shop_seed):
            generator = np.random.default_rng([seed, 1])
            kept = generator.permutation(len(shop.products)) >= generator.integers(3, 15)
            truth = shop.takings(kept) - shop.takings()
            options = TrialOptions(start, DAYS, block_days, expected_effect=truth, seed=seed)
            plan = plan_trial(past, np.array(shop.products)[~kept].tolist(), options=options)
            shelf = kept | ~plan.changed[:, None]
            trading = shop.trade(DAYS, seed + 10**6, first_day=start, available=shelf)
            result = evaluate_trial(_daily_export(trading.lines), plan)
            shown = result.verdict == ("gain" if truth > 0 else "loss")
            covered = result.low <= truth <= result.high
            outcomes[block_days].append((covered, plan.outlook.power, shown))
    for block_days, found in outcomes.items():
        yield _with_power("Simulated shops", block_days, found)


def _daily_export(lines: pd.DataFrame) -> Sales:
    """A trial needs no times of day, and reading them would take most of the benchmark's time."""
    return read_sales(lines.assign(timestamp=lines["timestamp"].dt.normalize()))


def _pretended(daily: DailySales) -> Iterator[tuple[str, ...]]:
    """Nothing changed on these days, so an interval without zero is a false alarm."""
    generator, since = np.random.default_rng(12), np.arange(DAYS)
    by_hand = {
        "By hand: every other day": since % 2 == 0,
        "By hand: every other week": since // 7 % 2 == 0,
        "By hand: four weeks, then four": since >= DAYS / 2,
    }
    for block_days in (1, 3, 7):
        starts = generator.integers(daily.days[0], daily.days[-1] - DAYS, PRETENDED)
        plans = [
            replace(
                _plan(daily, start, draw_changes(DAYS, block_days, generator)),
                block_days=block_days,
            )
            for start in starts
        ]
        yield _false_alarms(_name(block_days), plans, daily)
    for name, changed in by_hand.items():
        starts = np.arange(daily.days[0], daily.days[-1] - DAYS, 3)
        yield _false_alarms(name, [_plan(daily, start, changed) for start in starts], daily)


def _with_a_cut(daily: DailySales) -> tuple[str, ...]:
    """Real days with a tenth taken off the changed ones, planned from the 56 days before."""
    generator, found = np.random.default_rng(13), []
    for start in generator.integers(daily.days[0] + DAYS, daily.days[-1] - DAYS, WITH_A_CUT):
        past, during = ((daily.days - first) // DAYS == 0 for first in (start - DAYS, start))
        days, values = daily.days[during], daily.values[during]
        design = Design(days, draw_changes(DAYS, 1, generator)[days - start], days)
        noise = noise_of(daily.days[past], daily.values[past], 1)
        stated = power_of(design, noise, CUT * daily.values[past].mean())
        _, low, high = estimate(design, values * (1 - CUT * design.changed)).amounts()
        found.append((low <= -CUT * values.mean() <= high, stated, high < 0))
    return _with_power("French bakery, a tenth taken off", 1, found)


def _with_power(
    sales: str, block_days: int, found: list[tuple[bool, float, bool]]
) -> tuple[str, ...]:
    covered, stated, shown = np.mean(found, axis=0)
    return sales, _name(block_days), f"{len(found)}", f"{covered:.1%}", f"{stated:.0%}, {shown:.0%}"


def _plan(daily: DailySales, start: int, changed: np.ndarray) -> TrialPlan:
    rows = {"date": iso_dates(start + np.arange(DAYS)), "available": ~changed}
    return interpret(
        pd.DataFrame(rows).assign(product="croissant", seconds=np.nan, price=np.nan), daily
    )


def _false_alarms(name: str, plans: list[TrialPlan], daily: DailySales) -> tuple[str, ...]:
    results = [judge(plan, daily) for plan in plans]
    held = [one.low <= 0 <= one.high for one in results if not np.isnan(one.effect)]
    return "French bakery, no change", name, f"{len(held):,}", f"{np.mean(held):.1%}", ""


def _name(block_days: int) -> str:
    return "Random days" if block_days == 1 else f"Blocks of {block_days} days"
