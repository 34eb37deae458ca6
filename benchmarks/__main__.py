"""Reproduce docs/method/benchmarks.md on an idle machine: `python -m benchmarks [PART ...]`."""

import argparse
import os
import subprocess
import sys
from importlib import import_module

PARTS = (
    *("advice", "absences", "trials", "mixtures", "seeds", "scaling", "instances", "baselines"),
    *("prices", "commands", "start_up", "fitting", "reading", "chain"),
)
NEED_REFERENCE_DATA = ("instances", "baselines", "commands", "start_up")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parts = parser.parse_args().parts or PARTS
    for unknown in set(parts) - set(PARTS):
        parser.error(f"there is no part {unknown!r}; choose from {', '.join(PARTS)}")
    if len(parts) == 1:
        print_table(parts[0])
        return
    # One part's memory would count in the peaks of the next.
    for part in parts:
        subprocess.run([sys.executable, "-m", "benchmarks", part], check=True)


def print_table(part: str) -> None:
    print(f"\n## {part}\n")
    if part in NEED_REFERENCE_DATA and not os.environ.get("MPCHOICE_REFERENCE_DATA"):
        print("Skipped: set MPCHOICE_REFERENCE_DATA to the folder with data/ and instances/.")
        return
    module = import_module(f"benchmarks.{part}")
    columns = getattr(module, "COLUMNS", ("Work", "Measured"))
    print(f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
    for row in module.measure():
        print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
