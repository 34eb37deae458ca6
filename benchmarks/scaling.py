"""Time and memory against size, up to ten times the paper's. It redraws docs/method/scaling.png."""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks.memory import peak_gigabytes
from benchmarks.reference import outcome
from mpchoice.assortment import Result, Status, solve
from mpchoice.assortment.experiments import generate_single

COLUMNS = ("Rank", "Products", "Bundles", "`auto`", "Per million bundles", "Peak memory")
SIZES = {2: (100, 300, 1000, 3000, 10_000), 3: (30, 60, 100, 200, 300)}
PLAIN_SIZES = {2: (100, 300, 600, 1000), 3: (20, 30, 60)}
CHART = Path(__file__).parents[1] / "docs" / "method" / "scaling.png"

Curves = dict[tuple[int, str], list[tuple[int, Result]]]


def timed(rank: int, n: int, method: str) -> tuple[int, Result, float]:
    """Bundles, the result, and the gigabytes of the whole process, the instance included."""
    problem = generate_single(n, rank=rank, seed=1)
    result = solve(problem, method=method, reduce=method == "auto", time_limit=60)
    return len(problem.segments[0].hypergraph), result, peak_gigabytes()


def measure() -> Iterator[tuple[str, ...]]:
    curves: Curves = {}
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as pool:
        for method, sizes in (("auto", SIZES), ("perspective", PLAIN_SIZES)):
            for rank, n in [(d, size) for d in sizes for size in sizes[d]]:
                bundles, result, gigabytes = pool.submit(timed, rank, n, method).result()
                curves.setdefault((rank, method), []).append((bundles, result))
                if method == "auto":
                    pace, memory = f"{result.seconds / bundles * 1e6:.2f} s", f"{gigabytes:.2f} GB"
                    yield str(rank), f"{n:,}", f"{bundles:,}", outcome(result), pace, memory
    _draw(curves)


def _draw(curves: Curves) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 4.5), layout="constrained")
    axes = figure.subplots()
    for (rank, method), points in curves.items():
        solver = "auto" if method == "auto" else "plain model on SCIP"
        axes.loglog(
            [bundles for bundles, _ in points],
            [result.seconds for _, result in points],
            "o-" if rank == 2 else "s--",
            color="#1f6f8b" if method == "auto" else "#c8553d",
            label=f"{solver}, {'pairs' if rank == 2 else 'triples'}",
        )
        for bundles, result in points:
            if result.status is not Status.OPTIMAL:
                at = bundles, result.seconds
                axes.annotate("not proved", at, (0, 7), textcoords="offset points", ha="center")
    axes.margins(y=0.1)
    axes.set(xlabel="Bundles", ylabel="Seconds to a proof", title="Time against size")
    axes.yaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.legend(frameon=False, loc="upper right")
    figure.savefig(CHART, dpi=110)
