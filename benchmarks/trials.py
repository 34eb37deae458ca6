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
from mpchoice.sales import read_sales

COLUMNS = ("Sales", "Plan", "Trials", "The 90% interval holds the truth", "Power: stated, found")
DAYS = 56
SIMULATED, PRETENDED = 200, 1000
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
    """Each trial has its own shop, 56 days to plan from, and 3 to 14 products to drop."""
    outcomes: dict[int, list[tuple[bool, float, bool]]] = {1: [], 7: []}
    start = (FIRST_DAY + timedelta(DAYS)).isoformat()
    for seed in range(1000, 1000 + SIMULATED):
        shop = simulated_shop(seed, TRUTHS[seed % 3], sell_outs=False)
        past = read_sales(shop.trade(DAYS, seed, first_day=FIRST_DAY.isoformat()).lines)
        generator = np.random.default_rng(seed)
        kept = generator.permutation(len(shop.products)) >= generator.integers(3, 15)
        truth = shop.takings(kept) - shop.takings()
        for block_days, found in outcomes.items():
            options = TrialOptions(start, DAYS, block_days, expected_effect=truth, seed=seed)
            plan = plan_trial(past, np.array(shop.products)[~kept].tolist(), options=options)
            shelf = kept | ~plan.changed[:, None]
            trading = shop.trade(DAYS, seed + 10_000, first_day=start, available=shelf)
            result = evaluate_trial(read_sales(trading.lines), plan)
            shown = result.verdict == ("gain" if truth > 0 else "loss")
            found.append((result.low <= truth <= result.high, plan.outlook.power, shown))
    for block_days, found in outcomes.items():
        yield _with_power("Simulated shops", block_days, found)


def _pretended(daily: DailySales) -> Iterator[tuple[str, ...]]:
    """Nothing changed on these days, so an interval without zero is a false alarm."""
    generator, since = np.random.default_rng(2), np.arange(DAYS)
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
    generator, found = np.random.default_rng(3), []
    for start in generator.integers(daily.days[0] + DAYS, daily.days[-1] - DAYS, SIMULATED):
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
