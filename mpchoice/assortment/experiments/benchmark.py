"""Rerun one of the paper's computational tables."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

from mpchoice.assortment.experiments.plan import BenchmarkPlan, Family, Variant
from mpchoice.assortment.experiments.runs import Run, Trial, add_runs, finite_or_none
from mpchoice.assortment.experiments.table import BenchmarkRow, BenchmarkTable
from mpchoice.assortment.result import Status
from mpchoice.assortment.solver import solve


def run_benchmark(
    plan: BenchmarkPlan,
    path: str | Path | None = None,
    progress: Callable[[str], None] | None = None,
) -> BenchmarkTable:
    """Solve the plan's instances with each of its methods and oracles.

    Args:
        plan: The table, and where it departs from the paper's.
        path: Each solve is saved here as it ends. One that the file holds is not repeated.
        progress: Called with a line of text after each solve.

    Returns:
        A row for each family, method and oracle. After Ctrl-C, the rows so far.
    """
    tell = progress or (lambda message: None)
    # Writing first shows a bad path before any time is spent.
    runs = {run.trial: run for run in ([] if path is None else add_runs(Path(path), []))}
    time_limit = finite_or_none(plan.time_limit)
    trials = [
        Trial(family, seed, variant, plan.reduce, plan.gap, time_limit)
        for family in plan.families()
        for seed in plan.seeds
        for variant in plan.variants()
    ]
    if saved := sum(trial in runs for trial in trials):
        tell(f"{saved} of {len(trials)} solves are already in {path}")
    generate = lru_cache(maxsize=1)(Family.generate)
    try:
        for number, trial in enumerate(trials, 1):
            if trial in runs:
                continue
            result = solve(generate(trial.family, trial.seed), plan.options(trial.variant))
            if result.status is Status.INTERRUPTED:
                break
            runs[trial] = Run.of(trial, result)
            if path is not None:
                runs |= {run.trial: run for run in add_runs(Path(path), [runs[trial]])}
            tell(f"{number}/{len(trials)} {_in_words(runs[trial])}")
    except KeyboardInterrupt:
        pass

    rows: dict[tuple[Family, Variant], list[Run]] = {}
    for trial in filter(runs.__contains__, trials):
        rows.setdefault((trial.family, trial.variant), []).append(runs[trial])
    interrupted = any(trial not in runs for trial in trials)
    return BenchmarkTable(plan.table, tuple(map(BenchmarkRow.of, rows.values())), interrupted)


def _in_words(run: Run) -> str:
    family, variant = run.trial.family, run.trial.variant
    segments = f", {family.segments} segments" if family.segments else ""
    cuts = f" with {variant.cuts}" if variant.cuts else ""
    return (
        f"{family.products} products{segments}, seed {run.trial.seed}, {variant.method}{cuts}: "
        f"{run.status} in {run.seconds:.1f} s"
    )
