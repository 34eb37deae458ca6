"""Predict the other products' purchases during sell-outs that come after the days of a fit."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, kl_div, logit

from mpchoice.choice import BasketCounts
from mpchoice.choice.arrays import Floats, Ints
from mpchoice.choice.hours import HourlyCounts
from mpchoice.estimation.logit.fitted import FittedModel
from mpchoice.estimation.substitution.fitting import companions_of
from mpchoice.estimation.substitution.iteration import estimate
from mpchoice.estimation.substitution.validation import logit_flows

_RECENT_DAYS, _PSEUDO_DAYS, _PSEUDO_COUNT = 14, 4, 20


@dataclass(frozen=True, eq=False)
class Forecasts:
    """One entry for each later sell-out.

    Attributes:
        day, product: Positions among the later days, and among the products.
        due: The purchases that the missing product would have made in the scored hours.
        deviance: Of the other products' counts, under the first-choice `model`, the `logit`, and
            `unchanged`.
    """

    day: Ints
    product: Ints
    due: Floats
    deviance: dict[str, Floats]


def forecast_sell_outs(
    counts: HourlyCounts, baskets: BasketCounts, model: FittedModel, no_purchase_share: float
) -> Forecasts:
    """Fit to the first days, and predict the sell-outs of the days that follow.

    All three predictions start from what usually sells in those hours, at the level of the last
    fortnight and of that day so far. The counts that are predicted choose nothing: a sell-out is
    chosen by the product's own silence, every other product is scored, and only whole hours
    between the day's first and last sale count, so that a later sale shows the shop to be open.
    The other products may run out too. Each method's likelihood allows for that, with the hazard
    of the earlier days.

    Args:
        counts: Of the earlier and the later days.
        baskets: Of the earlier days alone.
        model: The logit, fitted to `baskets`.
        no_purchase_share: That the logit assumes.

    Returns:
        The forecasts.
    """
    from mpchoice.estimation.substitution.kernel import differentiate

    split = len(baskets.days)
    found = estimate(counts.on_days(np.arange(split)), baskets, companions_of(model))
    state, replacement, later = (
        found.state,
        found.replacement,
        counts.on_days(np.arange(split, len(counts.days))),
    )
    missing = (state.missing * state.demand).sum(axis=0) / state.demand.sum(axis=0).clip(min=1e-9)
    usual = _usual(counts, split)
    persistence = _persistence(counts.purchases[:split], usual[:split])
    sold, usual = later.purchases, usual[split:]
    rate = usual / (1 - missing).clip(min=0.1)
    chance = state.silences.hazard.chance(sold.sum(axis=1), rate.sum(axis=1))

    inside = trading = sold.sum(axis=2) > 0
    if counts.hours:
        inside = (trading.cumsum(axis=1) - trading > 0) & (_to_come(trading) - trading > 0)
    over = _to_come(sold) == 0
    window = over & inside[..., None] & later.in_range[:, None]
    sold_out = expit(logit(chance) + (rate * window).sum(axis=1))
    day, product = np.nonzero((sold_out > 0.5) & (window.sum(axis=1) > 0))
    own = np.eye(sold.shape[2], dtype=bool)[product]
    scored, so_far = window[day, :, product, None], ~over[day, :, product, None] & ~own[:, None]
    seen, expected = ((table[day] * so_far).sum(axis=(1, 2)) for table in (sold, usual))
    level = 1 + persistence * (seen - expected) / (expected + _PSEUDO_COUNT)
    rate, gone = rate[day] * level[:, None, None], sold_out[day, product, None, None] * scored

    tables = (
        replacement.attraction,
        replacement.left_behind,
        replacement.same,
        replacement.typical,
    )
    before, after = (
        differentiate(*tables, 0 * rate, rate, shelf)[0]
        for shelf in (missing + 0 * rate, np.where(own[:, None], 1.0, missing))
    )
    rival = model.choice_model.with_no_purchase_share(no_purchase_share)
    rates = rival.purchase_rates().clip(min=1e-12)
    lost = usual[day, :, product, None] / usual[day].sum(axis=2, keepdims=True).clip(min=1e-12)
    lifts = {
        "model": after / before - 1,
        "logit": (lost * (logit_flows(rival)[product] * rates.sum() / rates)[:, None]).clip(-0.9),
        "unchanged": 0.0,
    }
    silent, observed = later.silent[day], (sold[day] * scored).sum(axis=1)
    present = (1 - silent - later.absent[day]).clip(min=1e-9) * scored

    def deviance(lift: Floats | float) -> Floats:
        own_rate = rate * (1 + gone * lift)
        quiet = np.logaddexp(
            np.log(chance[day]), np.log1p(-chance[day]) - (own_rate * silent).sum(1)
        )
        return 2 * ((kl_div(observed, (own_rate * present).sum(axis=1)) - quiet) * ~own).sum(axis=1)

    due = (rate * gone).sum(axis=1)[own]
    return Forecasts(day, product, due, {name: deviance(lift) for name, lift in lifts.items()})


def _to_come(table: np.ndarray) -> np.ndarray:
    """The sum of each hour and the later ones of its day."""
    return table[:, ::-1].cumsum(axis=1)[:, ::-1]


def _usual(counts: HourlyCounts, split: int) -> Floats:
    """The purchases to expect in each hour: its weekday's, at the level of the days before it."""
    weekday, sold, is_open = counts.calendar % 7, counts.purchases, counts.open[..., None]
    mean = (sold[:split].sum(axis=0) + 0.01) / (is_open[:split].sum(axis=0) + 1)
    usual = np.empty(sold.shape)
    for one in np.unique(weekday):
        days = np.flatnonzero(weekday[:split] == one)
        own, exposure = sold[days].sum(axis=0), is_open[days].sum(axis=0)
        busy = (own.sum(axis=1) + 1) / ((mean * exposure).sum(axis=1) + 1)
        usual[weekday == one] = (own + _PSEUDO_DAYS * mean * busy[:, None]) / (
            exposure + _PSEUDO_DAYS
        )
    usual *= is_open
    for day in range(len(sold) - 1, 0, -1):
        seen, due = (table[max(day - _RECENT_DAYS, 0) : day].sum(axis=0) for table in (sold, usual))
        shop = (seen.sum() + 1) / (due.sum() + 1)
        hours = (seen.sum(axis=1) + shop * _PSEUDO_COUNT) / (due.sum(axis=1) + _PSEUDO_COUNT)
        usual[day] *= np.outer(hours, (seen.sum(axis=0) + 1) / (hours @ due + 1))
    return usual


def _persistence(sold: Floats, usual: Floats) -> float:
    """How much of a busy or quiet start lasts for the rest of a day."""
    seen, due = sold.sum(axis=2), usual.sum(axis=2)
    start = (seen - due).cumsum(axis=1)[:, :-1] / (due.cumsum(axis=1)[:, :-1] + _PSEUDO_COUNT)
    excess, rest = _to_come(seen - due)[:, 1:], _to_come(due)[:, 1:]
    return float(np.clip((start * excess).sum() / ((start**2 * rest).sum() + 1e-9), 0, 1))
