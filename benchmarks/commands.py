"""Whole processes, as a user starts them, each in an empty folder."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.memory import peak_gigabytes
from benchmarks.reference import folder, seconds
from mpchoice.assortment.search.parametric import load_kernels

JULY = (
    *("--start", "2021-07-01", "--end", "2021-07-31", "--before", "12:00"),
    *("--exclude", "COUPE", "--top-products", "27", "--max-products", "20"),
)


def timed(*arguments: str | Path) -> str:
    """Seconds of one `mpchoice` command, and a run's peak memory."""
    command = [Path(sys.executable).with_name("mpchoice"), *arguments]
    with tempfile.TemporaryDirectory() as empty, tempfile.TemporaryFile() as output:
        started = time.perf_counter()
        process = subprocess.Popen(command, cwd=empty, stdout=output, stderr=output)
        _, status, usage = os.wait4(process.pid, 0)
        elapsed, process.returncode = time.perf_counter() - started, status
        if status:
            output.seek(0)
            raise RuntimeError(f"{command} failed:\n{output.read().decode()}")
    # A child's peak starts at this process's size, which says nothing of a small command.
    return seconds(elapsed) + (f", {peak_gigabytes(usage):.2f} GB" if arguments[0] == "run" else "")


def measure() -> Iterator[tuple[str, ...]]:
    load_kernels()
    french, retail = folder() / "data/french_bakery.zip", folder() / "data/online_retail.csv.gz"
    small = folder() / "instances/pairs-cross-100.json.gz"
    for work, arguments in [
        ("`mpchoice --help`", ["--help"]),
        ("`mpchoice solve` on pairs-cross-100", ["solve", small]),
        ("French bakery, July 2021, `--quick`", ["run", french, *JULY, "--quick"]),
        ("the same with every analysis", ["run", french, *JULY]),
        (
            "French bakery, 21 months, all products",
            ["run", french, "--top-products", "1000"],
        ),
        ("Online Retail, top 500", ["run", retail, "--top-products", "500"]),
    ]:
        yield work, timed(*arguments)
