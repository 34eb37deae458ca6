"""A small shop's quick run, against the time that Python takes to import the main libraries."""

import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.reference import folder, seconds

IMPORTS = "import dagster, jax, pandas, pyscipopt, numba, matplotlib"
ROUNDS = 3


def cost(command: list[str | Path], working_folder: str) -> np.ndarray:
    """Seconds on the clock and of the processor."""
    before = os.times()
    subprocess.run(command, cwd=working_folder, check=True, capture_output=True)
    spent = os.times_result(np.subtract(os.times(), before))
    return np.array([spent.elapsed, spent.children_user + spent.children_system])


def measure() -> Iterator[tuple[str, ...]]:
    mpchoice = Path(sys.executable).with_name("mpchoice")
    commands = (
        [sys.executable, "-c", IMPORTS],
        [mpchoice, "run", folder() / "data/square_items.csv", "--quick"],
    )
    with tempfile.TemporaryDirectory() as shop:
        # In turns, so that both meet the same load. The first round fills the caches.
        rounds = [[cost(command, shop) for command in commands] for _ in range(1 + ROUNDS)][1:]
    for clock, imports, run in zip(("clock", "processor"), *np.median(rounds, axis=0), strict=True):
        yield (
            f"A café's 1,260 tickets, `--quick`, against `{IMPORTS}`: {clock} time",
            f"{run / imports:.2f} times: {seconds(run)} against {seconds(imports)}",
        )
