"""From clean sales to the number of tickets for each day and basket."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import sparse

from mpchoice.choice import BasketCounts
from mpchoice.choice.arrays import Ints, Mask
from mpchoice.choice.names import name_key
from mpchoice.errors import InputError, suggestion
from mpchoice.sales import limits
from mpchoice.sales.counting.availability import infer_availability
from mpchoice.sales.counting.facts import (
    daily_prices,
    observed_facts,
    share_paying_more,
    units_per_purchase,
    with_catalog,
)
from mpchoice.sales.counting.window import select_lines, time_of_day
from mpchoice.sales.formats.text import codes, distinct, word_key
from mpchoice.sales.inspection import Sales
from mpchoice.sales.options import Selection
from mpchoice.sales.products import one_spelling
from mpchoice.sales.reading.references import read_availability

DEFAULT_PRODUCTS = 200
_UNDATED_GROUPS = 30
_MOST_SEGMENTS = 50
_PARTS_OF_DAY = {"morning": 0, "afternoon": 12, "evening": 17}


def count_baskets(
    sales: Sales, selection: Selection | None = None, *, split_by: str | None = None
) -> BasketCounts:
    """Count the selected tickets by day and by their set of best-selling products.

    Args:
        sales: From `read_sales` or a `SalesStore`.
        selection: The days, hours and products to count.
        split_by: Also count each segment, as `split_baskets` does, into the result's `splits`.

    Returns:
        The counts, with each product's facts and the days on which it was available.

    Raises:
        InputError: If the selection leaves no ticket, or names a product that never sold.
    """
    tally = Tally(sales, selection or Selection())
    splits = {} if split_by is None else {split_by: _split(tally, sales, split_by)}
    return replace(tally.count(), splits=splits)


def split_baskets(sales: Sales, selection: Selection | None, by: str) -> dict[str, BasketCounts]:
    """Counts for each segment of the tickets, over the same products.

    Args:
        sales, selection: As for `count_baskets`.
        by: "weekend" (weekday, weekend), "time_of_day" (morning, afternoon from 12:00, evening
            from 17:00), "store", "register", or one of `ReadOptions.extra_columns`.

    Returns:
        The counts by the segment's name.
    """
    return _split(Tally(sales, selection or Selection()), sales, by)


def _split(tally: "Tally", sales: Sales, by: str) -> dict[str, BasketCounts]:
    labels = _segment_labels(tally.lines, by, sales)
    first_line = np.unique(tally.lines["basket"], return_index=True, return_inverse=True)
    segment = labels.to_numpy(dtype=str)[first_line[1]][first_line[2]]
    used = set(np.unique(segment))
    names = [name for name in distinct(labels) if name in used]
    if len(names) > _MOST_SEGMENTS:
        raise InputError(
            f"{by!r} has {len(names):,} values, over the limit of {_MOST_SEGMENTS} segments. "
            "Split by a column with fewer."
        )
    return {name or "unknown": tally.count(segment == name) for name in names}


def _segment_labels(lines: pd.DataFrame, by: str, sales: Sales) -> pd.Series:
    if by == "weekend":
        if not sales.inspection.days:
            raise InputError("The sales have no dates to split by. Set [read.columns] date.")
        weekend = (lines["timestamp"].dt.day_of_week >= 5).astype(int)
        return pd.Series(pd.Categorical.from_codes(weekend, ["weekday", "weekend"]))
    if by == "time_of_day":
        hours = time_of_day(lines, sales) / np.timedelta64(1, "h")
        part = np.searchsorted(list(_PARTS_OF_DAY.values()), hours, side="right") - 1
        return pd.Series(pd.Categorical.from_codes(part, list(_PARTS_OF_DAY)))
    text = lines.select_dtypes("category").columns.drop(["ticket", "product"])
    columns = {
        word_key(column): role for role, column in sales.inspection.columns.items() if role in text
    }
    columns |= {word_key(column): column for column in text}
    if word_key(by) not in columns:
        hint = suggestion(by, ["weekend", "time_of_day", *text])
        raise InputError(
            f"The sales cannot be split by {by!r}.{hint} "
            'Give "weekend", "time_of_day", "store", or a column listed in [read] extra_columns.'
        )
    labels = one_spelling(lines[columns[word_key(by)]])
    return labels.cat.reorder_categories(sorted(distinct(labels)))


class Tally:
    """Fixes the products, days and availability of a selection, then counts any part of it.

    `product` and `day` are the positions for each of the `lines`, with -1 for a minor product.
    `any_product` and `any_day` are those for `whole_days`, which has the lines of all hours.
    """

    def __init__(self, sales: Sales, selection: Selection) -> None:
        self.selection = selection
        self.dated = sales.inspection.days > 0
        whole_days, in_hours, self.notes = select_lines(sales, selection)
        self.lines = whole_days[in_hours]
        chosen = self._best_sellers()
        names = distinct(self.lines["product"])
        self.products = tuple(names[code] for code in chosen)
        position = np.full(len(names), -1)
        position[chosen] = np.arange(len(chosen))
        product = position[codes(whole_days["product"])]
        self.days, day = self._days(whole_days)
        self.product, self.day = product[in_hours], day[in_hours]
        self.whole_days, self.in_hours = whole_days, in_hours
        self.any_product, self.any_day = product, day
        self.available = self._availability(product, day, whole_days["basket"].to_numpy())
        major = self._major_lines()
        self.facts = observed_facts(major, len(chosen), sales.inspection.currency)
        if selection.catalog is not None:
            self.facts, notes = with_catalog(self.facts, self.products, selection.catalog)
            self.notes += notes
        self.daily_price = daily_prices(major, len(self.days), self.facts.price)
        self.paid_more = share_paying_more(major, self.daily_price)

    def count(self, part: Mask | None = None) -> BasketCounts:
        facts = self.facts
        if part is None:
            part = np.ones(len(self.lines), dtype=bool)
        else:
            units = units_per_purchase(self._major_lines(part), len(self.products))
            units = np.where(np.isnan(units), facts.units_per_purchase, units)
            facts = replace(facts, units_per_purchase=units)
        _, first, ticket = np.unique(
            self.lines["basket"][part], return_index=True, return_inverse=True
        )
        baskets, basket = _distinct_baskets(ticket, self.product[part], len(self.products))
        days, day = np.unique(self.day[part][first], return_inverse=True)
        counts = sparse.csr_array(
            (np.ones(len(day), dtype=np.int64), (day, basket)), shape=(len(days), baskets.shape[0])
        )
        return BasketCounts(
            products=self.products,
            days=tuple(self.days[position] for position in days),
            baskets=baskets,
            counts=counts,
            available=self.available[days],
            daily_price=self.daily_price[days],
            paid_more=self.paid_more[days],
            facts=facts,
            dated=self.dated,
            notes=tuple(self.notes),
        )

    def _major_lines(self, part: Mask | bool = True) -> pd.DataFrame:
        """Lines of the chosen products, with `product` and `day` as positions."""
        kept = part & (self.product >= 0)
        return self.lines[kept].assign(product=self.product[kept], day=self.day[kept])

    def _best_sellers(self) -> Ints:
        """Names are in alphabetical order, which breaks ties."""
        lines, top = self.lines, self.selection.top_products
        if self.selection.rank_by == "revenue" and lines["price"].isna().all():
            raise InputError('The sales have no prices. Set [select] rank_by = "units".')
        weight = {
            "units": lines["quantity"],
            "tickets": None,
            "revenue": (lines["quantity"] * lines["price"]).fillna(0),
        }[self.selection.rank_by]
        candidates = np.flatnonzero(np.bincount(codes(lines["product"])))
        sales = np.bincount(codes(lines["product"]), weight)[candidates].round(6)
        sold = len(candidates)
        if top is None:
            keep = min(sold, DEFAULT_PRODUCTS)
            if keep < sold:
                self.notes.append(
                    f"Only the {keep} best sellers of {sold:,} products are modelled. "
                    "Set [select] top_products for another number."
                )
        else:
            keep = math.ceil(top * sold - 1e-9) if isinstance(top, float) else min(top, sold)
        if keep > limits.MAX_PRODUCTS_COUNTED:
            raise InputError(
                f"{keep:,} products are over the limit of {limits.MAX_PRODUCTS_COUNTED:,}. "
                "Lower [select] top_products."
            )
        return candidates[np.argsort(-sales, kind="stable")[: max(keep, 1)]]

    def _days(self, lines: pd.DataFrame) -> tuple[list[str], Ints]:
        """Labels, and each line's position among them."""
        if self.dated:
            days, day = np.unique(
                lines["timestamp"].to_numpy().astype("datetime64[D]"), return_inverse=True
            )
            return days.astype(str).tolist(), day
        tickets, ticket = np.unique(lines["basket"], return_inverse=True)
        groups = min(_UNDATED_GROUPS, len(tickets))
        group = np.random.default_rng(self.selection.seed).permutation(len(tickets)) % groups
        return [f"group {number + 1:02d}" for number in range(groups)], group[ticket]

    def _availability(self, product: Ints, day: Ints, basket: Ints) -> Mask:
        """From sales at all hours, since a sale in the afternoon shows that it was stocked."""
        shape = (len(self.days), len(self.products))
        available = np.ones(shape, dtype=bool)
        if not self.dated:
            return available
        purchases = np.zeros(shape)
        np.add.at(purchases, (day[product >= 0], product[product >= 0]), 1)
        if self.selection.availability is None:
            tickets = np.bincount(day[np.unique(basket, return_index=True)[1]])
            return infer_availability(purchases, tickets.astype(float))
        absences = read_availability(self.selection.availability)
        rows = pd.Index(self.days).get_indexer(absences["date"])
        columns = pd.Index(map(name_key, self.products)).get_indexer(absences["product"])
        known = (rows >= 0) & (columns >= 0)
        available[rows[known], columns[known]] = False
        sold_ever = set(map(name_key, distinct(self.lines["product"])))
        if unknown := sorted(set(absences["product"]) - sold_ever):
            self.notes.append(
                f"The availability file names {len(unknown):,} products that never sold, "
                f"such as {unknown[0]!r}."
            )
        if contradicted := np.count_nonzero(~available & (purchases > 0)):
            self.notes.append(
                f"In {contradicted:,} cases a product sold on a day when the availability file "
                "calls it absent. It counts as available."
            )
        return available | (purchases > 0)


def _distinct_baskets(ticket: Ints, product: Ints, products: int) -> tuple[sparse.csr_array, Ints]:
    """The distinct baskets, smallest first, and each ticket's row. A minor product is -1."""
    major = product >= 0
    holds = sparse.csr_array(
        (np.ones(major.sum(), dtype=np.int32), (ticket[major], product[major])),
        shape=(ticket.max() + 1, products),
    )
    sizes = np.diff(holds.indptr)
    row = np.zeros(len(sizes), dtype=np.int64)
    examples, found = [], 1
    for size in np.unique(sizes[sizes > 0]):
        tickets = np.flatnonzero(sizes == size)
        members = holds.indices[holds.indptr[tickets, None] + np.arange(size)]
        _, first, inverse = np.unique(members, axis=0, return_index=True, return_inverse=True)
        row[tickets] = found + inverse.ravel()
        examples.append(tickets[first])
        found += len(first)
    empty = sparse.csr_array((1, products), dtype=np.int32)
    return sparse.vstack([empty, *(holds[rows] for rows in examples)], format="csr"), row
