"""Reproduce docs/benchmarks.md: `python -m benchmarks [PART ...]`, on an otherwise idle machine."""

import argparse
import os
from importlib import import_module

PARTS = ("instances", "baselines", "seeds", "scaling", "commands", "fitting", "reading", "chain")
NEED_REFERENCE_DATA = ("instances", "baselines", "commands")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parts = parser.parse_args().parts or PARTS
    for unknown in set(parts) - set(PARTS):
        parser.error(f"there is no part {unknown!r}; choose from {', '.join(PARTS)}")
    for part in parts:
        print(f"\n## {part}\n")
        if part in NEED_REFERENCE_DATA and not os.environ.get("MPCHOICE_REFERENCE_DATA"):
            print("Skipped: set MPCHOICE_REFERENCE_DATA to the folder with data/ and instances/.")
            continue
        module = import_module(f"benchmarks.{part}")
        columns = getattr(module, "COLUMNS", ("Work", "Target", "Measured"))
        print(f"| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
        for row in module.measure():
            print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    main()
