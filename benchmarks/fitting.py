"""Time one fit against statsmodels' GLM, then cross-validation on whole files.

Without MPCHOICE_REFERENCE_DATA, only the simulated bakery is fitted. Each row runs in a process of
its own, so that compilation and memory show.
"""

import multiprocessing
import os
import statistics
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import linalg

from benchmarks.memory import peak_gigabytes
from mpchoice.choice import BasketCounts
from mpchoice.datasets.bakery import simulated_bakery
from mpchoice.datasets.simulation import simulate_baskets
from mpchoice.estimation import Candidate, EstimationOptions, FittedModel, cross_validate, fit
from mpchoice.sales import Selection, count_baskets, read_sales

JULY = Selection(
    start="2021-07-01", end="2021-07-31", before="12:00", exclude=("COUPE",), top_products=27
)
# A GLM has no ridge, so the hypergraph is one in which every bundle was bought.
COMPARED = Candidate(3, 0.1)
REPEATS = 3


def shops() -> Iterator[tuple[str, BasketCounts]]:
    folder = Path(os.environ.get("MPCHOICE_REFERENCE_DATA", "")) / "data"
    if not (folder / "french_bakery.zip").is_file():
        yield "the simulated bakery", simulate_baskets(simulated_bakery().model, 31, 400, seed=0)
        return
    bakery = read_sales(folder / "french_bakery.zip")
    yield "the French bakery's July mornings", count_baskets(bakery, JULY)
    yield "the French bakery's 21 months", count_baskets(bakery)
    retail = read_sales(folder / "online_retail.csv.gz")
    yield "Online Retail", count_baskets(retail, Selection(top_products=500))


def poisson_table(baskets: BasketCounts, model: FittedModel, intercept_of_day: np.ndarray):
    """Tickets and features of each outcome on offer, with one intercept for each group of days."""
    outcomes = [(), *map(tuple, model.choice_model.hypergraph.bundles())]
    terms = (
        [*outcome, *combinations(outcome, 2), *([f"size {len(outcome)}"] * (len(outcome) > 1))]
        for outcome in outcomes
    )
    features = pd.DataFrame(dict.fromkeys(map(str, row), 1.0) for row in terms).fillna(0.0)
    # Size effects repeat the sum of the pair effects, and the GLM needs independent columns.
    _, triangle, order = linalg.qr(features, mode="economic", pivoting=True)
    features = features.iloc[:, order[: np.linalg.matrix_rank(triangle)]]
    held = (tuple(np.flatnonzero(row).tolist()) for row in baskets.baskets.toarray())
    sold = dict(zip(held, baskets.counts.toarray().T, strict=True))
    cells = pd.DataFrame(
        (intercept, position, sold[outcome][day] if outcome in sold else 0)
        for day, intercept in enumerate(intercept_of_day)
        for position, outcome in enumerate(outcomes)
        if baskets.available[day, list(outcome)].all()
    )
    intercept, outcome, tickets = cells.groupby([0, 1], as_index=False).sum().to_numpy().T
    design = np.hstack([features.to_numpy()[outcome], np.eye(intercept.max() + 1)[intercept]])
    return tickets, design, intercept, outcome


def median_seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(REPEATS):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return statistics.median(times)


def against_glm(baskets: BasketCounts, merge_days: bool) -> str:
    """Ours includes ranking bundles and standard errors; the GLM's table is built off the clock."""
    from statsmodels.api import GLM, families

    def ours() -> FittedModel:
        return fit(baskets, COMPARED, EstimationOptions(price_effect=False), ridge=0)

    started = time.perf_counter()
    model = ours()
    first = time.perf_counter() - started
    shelves = np.unique(baskets.available, axis=0, return_inverse=True)[1].ravel()
    groups = shelves if merge_days else np.arange(len(baskets.days))
    tickets, design, intercept, outcome = poisson_table(baskets, model, groups)
    fits = []
    theirs = median_seconds(lambda: fits.append(GLM(tickets, design, families.Poisson()).fit().mu))
    seconds = median_seconds(ours)

    def shares(weights: np.ndarray) -> np.ndarray:
        return weights / np.bincount(intercept, weights)[intercept]

    apart = abs(shares(np.append(1, model.choice_model.attraction)[outcome]) - shares(fits[0]))
    if apart.max() > 1e-4:
        raise AssertionError(f"The two fits' probabilities differ by {apart.max():.2g}.")
    return (
        f"{theirs / seconds:.1f} times: {seconds:.3f} s against {theirs:.2f} s; probabilities "
        f"within {apart.max():.0e}; the first fit, which loads JAX and compiles, {first:.1f} s"
    )


def select_and_fit(baskets: BasketCounts) -> str:
    started = time.perf_counter()
    validation = cross_validate(baskets)
    fit(baskets, validation.selected, ridge=validation.ridge)
    seconds = time.perf_counter() - started
    return (
        f"{seconds:.1f} s, {peak_gigabytes():.2f} GB; log loss {validation.log_loss:.3f} "
        f"against MNL's {validation.mnl_log_loss:.3f}"
    )


def in_new_process(work: Callable[..., str], *arguments: object) -> str:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(work, *arguments).result()


def measure() -> list[tuple[str, str]]:
    rows = []
    for name, baskets in shops():
        if not rows:
            work = f"one fit of {name} ({COMPARED}) against statsmodels' GLM, an intercept for each"
            rows += [
                (f"{work} day", in_new_process(against_glm, baskets, False)),
                (f"{work} distinct shelf", in_new_process(against_glm, baskets, True)),
            ]
        work = f"cross-validate and fit {name} ({len(baskets.products)} products)"
        rows.append((work, in_new_process(select_and_fit, baskets)))
    return rows
