"""Small exports for the tests, and plain views of what was read from them."""

from pathlib import Path

import numpy as np
import pandas as pd

from mpchoice.choice.names import name_key

EXPORTS = Path(__file__).parent / "exports"
"""Made-up exports of the same sales, one for each till. PRIVATE marks personal fields."""
SOLD = [
    ("2026-03-14 08:05", {"crème brûlée": (1, 4.0), "espresso": (2, 2.5)}),
    ("2026-03-14 13:30", {"scone": (3, 3.0)}),
    ("2026-03-15 17:18", {"espresso": (1, 2.5), "scone": (1, 3.0)}),
]
HEADER = "ticket,timestamp,product,quantity,price"


def tickets(sales):
    """Each ticket as its minute and {product: (units, price)}."""
    found = {}
    for line in sales.lines.itertuples():
        _, held = found.setdefault(line.basket, (str(line.timestamp)[:16], {}))
        held[name_key(line.product)] = (line.quantity, line.price)
    return list(found.values())


def baskets(sales):
    """Each ticket as {product: units}."""
    return [{name: units for name, (units, _) in held.items()} for _, held in tickets(sales)]


def notes(sales):
    return " ".join(sales.inspection.notes)


def plain():
    return pd.read_csv(EXPORTS / "plain.csv", dtype={"ticket": str}, parse_dates=["timestamp"])


def simulated(days=6, daily=12, seed=0):
    """Lines of random tickets, whose numbers restart each day."""
    random = np.random.default_rng(seed)
    rows = []
    for day in pd.date_range("2026-03-13 08:00", periods=days):
        minutes = np.sort(random.choice(720, daily, replace=False))
        for number, minute in enumerate(minutes, start=1):
            for product in random.choice(6, random.integers(1, 4), replace=False):
                at = day + pd.Timedelta(minutes=int(minute))
                rows.append((number, at, f"Loaf {product}", random.integers(1, 4), 1.5 + product))
    return pd.DataFrame(rows, columns=HEADER.split(","))
