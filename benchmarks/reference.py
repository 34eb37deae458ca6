"""The reference instances, and how a result is written down."""

import csv
import os
from collections.abc import Iterator
from pathlib import Path

from mpchoice.assortment import Problem, Result, Status, read_instance


def folder() -> Path:
    return Path(os.environ["MPCHOICE_REFERENCE_DATA"]).resolve()


def instances(prefix: str = "") -> Iterator[tuple[dict[str, str], Problem]]:
    """Each row of reference.csv whose name starts so, with its problem."""
    with (folder() / "instances" / "reference.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["instance"].startswith(prefix)]
    for row in rows:
        yield row, read_instance(next(folder().glob(f"instances/{row['instance']}.json*")))


def seconds(value: float) -> str:
    return f"{value:.0f} s" if value >= 10 else f"{value:.2g} s"


def outcome(result: Result) -> str:
    """The time of a proof, or else the gap that was left."""
    if result.status is Status.OPTIMAL:
        return seconds(result.seconds)
    return f"gap {result.gap:.2%} at {seconds(result.seconds)}"


def worst(results: list[Result]) -> str:
    """The outcome with the widest gap, or the slowest if all are proved."""
    return outcome(
        max(results, key=lambda r: (r.status is not Status.OPTIMAL and r.gap, r.seconds))
    )
