"""Which changes of price can be told from discounts, a general rise and the season."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from mpchoice.choice.arrays import Floats, Ints, Mask

SMALLEST_MOVE = 0.02
"""Of a log price. Less may be rounding."""

# The median of so few purchases may be a discount, unless it lasts for some days.
_SURE_PURCHASES, _SURE_DAYS = 15, 4
# A season turns a price twice a year, and two seasons four times. The year is a little short,
# because a season may come earlier than it did the year before.
_TURNS_A_YEAR, _YEAR = 5, 330
_GENERAL_SHARE, _ONE_WAY_SHARE, _FEWEST_TOGETHER = 0.5, 0.85, 3
_WITH_THE_REST = 0.7
# Where this share of a day's buyers paid more than its median, the shelf had no one price.
_PAYING_MORE, _MOST_MIXED = 0.25, 0.25
_REGULAR_DAYS, _REGULAR_SHARE, _FEWEST_RETURNS = 182, 0.6, 2


class Evidence(StrEnum):
    """What is known of a product's response to its price."""

    MEASURED = "measured"
    STATED = "stated"
    NO_PRICE = "no price"
    NEVER_MOVED = "never moved"
    SEVERAL = "several prices"
    TOGETHER = "moved with all"
    SELDOM = "moved seldom"
    FAINT = "too faint"
    BACKWARDS = "backwards"


@dataclass(frozen=True, eq=False)
class Moves:
    """The shelf prices, parted into what the whole shop did and what each product did.

    Attributes:
        shelf: Without passing discounts, shape (days, products). NaN where there is no price.
        general: The log of the shop's price level, shape (days,).
        own: Each log price less `general`, and less its mean; 0 without a price.
        regular: The last price, or the usual one if the last is a promotion's, shape (products,).
        changes: How often each price changed, shape (products,).
        evidence: `MEASURED` where a price went up and down by itself, or else why not.
    """

    shelf: Floats
    general: Floats
    own: Floats
    regular: Floats
    changes: Ints
    evidence: tuple[Evidence, ...]


def find_moves(
    daily_price: Floats, purchases: Floats, calendar: Ints, paid_more: Floats | float = 0.0
) -> Moves:
    """Sort each product's changes of price.

    Args:
        daily_price, purchases: Shape (days, products).
        calendar: The number of each day.
        paid_more: As in `BasketCounts`.

    Returns:
        The shelf prices and their parts, with the evidence that each product gives.
    """
    priced = np.asarray((daily_price > 0).any(axis=0))
    mixed = purchases * (paid_more >= _PAYING_MORE)
    several = mixed.sum(axis=0) > _MOST_MIXED * purchases.sum(axis=0)
    shelf, firm = np.full((2, *daily_price.shape), np.nan)
    for product in np.flatnonzero(priced).tolist():
        shelf[:, product], firm[:, product] = _on_the_shelf(
            daily_price[:, product], (purchases - mixed)[:, product]
        )
    logs = np.nan_to_num(np.log(shelf))
    together = _days_of_general_change(np.diff(logs, axis=0, prepend=logs[:1]), purchases)
    # The level between two such days. A sum of their steps would drift away from the prices.
    spell, level = together.cumsum(), (logs - logs.mean(axis=0)).sum(axis=1) / max(priced.sum(), 1)
    general = (np.bincount(spell, level) / np.bincount(spell))[spell]
    own = (logs - general[:, None]) * priced
    changes = (np.abs(np.diff(np.log(firm), axis=0)) > SMALLEST_MOVE / 2).sum(axis=0)
    shared = _near(together)
    evidence = []
    for product in range(len(priced)):
        change = np.diff(np.log(firm[:, product]), prepend=np.nan)
        moved = np.abs(change) > SMALLEST_MOVE / 2
        turned = calendar[moved & ~shared][_turns(change[moved & ~shared].cumsum())]
        within_a_year = turned.searchsorted(turned + _YEAR) - np.arange(len(turned))
        if not priced[product]:
            evidence.append(Evidence.NO_PRICE)
        elif several[product]:
            evidence.append(Evidence.SEVERAL)
        elif not moved.any():
            evidence.append(Evidence.NEVER_MOVED)
        elif within_a_year.max(initial=0) >= _TURNS_A_YEAR:
            evidence.append(Evidence.MEASURED)
        elif shared[moved].mean() >= _WITH_THE_REST:
            evidence.append(Evidence.TOGETHER)
        else:
            evidence.append(Evidence.SELDOM)
    regular = np.array([regular_price(prices) for prices in shelf.T])
    return Moves(shelf, general, own - own.mean(axis=0), regular, changes, tuple(evidence))


def regular_price(prices: Floats) -> float:
    """The last price, unless it has left the usual one as it did before, and for no longer."""
    prices = prices[-_REGULAR_DAYS:]
    levels, days = np.unique(prices, return_counts=True)
    usual = levels[days.argmax()]
    away = (prices - usual) * (prices[-1] - usual) > 0
    if days.max() < _REGULAR_SHARE * len(prices) or not away.any():
        return float(prices[-1])
    starts, ends = np.flatnonzero(np.diff(away, prepend=False, append=False)).reshape(-1, 2).T
    *earlier, now = ends - starts
    passing = len(earlier) >= _FEWEST_RETURNS and now <= max(earlier)
    return float(usual if passing else prices[-1])


def _on_the_shelf(price: Floats, purchases: Floats) -> tuple[Floats, Floats]:
    """The price without single days that may be discounts, and only as many buyers paid it."""
    sold = np.flatnonzero((purchases > 0) & (price > 0))
    if not len(sold):
        return (np.full(len(price), np.nanmax(price)),) * 2

    def spells(days: Ints) -> tuple[Ints, Floats]:
        """For each of these days, the days and the purchases of its run at one price."""
        run = np.append(0, np.abs(np.diff(np.log(price[days]))) > 1e-3).cumsum()
        return np.bincount(run)[run], np.bincount(run, purchases[days])[run]

    def carried(days: Ints) -> Floats:
        if not len(days):
            return np.full(len(price), np.median(price[sold]))
        return price[days[(days.searchsorted(np.arange(len(price)), "right") - 1).clip(min=0)]]

    length, bought = spells(sold)
    # Discounts only lower a price, so one day at a higher one is what the shelf said.
    neighbours = np.pad(price[sold], 1, mode="reflect")
    dip = price[sold] < np.minimum(neighbours[:-2], neighbours[2:])
    levels, level = np.unique(price[sold], return_inverse=True)
    # A trial goes back to the usual price for single days.
    dip &= price[sold] != levels[np.bincount(level).argmax()]
    kept = sold[(length > 1) | (bought >= _SURE_PURCHASES) | ~dip]
    length, bought = spells(kept)
    return carried(kept), carried(kept[(bought >= _SURE_PURCHASES) | (length >= _SURE_DAYS)])


def _days_of_general_change(steps: Floats, purchases: Floats) -> Mask:
    """Those on which most of what sells changes price, nearly all one way."""
    weight = (purchases > 0) * 1.0
    moved = weight * (np.abs(steps) > SMALLEST_MOVE / 2)
    count, up = moved.sum(axis=1), (moved * (steps > 0)).sum(axis=1)
    general = (count >= _GENERAL_SHARE * weight.sum(axis=1)) & (count >= _FEWEST_TOGETHER)
    return general & (np.maximum(up, count - up) >= _ONE_WAY_SHARE * count)


def _near(days: Mask) -> Mask:
    """These days and the next few, in which a slow seller first shows its new price."""
    return np.convolve(days, np.ones(4))[: len(days)] > 0


def _turns(path: Floats) -> Mask:
    """Where a path that starts at 0 goes back by more than rounding would take it."""
    turns, direction, extreme = np.zeros(len(path), dtype=bool), 0.0, 0.0
    for at, level in enumerate(path):
        if (level - extreme) * direction > 0:
            extreme = level
        elif abs(level - extreme) >= SMALLEST_MOVE:
            turns[at] = direction != 0
            direction, extreme = np.sign(level - extreme), level
    return turns
