"""Runs, summed up in the columns of the paper's tables."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from statistics import fmean
from typing import Any

from mpchoice.assortment.experiments.runs import Run
from mpchoice.assortment.result import Status
from mpchoice.markdown import pipe_table


@dataclass(frozen=True)
class BenchmarkRow:
    """Means over one family's instances, for one method and oracle.

    Attributes:
        cuts: What the oracle adds to the recursive McCormick rows.
        seconds: Over the solved instances, separation included. None if none was solved.
        gap: How far the last bound lies above the revenue, as a fraction of the revenue.
        root_gap: The same for the relaxation. Either is None unless every instance has one.
    """

    products: int
    segments: int | None
    sparsity: float
    cross_share: float
    method: str
    cuts: str | None
    instances: int
    solved: int
    seconds: float | None
    separation_seconds: float
    gap: float | None
    root_gap: float | None
    nodes: float

    @classmethod
    def of(cls, runs: list[Run]) -> "BenchmarkRow":
        family, variant = runs[0].trial.family, runs[0].trial.variant
        solved = [run.seconds for run in runs if run.status is Status.OPTIMAL]
        return cls(
            products=family.products,
            segments=family.segments,
            sparsity=family.sparsity,
            cross_share=family.cross_share,
            method=variant.method.value,
            cuts=variant.cuts.value if variant.cuts else None,
            instances=len(runs),
            solved=len(solved),
            seconds=fmean(solved) if solved else None,
            separation_seconds=fmean(run.separation_seconds for run in runs),
            gap=_mean_gap((run.bound, run.revenue) for run in runs),
            root_gap=_mean_gap((run.root_bound, run.revenue) for run in runs),
            nodes=fmean(run.nodes for run in runs),
        )


@dataclass(frozen=True)
class BenchmarkTable:
    """What `run_benchmark` returns. If it was `interrupted`, the rows hold what had finished."""

    table: str
    rows: tuple[BenchmarkRow, ...]
    interrupted: bool = False

    def to_dict(self) -> dict[str, Any]:
        """The JSON object of `mpchoice benchmark`."""
        rows = [asdict(row) for row in self.rows]
        return {"table": self.table, "interrupted": self.interrupted, "rows": rows}

    def to_markdown(self) -> str:
        """A parameter that is the same in every row has no column."""
        if not self.rows:
            return "No solve has finished."
        cells = [_cells(row) for row in self.rows]
        columns = {heading: [row[heading] for row in cells] for heading in cells[0]}
        for heading in ("Segments", "Sparsity", "Cross share"):
            if len(set(columns[heading])) == 1:
                del columns[heading]
        numbers = [k for k, heading in enumerate(columns) if heading not in ("Method", "Cuts")]
        return pipe_table([list(columns), *zip(*columns.values(), strict=True)], numbers)


def _mean_gap(bounds_and_revenues: Iterable[tuple[float | None, float | None]]) -> float | None:
    gaps = []
    for bound, revenue in bounds_and_revenues:
        if bound is None or not revenue:
            return None
        gaps.append(max(bound - revenue, 0.0) / abs(revenue))
    return fmean(gaps)


def _cells(row: BenchmarkRow) -> dict[str, str]:
    def percent(fraction: float | None) -> str:
        return "-" if fraction is None else f"{100 * fraction:.2f}"

    return {
        "Products": str(row.products),
        "Segments": str(row.segments),
        "Sparsity": f"{row.sparsity:g}",
        "Cross share": f"{row.cross_share:g}",
        "Method": row.method,
        "Cuts": row.cuts or "-",
        "Solved": f"{row.solved}/{row.instances}",
        "Time (s)": "-" if row.seconds is None else f"{row.seconds:.2f}",
        "Separation (s)": f"{row.separation_seconds:.2f}",
        "Gap (%)": percent(row.gap),
        "Root gap (%)": percent(row.root_gap),
        "Nodes": f"{row.nodes:,.0f}",
    }
