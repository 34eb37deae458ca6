"""One night's work for chains of 5, 10 and 20 simulated stores, each in a process of its own.

The analyses are left out: they add the same to every store.
"""

import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import chdir
from pathlib import Path

from benchmarks.memory import peak_gigabytes
from mpchoice.choice.bakery import simulated_bakery
from mpchoice_pipelines import nightly

SIZES = (5, 10, 20)


def one_night(stores: int) -> float:
    """Seconds, from full inbox to chain summary."""
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for seed in range(stores):
            export = Path("inbox", f"Store {seed}", "export.csv")
            export.parent.mkdir(parents=True)
            simulated_bakery(seed).lines.to_csv(export, index=False)
        started = time.perf_counter()
        night = nightly(analyses=(), settle_seconds=0, max_products=15)
        seconds = time.perf_counter() - started
    if [row["last_run"] for row in night.stores] != ["advised"] * stores:
        raise RuntimeError(f"Not every store was advised: {night.stores}")
    return seconds


def seconds_and_peak(stores: int) -> tuple[float, float]:
    """A first store loads the libraries, so that the time is the chain's alone."""
    one_night(1)
    seconds = one_night(stores)
    return seconds, peak_gigabytes()


def measure() -> list[tuple[str, str]]:
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        seconds, peaks = zip(*pool.map(seconds_and_peak, SIZES), strict=True)
    each = [total / stores for total, stores in zip(seconds, SIZES, strict=True)]
    chains = f"one night for {', '.join(map(str, SIZES))} simulated stores"
    return [
        (f"{chains}: time", _series(each, "s a store")),
        (f"{chains}: peak memory", _series(list(peaks), "GB")),
    ]


def _series(values: list[float], unit: str) -> str:
    listed = ", ".join(f"{value:.2f}" for value in values)
    return f"{listed} {unit}; the last is {values[-1] / values[0]:.2f} times the first"
