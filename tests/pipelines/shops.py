"""A simulated shop, and settings, small enough that a whole run takes a second or two."""

import os
import sys
from functools import cache
from itertools import count
from pathlib import Path

from mpchoice.choice.bakery import simulated_bakery

COMMAND = [sys.executable, "-c", "from mpchoice_pipelines.cli import main; main()"]
PUBLISHED = ("assortment.csv", "instance.json", "model.json", "report.html", "result.json")

SMALL = """\
analyses = []
select.top_products = 8
estimate.ranks = [1, 2]
estimate.thetas = [1.0]
estimate.ridges = [1.0]
nightly.settle_seconds = 0
"""

_arrivals = count(1_700_000_000)


@cache
def _four_weeks(seed):
    return simulated_bakery(seed, days=28, visitors=150, first_day="2025-03-01").lines


def sales(first=1, last=14, seed=0):
    """The till lines from one day of March 2025 to another."""
    lines = _four_weeks(seed)
    return lines[lines["timestamp"].dt.day.between(first, last)].copy()


def deliver(lines, name):
    """Put an export into the inbox, later than any before it."""
    path = Path("inbox", name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(lines if isinstance(lines, str) else lines.to_csv(index=False))
    os.utime(path, (moment := next(_arrivals), moment))


def configure(text=""):
    Path("mpchoice.toml").write_text(SMALL + text)


def published(folder="results"):
    return {name: Path(folder, name).read_bytes() for name in PUBLISHED}
