"""From a change of range to a calendar, and how long it must run."""

import datetime as dt
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Ints, Mask
from mpchoice.decision.analyses.what_if import WhatIf
from mpchoice.decision.options import Objective
from mpchoice.decision.trials import power
from mpchoice.decision.trials.daily import Costs, DailySales, daily_sales
from mpchoice.decision.trials.design import WEEK, draw_changes, iso_dates
from mpchoice.decision.trials.effect import Design
from mpchoice.decision.trials.plan import TrialPlan
from mpchoice.decision.words import listed
from mpchoice.errors import InputError
from mpchoice.estimation.prices.moves import regular_price
from mpchoice.sales import Sales, Selection
from mpchoice.sales.options import as_date

_SHORTEST_ADVISED = 4 * WEEK
_USUAL_LENGTH = 8 * WEEK
_LONGEST = 104 * WEEK
_LONGEST_BLOCK = 4 * WEEK
_NEGLIGIBLE = 0.005
_NO_PRICES = (math.nan, math.nan)


@dataclass(frozen=True)
class TrialOptions:
    """Options of `plan_trial`.

    Attributes:
        start: The first day. By default the next Monday, after today and after the last sale.
        days: The length in calendar days. By default what the expected effect needs, from four
            weeks up to half a year, and eight weeks if that is not enough.
        block_days: How many days a range stays at least. Use more than 1 if one day's shelf
            changes what people buy on the next.
        settling_days: The first days of each block, which the verdict leaves out.
        expected_effect: What the change should do to a day's takings or margin, before daily
            costs. It stands in for a model's prediction.
        seed: Draws the days.
    """

    start: dt.date | str | None = None
    days: int | None = None
    block_days: int = 1
    settling_days: int = 0
    expected_effect: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        start = as_date(self.start, "The trial's start")
        if start and not 1900 <= start.year < 2200:
            raise InputError(f"The trial's start is {start}; check its year.")
        _check_range(self.block_days, 1, _LONGEST_BLOCK, "block_days")
        _check_range(self.settling_days, 0, self.block_days - 1, "settling_days")
        _check_range(self.seed, 0, 2**63 - 1, "seed")
        if self.days is not None:
            _check_range(self.days, max(2 * WEEK, 4 * self.block_days), _LONGEST, "days")
        if self.expected_effect is not None and not math.isfinite(self.expected_effect):
            raise InputError(f"The expected effect is {self.expected_effect}; give an amount.")


def plan_trial(
    sales: Sales,
    drop: Iterable[str] | WhatIf = (),
    add: Iterable[str] = (),
    options: TrialOptions | None = None,
    *,
    prices: Mapping[str, float] | None = None,
    selection: Selection | None = None,
    objective: Objective | str = Objective.AUTO,
    daily_cost: float = 0.0,
    costs: Costs | None = None,
) -> TrialPlan:
    """Draw the days on which to try a change, and say what the trial can show.

    Args:
        sales: The shop's past sales. They give its opening days and its noise.
        drop: The products to take away, or a `what_if` with the whole change and its prediction.
        add: The products to bring in. Each must have sold before.
        options: The start, the length, the blocks and the seed.
        prices: The prices to try, by product.
        selection: The store, the hours, the excluded products and the catalog.
        objective: What to measure. A `what_if` brings its own.
        daily_cost: What a product costs to carry for a day, where no catalog says.
        costs: Those of the run that gave the advice.

    Returns:
        The plan. Its `table` is the calendar, and its `outlook` holds the power.

    Raises:
        InputError: If a product is unknown, or the sales are too short to show their noise.
    """
    options, predicted = options or TrialOptions(), None
    if isinstance(drop, WhatIf):
        objective, predicted = drop.measure.objective, float(drop.table["change"].sum())
        prices = {name: new for name, (_, new) in drop.prices.items()} or prices
        add, drop = drop.add, drop.drop
    daily = daily_sales(sales, selection, objective, daily_cost=daily_cost, known=costs)
    dropped, added = _names(drop, daily), _names(add, daily)
    repriced = _price_changes(prices or {}, daily)
    if not dropped and not added and not repriced:
        raise InputError("Name at least one product to drop, to add or to give another price.")
    if both := [name for name in repriced if name in dropped + added]:
        raise InputError(f"{listed(both)} cannot get another price while being dropped or added.")
    if both := [name for name in dropped if name in added]:
        raise InputError(f"Both dropped and added: {listed(both)}. Choose one of the two.")
    if not added and set(dropped) == set(daily.products):
        raise InputError("That drops every product. Leave something to sell on the trial's days.")
    calendar = _Calendar(options, _first_day(options, daily), daily.open_weekdays())
    lengths = calendar.lengths()
    plan = TrialPlan(
        calendar.table(lengths[0], dropped, added, repriced),
        dropped,
        added,
        daily.measure,
        options.block_days,
        options.settling_days,
        options.seed,
        predicted if options.expected_effect is None else options.expected_effect,
        costs=daily.costs,
        prices=repriced,
        start=iso_dates([calendar.first])[0],
        notes=_notes(daily, dropped, added, calendar.first),
    )
    noise = power.noise_of(daily.days, daily.values, options.block_days)
    expected = 0.0 if plan.predicted is None else plan.predicted + plan.saving
    needed, practical = None, None
    if abs(expected) >= _NEGLIGIBLE:
        needed = power.days_needed(calendar.design, lengths, noise, expected)
        practical = needed in lengths
    usual = next(length for length in lengths if length >= _USUAL_LENGTH)
    length = options.days or (needed if needed and practical else usual)
    design = calendar.design(length)
    chance = power.power_of(design, noise, expected) if needed else None
    detectable = power.smallest_detectable(design, noise)
    return replace(
        plan,
        table=calendar.table(length, dropped, added, repriced),
        outlook=power.Outlook(noise, detectable, chance, needed, practical),
    )


@dataclass(frozen=True, eq=False)
class _Calendar:
    """The calendar of any length, on the weekdays when the shop opens."""

    options: TrialOptions
    first: int
    weekdays: Ints

    def lengths(self) -> range:
        """The practical lengths that hold whole pairs of weeks or of blocks."""
        block = self.options.block_days
        step = 2 * WEEK if block == 1 else 2 * block * math.ceil(WEEK / block)
        shortest = math.ceil(max(_SHORTEST_ADVISED, 6 * block) / step) * step
        return range(shortest, max(power.LONGEST_PRACTICAL, shortest) + 1, step)

    def design(self, length: int) -> Design:
        since, changed = self._draw(length)
        block, position = np.divmod(since, self.options.block_days)
        design = Design(self.first + since, changed, block)[position >= self.options.settling_days]
        if not design.repeated or design.regressors is None:
            raise InputError(
                f"In {length} days, too few would count for a comparison. "
                "Give more days, shorter blocks or fewer settling days."
            )
        return design

    def table(
        self,
        length: int,
        drop: tuple[str, ...],
        add: tuple[str, ...],
        prices: dict[str, tuple[float, float]],
    ) -> pd.DataFrame:
        since, changed = self._draw(length)
        rows = [
            (
                day,
                name,
                name in prices or change == (name in add),
                prices.get(name, _NO_PRICES)[change],
            )
            for day, change in zip(iso_dates(self.first + since), changed.tolist(), strict=True)
            for name in (*drop, *add, *prices)
        ]
        table = pd.DataFrame(rows, columns=["date", "product", "available", "price"])
        return table if prices else table.drop(columns="price")

    def _draw(self, length: int) -> tuple[Ints, Mask]:
        generator = np.random.default_rng(self.options.seed)
        changed = draw_changes(length, self.options.block_days, generator)
        since = np.flatnonzero(np.isin((self.first + np.arange(length)) % WEEK, self.weekdays))
        return since, changed[since]


def _first_day(options: TrialOptions, daily: DailySales) -> int:
    if start := as_date(options.start, "start"):
        return start.toordinal()
    latest = max(dt.date.today(), dt.date.fromordinal(daily.days[-1]))
    return latest.toordinal() + WEEK - latest.weekday()


def _notes(
    daily: DailySales, drop: tuple[str, ...], add: tuple[str, ...], first: int
) -> tuple[str, ...]:
    notes, last_week = [], daily.days > daily.days[-1] - WEEK
    lately = daily.weeks_before(daily.days[-1] + 1)
    if selling := [name for name in add if daily.purchases(name)[last_week].any()]:
        notes.append(
            f"{listed(selling)} sold in the last week, and must be off the shelf on the usual days."
        )
    if gone := [name for name in drop if not daily.purchases(name)[lately].any()]:
        notes.append(
            f"{listed(gone)} did not sell in the last four weeks, and must be on the shelf on the "
            "usual days."
        )
    if first <= daily.days[-1]:
        last = iso_dates([daily.days[-1]])[0]
        notes.append(f"The sales already reach {last}, so the first days of the trial are past.")
    return tuple(notes)


def _names(names: Iterable[str], daily: DailySales) -> tuple[str, ...]:
    return tuple(dict.fromkeys(map(daily.name_of, [names] if isinstance(names, str) else names)))


def _price_changes(
    prices: Mapping[str, float], daily: DailySales
) -> dict[str, tuple[float, float]]:
    """From the price of each product's last sale, unless that was in a promotion."""
    changes = {}
    for given, tried in prices.items():
        charged = daily.prices(name := daily.name_of(given))
        if np.isnan(charged).all():
            raise InputError(f"The sales give no price for {name}, so none can be tried.")
        usual = round(regular_price(charged[~np.isnan(charged)]), 4)
        if not 0 <= tried < math.inf or math.isclose(tried, usual, abs_tol=1e-4):
            raise InputError(
                f"The price to try for {name} is {tried}; give one other than {usual}."
            )
        changes[name] = usual, round(float(tried), 4)
    return changes


def _check_range(value: object, least: int, most: int, name: str) -> None:
    if (
        isinstance(value, bool)
        or not isinstance(value, Integral)
        or not least <= int(value) <= most
    ):
        hint = " It must be shorter than a block." * (name == "settling_days")
        raise InputError(
            f"The trial's `{name}` is {value!r}; give a whole number from {least} to {most}.{hint}"
        )
