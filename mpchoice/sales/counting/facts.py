"""Each product's price, units per purchase, cost and category."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from mpchoice.choice import ProductFacts
from mpchoice.choice.arrays import Floats
from mpchoice.choice.names import name_key
from mpchoice.errors import InputError
from mpchoice.sales.reading.references import read_catalog

_RECENT_DAYS = 28


def units_per_purchase(lines: pd.DataFrame, products: int) -> Floats:
    """Mean units on a ticket that holds the product, shape (products,). NaN if none does."""
    return lines.groupby("product")["quantity"].mean().reindex(range(products)).to_numpy()


def observed_facts(lines: pd.DataFrame, products: int, currency: str) -> ProductFacts:
    """What the till shows. `lines` give `product` as a position.

    The price is revenue over units in the last 28 days up to the product's last sale, so that
    advice is valued at current prices.
    """
    priced = lines[lines["price"].notna()]
    age = priced.groupby("product")["timestamp"].transform("max") - priced["timestamp"]
    recent = priced[~(age > pd.Timedelta(days=_RECENT_DAYS))]
    revenue = (recent["quantity"] * recent["price"]).groupby(recent["product"]).sum()
    price = (revenue / recent.groupby("product")["quantity"].sum()).round(6)
    labelled = lines[lines["category"] != ""]
    category = labelled.groupby("product")["category"].last().astype("str")
    return ProductFacts(
        price=price.reindex(range(products)).to_numpy(dtype=float),
        units_per_purchase=units_per_purchase(lines, products),
        cost=np.full(products, np.nan),
        category=tuple(category.reindex(range(products), fill_value="")),
        currency=currency,
    )


def with_catalog(
    facts: ProductFacts, products: tuple[str, ...], path: str | Path
) -> tuple[ProductFacts, list[str]]:
    """The facts, with what the catalog gives in place of what the till shows, and notes."""
    catalog, keys = read_catalog(path), [name_key(name) for name in products]
    missing = [name for name, key in zip(products, keys, strict=True) if key not in catalog.index]
    if len(missing) == len(products):
        raise InputError(
            f"The catalog {Path(path).name} lists none of the products, such as {products[0]!r}. "
            "Use the names that the export has."
        )
    listed = catalog.reindex(keys)
    categories = zip(listed["category"].fillna(""), facts.category, strict=True)
    facts = replace(
        facts,
        price=np.where(listed["price"].isna(), facts.price, listed["price"]),
        cost=listed["cost"].to_numpy(dtype=float),
        category=tuple(given or seen for given, seen in categories),
    )
    if not missing:
        return facts, []
    return facts, [f"The catalog lacks {len(missing):,} of the products, such as {missing[0]!r}."]


def daily_prices(lines: pd.DataFrame, days: int, fallback: Floats) -> Floats:
    """Each day's median price, carried over days without a sale, shape (days, products)."""
    medians = lines.groupby(["day", "product"])["price"].median().round(6).unstack()
    table = medians.reindex(index=range(days), columns=range(len(fallback))).ffill().bfill()
    return np.where(table.isna(), fallback, table).astype(float)
