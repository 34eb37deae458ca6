"""Tills whose takings are known exactly, and plans for them."""

import numpy as np
import pandas as pd

from mpchoice.sales import read_sales

MONDAY = "2025-03-03"


def dates(days, first=MONDAY):
    return pd.date_range(first, periods=days).strftime("%Y-%m-%d").tolist()


def till(first=MONDAY, **tickets):
    """Each product's tickets on each day. A unit sells for 2."""
    rows = [
        (day, name)
        for name, counts in tickets.items()
        for day, count in zip(dates(len(counts), first), counts, strict=True)
        for _ in range(int(count))
    ]
    lines = pd.DataFrame(rows, columns=["date", "product"])
    return read_sales(lines.assign(ticket=lines.index.map("T{}".format), quantity=1, price=2.0))


def noisy(days, mean=60, seed=0):
    return np.random.default_rng(seed).poisson(mean, days)


def written(folder, first=MONDAY, only=None, **available):
    """A plan file. With `only`, it lists just the rows that say so."""
    rows = [
        (day, name, "yes" if offered else "no")
        for name, days in available.items()
        for day, offered in zip(dates(len(days), first), days, strict=True)
    ]
    table = pd.DataFrame([row for row in rows if only in (None, row[2])])
    table.to_csv(path := folder / "plan.csv", header=["date", "product", "available"], index=False)
    return path
