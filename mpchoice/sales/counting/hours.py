"""From clean sales to purchases by day, hour and product."""

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.choice.hours import HourlyCounts
from mpchoice.choice.names import name_key
from mpchoice.sales.counting.baskets import Tally
from mpchoice.sales.inspection import Sales
from mpchoice.sales.options import Selection
from mpchoice.sales.reading.references import read_availability_rows

_TICK = 300
"""Seconds. Opening times and silences are measured to the tick."""
_TICKS_PER_HOUR = 3600 // _TICK
_TICKS_PER_DAY = 24 * _TICKS_PER_HOUR
# A pause in which so many tickets were due is a closure: at either end of a day, and within it.
_DUE_AT_END, _DUE_WITHIN = 6, 12
_EVEN_PSEUDO_COUNT = 12
_SURE_ABSENCE_DAYS, _OUT_OF_RANGE_DAYS = 7, 15


def count_hours(
    sales: Sales, selection: Selection | None = None, planned: pd.DataFrame | None = None
) -> HourlyCounts:
    """Count purchases by day, hour and product, for the products and days of `count_baskets`.

    An availability file is taken as the whole truth about days, and if it gives times, about
    hours too. What it leaves open is marked as `silent`, for the fit to weigh.

    Args:
        sales: From `read_sales`.
        selection: Which tickets and products to count.
        planned: The `date`, `product` and `available` of trials. Their absences count as known.

    Returns:
        The counts.
    """
    tally = Tally(sales, selection or Selection())
    timed = tally.dated and sales.inspection.timed
    shape = (len(tally.days), len(tally.products))
    stamps = tally.whole_days["timestamp"].to_numpy().astype("datetime64[s]")
    second = stamps.astype(np.int64) % 86400 if timed else np.zeros(len(stamps), dtype=np.int64)
    # A sale outside the selected hours still shows that the product was there.
    last_sale, major = np.full(shape, -1), tally.any_product >= 0
    np.maximum.at(last_sale, (tally.any_day[major], tally.any_product[major]), second[major])
    day, product, tick = tally.day, tally.product, second[tally.in_hours] // _TICK
    first_line = np.unique(tally.lines["basket"], return_index=True)[1]
    tickets = _histogram((day[first_line], tick[first_line]), (shape[0], _TICKS_PER_DAY))
    hours = np.unique(tick // _TICKS_PER_HOUR)
    ticks = hours[:, None] * _TICKS_PER_HOUR + np.arange(_TICKS_PER_HOUR)
    day, tick, product = day[product >= 0], tick[product >= 0], product[product >= 0]
    hour = hours.searchsorted(tick // _TICKS_PER_HOUR)

    usual = _usual_tickets(tickets, tally.days if timed else None)
    is_open = ~_closed(tickets, usual)[:, ticks]
    trade = tickets.sum(axis=0)[ticks]
    trade /= trade.sum(axis=1, keepdims=True)
    # A product's own pattern within the hour keeps the end of a lunch menu from being a silence.
    pattern = _histogram((tick, product), (_TICKS_PER_DAY, shape[1]))[ticks]
    clock = _Clock(ticks, is_open, pattern + _EVEN_PSEUDO_COUNT * trade[..., None])

    unsold = last_sale < 0
    by_plan = np.zeros(shape, dtype=bool)
    if planned is not None and tally.dated:
        rows = _located(planned[~planned["available"]], tally)
        by_plan[rows["day"], rows["position"]] = True
    by_plan &= unsold
    in_range, silent = np.ones(shape, dtype=bool), clock.share_after(last_sale)
    if not tally.dated:
        absent, silent = 0 * silent, 0 * silent
    elif tally.selection.availability is None:
        runs = _run_lengths(~tally.available & ~by_plan)
        unlaunched = np.logical_and.accumulate(runs > 1)
        in_range = (runs < _OUT_OF_RANGE_DAYS) & ~unlaunched
        absent = np.broadcast_to((runs >= _SURE_ABSENCE_DAYS)[:, None], silent.shape).astype(float)
        silent *= (timed | unsold)[:, None]
    else:
        rows = _located(read_availability_rows(tally.selection.availability), tally)
        absent = _recorded(rows, clock, last_sale) if timed else 0 * silent
        absent = np.maximum(absent, ~tally.available[:, None])
        silent *= (timed and rows["seconds"].isna().all()) * ~unsold[:, None]
    purchases = _histogram((day, hour, product), silent.shape)
    absent = np.maximum(absent, by_plan[:, None]) * in_range[:, None]
    # What sold in an hour was there, whatever the record says.
    absent[(absent > 0.99) & (purchases > 0)] = 0
    counts = HourlyCounts(
        products=tally.products,
        days=tuple(tally.days),
        hours=tuple(hours.tolist()) if timed else (),
        purchases=purchases,
        open=(is_open * trade).sum(axis=2),
        in_range=in_range,
        absent=absent,
        planned=by_plan,
        silent=silent * (in_range & ~absent.any(axis=1))[:, None],
        last_sale=np.where(unsold, np.nan, last_sale),
        dated=tally.dated,
    )
    return counts.on_days(tickets.sum(axis=1) > 0)


class _Clock:
    """Time measured in each product's usual sales, while the shop is open."""

    def __init__(self, ticks: Ints, is_open: Mask, pattern: Floats) -> None:
        self.starts, self.is_open, self.pattern = ticks * _TICK, is_open, pattern
        self.whole = np.einsum("dht,htp->dhp", is_open * 1.0, pattern, optimize=True).clip(1e-12)

    def share_after(self, seconds: Ints) -> Floats:
        """The share of each hour that follows: (days, products) to (days, hours, products)."""
        first = self.starts[:, 0]
        share = (first[:, None] > seconds[:, None]).astype(float)
        day, hour, product = np.nonzero(first[:, None] // 3600 == seconds[:, None] // 3600)
        # A sale is taken to lie in the middle of its tick, since some tills round their times.
        middle = seconds[day, product, None] // _TICK * _TICK + _TICK / 2
        later = ((self.starts[hour] - middle) / _TICK + 1).clip(0, 1) * self.is_open[day, hour]
        due = (later * self.pattern[hour, :, product]).sum(axis=1)
        share[day, hour, product] = due / self.whole[day, hour, product]
        return share


def _histogram(positions: tuple[Ints, ...], shape: tuple[int, ...]) -> Floats:
    cells = np.ravel_multi_index(positions, shape)
    return np.bincount(cells, minlength=np.prod(shape)).reshape(shape).astype(float)


def _usual_tickets(tickets: Floats, dates: list[str] | None) -> Floats:
    """The tickets due in each tick of each day: its weekday's pattern, at the day's own level."""
    weekday = np.zeros(len(tickets), int) if dates is None else pd.to_datetime(dates).day_of_week
    pattern = pd.DataFrame(tickets).groupby(np.asarray(weekday)).transform("mean").to_numpy()
    trading = (tickets.cumsum(axis=1) > 0) & (tickets[:, ::-1].cumsum(axis=1)[:, ::-1] > 0)
    return pattern * (tickets.sum(axis=1) / (pattern * trading).sum(axis=1).clip(1e-12))[:, None]


def _closed(tickets: Floats, usual: Floats) -> Mask:
    """The ticks of pauses that are too long for an open shop."""
    pause = (tickets > 0).cumsum(axis=1)
    at_end = (pause == 0) | (pause == pause[:, -1:])
    pause += np.arange(len(pause))[:, None] * (_TICKS_PER_DAY + 1)
    due = np.bincount(pause.ravel(), (usual * (tickets == 0)).ravel())[pause]
    return (tickets == 0) & (due > np.where(at_end, _DUE_AT_END, _DUE_WITHIN))


def _run_lengths(missing: Mask) -> Ints:
    """For each missing day of each product, the length of its run of such days; else 0."""
    run = (~missing).cumsum(axis=0) + np.arange(missing.shape[1]) * (len(missing) + 1)
    return np.bincount(run.ravel(), missing.ravel()).astype(int)[run] * missing


def _located(rows: pd.DataFrame, tally: Tally) -> pd.DataFrame:
    """The rows about counted days and products, with their `day` and `position`."""
    names = pd.Index(map(name_key, tally.products))
    rows = rows.assign(
        day=pd.Index(tally.days).get_indexer(rows["date"]),
        position=names.get_indexer(rows["product"].map(name_key)),
    )
    return rows[(rows["day"] >= 0) & (rows["position"] >= 0)]


def _recorded(rows: pd.DataFrame, clock: _Clock, last_sale: Ints) -> Floats:
    """The share of each hour for which the rows of an availability file call a product missing."""
    cell = ["day", "position"]
    rows = rows[rows["seconds"].notna().groupby([rows[key] for key in cell]).transform("any")]
    rows = rows.fillna({"seconds": -1}).sort_values("seconds", kind="stable")
    rows = rows[rows["available"] != rows.groupby(cell)["available"].shift(fill_value=True)]
    # Staff note the time roughly, and the till knows when the last one really sold.
    final = ~rows.duplicated(cell, keep="last") & ~rows["available"]
    sold = last_sale[rows["day"], rows["position"]]
    rows["seconds"] = rows["seconds"].where(~final, np.maximum(rows["seconds"], sold))
    absent = np.zeros(clock.whole.shape)
    for turn, changes in rows.groupby(rows.groupby(cell).cumcount()):
        seconds = np.full(last_sale.shape, 86400)
        seconds[changes["day"], changes["position"]] = changes["seconds"]
        absent += (-1) ** turn * clock.share_after(seconds)
    return absent.clip(0, 1)
