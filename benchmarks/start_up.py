"""A small shop's quick run, against the time that Python takes to import the main libraries."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from benchmarks.reference import folder, seconds

IMPORTS = "import dagster, jax, pandas, pyscipopt, numba, matplotlib"
ROUNDS = 5


def elapsed(command: list[str | Path], working_folder: str) -> float:
    started = time.perf_counter()
    subprocess.run(command, cwd=working_folder, check=True, capture_output=True)
    return time.perf_counter() - started


def measure() -> Iterator[tuple[str, ...]]:
    mpchoice = Path(sys.executable).with_name("mpchoice")
    commands = (
        [sys.executable, "-c", IMPORTS],
        [mpchoice, "run", folder() / "data/square_items.csv", "--quick"],
    )
    with tempfile.TemporaryDirectory() as shop:
        # In turns, so that both meet the same load. The first round fills the caches.
        rounds = [[elapsed(command, shop) for command in commands] for _ in range(1 + ROUNDS)][1:]
    imports, run = map(median, zip(*rounds, strict=True))
    yield (
        f"A café's 1,260 tickets with `--quick`, against `{IMPORTS}`; medians of {ROUNDS}",
        f"{run / imports:.1f} times: {seconds(run)} against {seconds(imports)}",
    )
