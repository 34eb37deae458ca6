"""Each product's price, units per purchase, cost and category."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mpchoice.choice import ProductFacts
from mpchoice.choice.arrays import Floats
from mpchoice.choice.names import name_key
from mpchoice.errors import InputError
from mpchoice.sales.inspection import detail
from mpchoice.sales.reading.references import by_product, read_catalog_rows

_RECENT_DAYS = 28
_ROUNDING = 0.01


def units_per_purchase(lines: pd.DataFrame, products: int) -> Floats:
    """Mean units on a ticket that holds the product, shape (products,). NaN if none does."""
    return lines.groupby("product")["quantity"].mean().reindex(range(products)).to_numpy()


def observed_facts(lines: pd.DataFrame, products: int, currency: str) -> ProductFacts:
    """What the till shows. `lines` give `product` as a position.

    The price is revenue over units in the last 28 days up to the product's last sale, so that
    advice is valued at current prices. Its tax and the cost are from the same days.
    """
    priced = lines[lines["price"].notna()]
    age = priced.groupby("product")["timestamp"].transform("max") - priced["timestamp"]
    recent = priced[~(age > pd.Timedelta(days=_RECENT_DAYS))]
    price, cost, tax = (
        _mean_for_a_unit(recent, values, products)
        for values in (recent["price"].to_numpy(), detail(recent, "cost"), detail(recent, "tax"))
    )
    if np.isnan(cost).any() and "cost" in lines:
        cost = np.where(
            np.isnan(cost), _mean_for_a_unit(lines, detail(lines, "cost"), products), cost
        )
    labelled = lines[lines["category"] != ""]
    category = labelled.groupby("product")["category"].last().astype("str")
    return ProductFacts(
        price=price,
        units_per_purchase=units_per_purchase(lines, products),
        cost=cost,
        category=tuple(category.reindex(range(products), fill_value="")),
        currency=currency,
        tax_share=tax / np.where(price > 0, price, np.nan),
    )


def _mean_for_a_unit(lines: pd.DataFrame, values: Floats, products: int) -> Floats:
    product, units = lines["product"].to_numpy(), lines["quantity"].to_numpy() * ~np.isnan(values)
    known = np.bincount(product, units, products)
    total = np.bincount(product, units * np.nan_to_num(values), products)
    return (total / np.where(known > 0, known, np.nan)).round(6)


def with_catalog(
    facts: ProductFacts, products: tuple[str, ...], path: str | Path
) -> tuple[ProductFacts, list[str]]:
    """The facts, with what the catalog gives in place of what the till shows, and notes."""
    rows, keys = read_catalog_rows(path), [name_key(name) for name in products]
    catalog = by_product(rows)
    missing = [name for name, key in zip(products, keys, strict=True) if key not in catalog.index]
    if len(missing) == len(products):
        raise InputError(
            f"The catalog {Path(path).name} lists none of the products, such as {products[0]!r}. "
            "Use the names that the export has."
        )
    listed = catalog.reindex(keys)
    categories = zip(listed["category"].fillna(""), facts.category, strict=True)
    cost = listed["cost"].to_numpy(dtype=float, copy=True)
    variations = rows[rows["product"].duplicated(keep=False)].dropna(subset=["price", "cost"])
    for key, sizes in variations[variations["product"].isin(keys)].groupby("product"):
        # The mean price that was paid shows the mix of sizes that sold.
        at, costs = keys.index(key), sizes.groupby("price")["cost"].mean()
        if np.isfinite(facts.price[at]):
            cost[at] = np.interp(facts.price[at], costs.index, costs)
    facts = replace(
        facts,
        price=np.where(listed["price"].isna(), facts.price, listed["price"]),
        cost=np.where(np.isnan(cost), facts.cost, cost),
        daily_cost=listed["daily_cost"].to_numpy(dtype=float),
        category=tuple(given or seen for given, seen in categories),
    )
    if not missing:
        return facts, []
    return facts, [f"The catalog lacks {len(missing):,} of the products, such as {missing[0]!r}."]


def daily_prices(lines: pd.DataFrame, days: int, fallback: Floats) -> Floats:
    """Each day's shelf price, carried over days without a sale, shape (days, products).

    It is the upper median of the prices before discounts. Where a file does not show its
    discounts, a lone sale below the price of the days on either side is taken to have had one.
    """
    shelf = pd.Series(detail(lines, "shelf_price"), lines.index).round(6)
    sold = shelf.groupby([lines["product"], lines["day"]])
    price, sales = sold.quantile(0.5, interpolation="higher").dropna(), sold.count()
    before, after = (price.groupby(level="product").shift(step) for step in (1, -1))
    price = price.mask((sales[price.index] == 1) & (price < before) & (before == after), before)
    table = price.unstack("product").reindex(index=range(days), columns=range(len(fallback)))
    table = table.ffill().bfill()
    return np.where(table.isna(), fallback, table).astype(float)


def share_paying_more(lines: pd.DataFrame, daily_price: Floats) -> Floats:
    """Of each day's purchases, in the shape of `daily_price`. A discount cannot explain these."""
    cell = np.ravel_multi_index((lines["day"], lines["product"]), daily_price.shape)
    dearer = detail(lines, "shelf_price") > (1 + _ROUNDING) * daily_price.ravel()[cell]
    more, bought = (np.bincount(cell, weights, daily_price.size) for weights in (dearer, None))
    return (more / bought.clip(min=1)).reshape(daily_price.shape)
