"""What the demand models predict of real absences, and how the fit's work grows."""

import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks import vending
from benchmarks.advice import observed
from benchmarks.reference import folder
from mpchoice.decision.analyses.sell_out_backtest import sell_out_backtest
from mpchoice.decision.options import AnalysisOptions
from mpchoice.estimation import Candidate, fit, fit_substitution
from mpchoice.sales import count_baskets, count_hours, read_sales

BAKERIES = {"french_bakery.zip": Candidate(2, 0.3), "cookies.csv": Candidate(1, 0.0)}


def measure() -> Iterator[tuple[str, str]]:
    if os.environ.get("MPCHOICE_REFERENCE_DATA"):
        yield from _real(folder() / "data")
    yield from _growth()


def _real(data: Path) -> Iterator[tuple[str, str]]:
    for name, candidate in BAKERIES.items():
        sales = read_sales(data / name)
        baskets = count_baskets(sales)
        model = fit(baskets, candidate, ridge=4.0, standard_errors=False)
        every_window = AnalysisOptions(backtest_windows=20)
        found = sell_out_backtest(model, baskets, count_hours(sales), every_window)
        rows = (f"{row.method} {row.deviance:.3f}" for row in found.table.itertuples())
        yield f"{name}: deviance", f"{', '.join(rows)}. {found.verdict()}"
    with tempfile.TemporaryDirectory() as scratch:
        figures = vending.judge(vending.offer_sets(data / "vending"), Path(scratch))
    yield from ((f"Vending: {name}", f"{value:.4f}") for name, value in figures.items())


def _growth() -> Iterator[tuple[str, str]]:
    def seconds(**shop) -> float:
        counts = observed(2000, **shop)[1:]
        fit_substitution(*counts)  # Compiles.
        start = time.process_time()
        fit_substitution(*counts)
        return time.process_time() - start

    small = seconds()
    yield "The fit on ten times the days", f"{seconds(days=1400) / small:.1f} times the work"
    yield (
        "The fit on 200 products, against 20",
        (f"{seconds(products=200, visitors=2700) / seconds(products=20, visitors=270):.1f} times"),
    )
