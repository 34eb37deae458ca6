"""What the till took on each day: the only thing that a trial measures."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd

from mpchoice.choice import ProductFacts
from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.choice.names import name_key
from mpchoice.decision.options import DecisionOptions, Objective
from mpchoice.decision.trials.design import WEEK, ordinals
from mpchoice.decision.values import daily_costs, product_values, settle_objective
from mpchoice.decision.words import Measure
from mpchoice.errors import InputError, suggestion
from mpchoice.sales import Sales, Selection, count_baskets, limits
from mpchoice.sales.counting.window import select_lines
from mpchoice.sales.formats.text import codes, distinct

_RECENT_DAYS = 56
_WHOLE_DAY = 0.85
_BY_CHANCE = 1e-3


@dataclass(frozen=True)
class Costs:
    """Amounts by the `name_key` of a product. A plan keeps them, so its verdict needs no catalog.

    Attributes:
        per_unit: What one unit costs.
        per_day: What the product costs to carry.
        tax_share: The share of its price that is tax.
    """

    per_unit: dict[str, float] = field(default_factory=dict)
    per_day: dict[str, float] = field(default_factory=dict)
    tax_share: dict[str, float] = field(default_factory=dict)

    @classmethod
    def of(cls, products: Sequence[str], facts: ProductFacts, daily_cost: float = 0.0) -> Self:
        """From the facts. `daily_cost` stands in where they give none."""
        per_unit = np.full(len(products), np.nan)
        if settle_objective(Objective.AUTO, facts) is Objective.MARGIN:
            single = replace(facts, units_per_purchase=np.ones(len(products)))
            per_unit = facts.net_price - product_values(Objective.MARGIN, single, products)[0]
        per_day = np.where(np.isnan(facts.daily_cost), daily_cost or np.nan, facts.daily_cost)
        keys, parts = list(map(name_key, products)), (per_unit, per_day, facts.tax_share)
        return cls(*(pd.Series(part, keys).dropna().to_dict() for part in parts))

    def __or__(self, newer: "Costs") -> "Costs":
        return Costs(*(old | new for old, new in zip(astuple(self), astuple(newer), strict=True)))


@dataclass(frozen=True, eq=False)
class DailySales:
    """The days with a sale, in order.

    Attributes:
        values: Each day's takings, margin or units, of all products.
        lines: The `day` and the `product`, as positions, and the `price` of each purchase.
        cut_short: A last day that is left out, as the export seems to end in the middle of it.
    """

    days: Ints
    values: Floats
    tickets: Floats
    products: tuple[str, ...]
    lines: pd.DataFrame
    measure: Measure
    costs: Costs
    cut_short: int | None = None

    def name_of(self, name: str) -> str:
        """A product as the till spells it."""
        spellings = {name_key(product): product for product in self.products}
        # A spreadsheet's guard against formulas is no part of a name.
        for key in (name_key(name), name_key(name.removeprefix("'"))):
            if key in spellings:
                return spellings[key]
        hint = suggestion(name, self.products) or " Check its spelling against the export."
        raise InputError(f"The trial names {name!r}, which is not in the sales.{hint}")

    def purchases(self, name: str) -> Floats:
        """The tickets that hold a product, shape (days,)."""
        return np.bincount(self._lines_of(name)["day"], minlength=len(self.days)).astype(float)

    def prices(self, name: str) -> Floats:
        """A product's median price on the shelf, shape (days,). NaN where it did not sell."""
        medians = self._lines_of(name).groupby("day")["price"].median().round(6)
        return medians.reindex(range(len(self.days))).to_numpy(dtype=float)

    def weeks_before(self, day: int) -> Mask:
        """The days of the four weeks that show what was usual until then."""
        return (self.days < day) & (self.days >= day - 4 * WEEK)

    def _lines_of(self, name: str) -> pd.DataFrame:
        keys = np.array([name_key(product) == name_key(name) for product in self.products])
        return self.lines[keys[self.lines["product"]]]

    def open_weekdays(self) -> Ints:
        """The remainders by seven of the days on which the shop has lately been open."""
        recent = self.days[self.days > self.days[-1] - _RECENT_DAYS]
        counts = np.bincount(recent % WEEK, minlength=WEEK)
        return np.flatnonzero(counts > counts.max() / 4)


def daily_sales(
    sales: Sales,
    selection: Selection | None = None,
    objective: Objective | str = Objective.AUTO,
    *,
    daily_cost: float = 0.0,
    known: Costs | None = None,
) -> DailySales:
    """Add up each day of the selected store and hours, whatever dates the selection names.

    Args:
        known: Costs for the products of which the sales and the catalog give none.
    """
    if not 0 <= daily_cost < np.inf:
        raise InputError(f"The daily cost is {daily_cost}; give an amount from 0.")
    if not sales.inspection.days:
        raise InputError("A trial compares days, and the sales have no dates. Export them dated.")
    selection = replace(
        selection or Selection(),
        start=None,
        end=None,
        top_products=limits.MAX_PRODUCTS_COUNTED,
        availability=None,
    )
    counts = count_baskets(sales, selection)
    facts = counts.facts
    costs = (known or Costs()) | Costs.of(counts.products, facts, daily_cost)
    objective = DecisionOptions(objective=objective).objective  # type: ignore[arg-type]
    objective = Objective.REVENUE if objective is Objective.UNIT_PRICE else objective
    if objective in (Objective.AUTO, Objective.MARGIN) and costs.per_unit:
        settle_objective(Objective.REVENUE, facts)
        objective = Objective.MARGIN
    else:
        objective = settle_objective(objective, facts)
    measure = Measure(objective, facts.currency, dated=True)
    if not measure.money_per_day:
        # Only to refuse a stated cost as the advice does.
        daily_costs(daily_cost, facts, measure)
        costs = Costs()

    lines, in_hours, _ = select_lines(sales, selection)
    lines = lines[in_hours & lines["timestamp"].notna()]
    cut_short = _day_cut_short(lines)
    if cut_short is not None:
        lines = lines[lines["timestamp"] < cut_short]
    products, product = tuple(distinct(lines["product"])), codes(lines["product"])
    dates, day = np.unique(lines["timestamp"].to_numpy("datetime64[D]"), return_inverse=True)
    values = lines["quantity"].to_numpy(dtype=float)
    if objective is not Objective.UNITS:
        usual = pd.Series(facts.price, counts.products).reindex(products).fillna(0).to_numpy()
        price = np.where(lines["price"].isna(), usual[product], lines["price"])
        if objective is Objective.MARGIN:
            tax = np.array([costs.tax_share.get(name_key(name), 0.0) for name in products])
            cost = _unit_costs(costs.per_unit, products, usual)
            price = price * (1 - tax[product]) - cost[product]
        values = values * price
    shelf = lines.get("shelf_price", lines["price"]).fillna(lines["price"])
    return DailySales(
        days=ordinals(dates.astype(str)),
        values=np.bincount(day, values).astype(float),
        tickets=np.bincount(day[np.unique(lines["basket"], return_index=True)[1]]).astype(float),
        products=products,
        lines=pd.DataFrame({"day": day, "product": product, "price": shelf.to_numpy()}),
        measure=measure,
        costs=costs,
        cut_short=None if cut_short is None else cut_short.toordinal(),
    )


def _day_cut_short(lines: pd.DataFrame) -> pd.Timestamp | None:
    """The last day, if its sales stop at a time when that weekday usually has many to come."""
    moments = lines.drop_duplicates("basket")["timestamp"]
    days = moments.dt.normalize()
    times, age = moments - days, (days.max() - days).dt.days
    usual = times[(age % WEEK == 0) & age.between(1, _RECENT_DAYS)]
    if usual.empty:
        return None
    share = (usual <= times[age == 0].max()).mean()
    stops_early = share < _WHOLE_DAY and share ** (age == 0).sum() < _BY_CHANCE
    return days.max() if stops_early else None


def _unit_costs(amounts: dict[str, float], products: Sequence[str], price: Floats) -> Floats:
    """A product that came after the plan gets the median share of its price."""
    amount = np.array([amounts.get(name_key(name), np.nan) for name in products])
    known = ~np.isnan(amount) & (price > 0)
    share = np.median(amount[known] / price[known]) if known.any() else 0.0
    return np.where(np.isnan(amount), share * price, amount)
