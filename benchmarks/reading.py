"""Read ten times the French bakery file, in a process of its own so that its memory shows.

Without MPCHOICE_REFERENCE_DATA, simulated lines of the same layout and number are read instead.
"""

import multiprocessing
import os
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.memory import peak_gigabytes
from mpchoice.sales import read_sales

COPIES = 10
SIMULATED_LINES = 234_000


def one_copy() -> tuple[str, pd.DataFrame]:
    real = Path(os.environ.get("MPCHOICE_REFERENCE_DATA", "")) / "data" / "french_bakery.zip"
    if real.is_file():
        return "the French bakery file", pd.read_csv(real, index_col=0, parse_dates=["date"])
    random = np.random.default_rng(0)
    ticket = np.cumsum(random.random(SIMULATED_LINES) < 0.58)
    opened = pd.Timestamp("2021-01-02") + pd.to_timedelta(ticket * 6, unit="min")
    product = random.zipf(1.5, SIMULATED_LINES) % 150
    return "a simulated file", pd.DataFrame(
        {
            "date": opened.normalize(),
            "time": opened.strftime("%H:%M"),
            "ticket_number": ticket.astype(float),
            "article": [f"Loaf {number}" for number in product],
            "Quantity": random.choice([1.0, 2.0, -1.0], SIMULATED_LINES, p=[0.7, 0.295, 0.005]),
            "unit_price": [f"{1 + number % 5},20 €" for number in product],
        }
    )


def write_copies(path: Path) -> str:
    """Each copy has tickets and days of its own, as a longer history would."""
    name, lines = one_copy()
    for copy in range(COPIES):
        later = lines.assign(
            date=lines["date"] + pd.Timedelta(days=700 * copy),
            ticket_number=lines["ticket_number"] + 1_000_000 * copy,
        )
        later.to_csv(path, mode="a", header=copy == 0)
    return name


def timed_read(path: Path) -> tuple[int, float, float]:
    """Lines read, seconds and peak gigabytes."""
    started = time.perf_counter()
    lines = read_sales(path).inspection.lines_read
    seconds = time.perf_counter() - started
    return lines, seconds, peak_gigabytes()


def measure() -> list[tuple[str, str]]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "sales.csv"
        name = write_copies(path)
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            lines, seconds, gigabytes = pool.submit(timed_read, path).result()
        started = time.perf_counter()
        pd.read_csv(path)
        ratio = seconds / (time.perf_counter() - started)
    return [
        (
            f"read and clean {COPIES} times {name} ({lines:,} lines)",
            f"{seconds:.1f} s, {gigabytes:.2f} GB; {ratio:.1f} times a bare pandas.read_csv",
        )
    ]
