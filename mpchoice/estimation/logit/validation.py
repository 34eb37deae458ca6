"""Choose the hypergraph and the ridge by cross-validation over whole days."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from mpchoice.choice import BasketCounts, Hypergraph
from mpchoice.choice.arrays import Floats, Ints
from mpchoice.errors import InputError
from mpchoice.estimation.logit.candidates import BundleRanking, candidate_grid, check_size
from mpchoice.estimation.logit.fitting import check_tickets
from mpchoice.estimation.logit.likelihood import Likelihood
from mpchoice.estimation.logit.newton import minimise
from mpchoice.estimation.logit.options import MNL, Candidate, EstimationOptions
from mpchoice.estimation.logit.sample import Sample
from mpchoice.estimation.logit.scores import HeldOut, Scores
from mpchoice.estimation.logit.specification import Specification

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class CrossValidation:
    """Held-out scores of each candidate at its best ridge.

    Attributes:
        table: One row a candidate, MNL first: rank, theta, bundles, ridge, log_loss (per ticket),
            gain (MNL's log loss less this one), gain_se (clustered by day), coverage, rate_error
            (root mean square error of a fold's purchase rates), chi_square, mse, converged and
            selected.
        ridge_path: rank, theta, ridge and log_loss of every ridge that was tried.
        calibration: One row a product: product, and its held-out purchase rate as observed,
            as predicted by the selected model, and as mnl_predicted.
        fold_of_day: The fold that held each day out, shape (days,).
    """

    table: "pd.DataFrame"
    ridge_path: "pd.DataFrame"
    calibration: "pd.DataFrame"
    selected: Candidate
    ridge: float
    log_loss: float
    mnl_log_loss: float
    options: EstimationOptions
    fold_of_day: Ints
    tickets: int

    def summary(self) -> str:
        """The verdict and the table, as text."""
        table = self.table.to_string(index=False, float_format="%.4g")
        return f"{self._verdict()}{self._warning()}\n{table}"

    def __repr__(self) -> str:
        return f"<CrossValidation: {self._verdict()}>"

    def _repr_html_(self) -> str:
        table = self.table.to_html(index=False, float_format="{:.4g}".format)
        return f"<p>{escape(self._verdict() + self._warning())}</p>{table}"

    def _verdict(self) -> str:
        scope = f"{self.options.folds} folds, {self.tickets:,} tickets"
        if self.selected == MNL:
            return f"No bundles beat MNL's held-out log loss of {self.log_loss:.3f} ({scope})."
        return (
            f"Selected {self.selected}, ridge {self.ridge:g}: held-out log loss "
            f"{self.log_loss:.3f} against MNL's {self.mnl_log_loss:.3f} ({scope})."
        )

    def _warning(self) -> str:
        stopped = self.table.loc[~self.table["converged"], ["rank", "theta"]]
        names = "; ".join(str(Candidate(*row)) for row in stopped.itertuples(index=False))
        return names and f" Fits stopped short for {names}. Raise max_iterations."


def cross_validate(
    baskets: BasketCounts,
    candidates: Iterable[Candidate] | None = None,
    options: EstimationOptions | None = None,
    progress: Callable[[str], None] | None = None,
) -> CrossValidation:
    """Score each candidate on all held-out tickets, and select the lowest log loss.

    Bundles are ranked and fitted on each fold's training days alone. MNL is always scored.

    Args:
        baskets: The tickets, as `mpchoice.sales.count_baskets` gives them.
        candidates: The hypergraphs to compare. By default, those of `candidate_grid`.
        options: The form of the utility, the folds and the ridges to try.
        progress: Called with a line of text as each step begins.

    Returns:
        The `table` of scores, with the `selected` candidate and its `ridge` to pass to `fit`.
    """
    options = options or EstimationOptions()
    check_tickets(baskets)
    fold_of_day = deal_folds(baskets, options)
    listed = candidate_grid(baskets, options) if candidates is None else candidates
    grid = sorted({MNL, *listed}, key=lambda candidate: (candidate.rank, candidate.theta))
    for candidate in grid:
        check_size(candidate, len(baskets.products), options.folds)
    densest = {candidate.rank: candidate for candidate in grid}
    splits = [
        (baskets.on_days(fold_of_day != fold), baskets.on_days(fold_of_day == fold))
        for fold in range(options.folds)
    ]
    rankings = [
        {rank: BundleRanking.of(training, candidate) for rank, candidate in densest.items()}
        for training, _ in splits
    ]

    ridges = sorted(set(options.ridges))
    ridge, paths = ridges[len(ridges) // 2], []
    for number, candidate in enumerate(grid, start=1):
        if progress:
            progress(f"Cross-validating {candidate} ({number} of {len(grid)})")
        folds = [
            _Fold(*split, ranking[candidate.rank].hypergraph(candidate), options)
            for split, ranking in zip(splits, rankings, strict=True)
        ]
        if candidate == MNL:
            paths.append(_walk_ridges(MNL, folds, [0.0], 0.0))
        else:
            paths.append(_walk_ridges(candidate, folds, ridges, ridge))
            ridge = paths[-1][0].ridge
        # Free these folds before the next candidate's are built.
        del folds
    return _summarise(baskets, paths, fold_of_day, options)


def deal_folds(baskets: BasketCounts, options: EstimationOptions) -> Ints:
    """The fold of each day, at random and evenly among days with tickets. Others get -1."""
    labels, day = np.unique(baskets.days, return_inverse=True)
    open_days = np.flatnonzero(np.bincount(day, baskets.tickets_per_day))
    if len(open_days) < options.folds:
        unit = "days with sales" if baskets.dated else "groups of tickets"
        remedy = f", or set folds to {len(open_days)}" if len(open_days) > 1 else ""
        raise InputError(
            f"Cross-validation in {options.folds} folds needs at least {options.folds} {unit}, "
            f"and these sales have {len(open_days)}. Use a longer period{remedy}."
        )
    # By label, so that a day which a bootstrap repeats is never on both sides.
    folds = np.full(len(labels), -1)
    order = np.random.default_rng(options.seed).permutation(open_days)
    folds[order] = np.arange(len(order)) % options.folds
    return folds[day]


class _Fold:
    """One hypergraph on one split. Each fit starts from that of the nearest ridge."""

    def __init__(
        self,
        training: BasketCounts,
        test: BasketCounts,
        hypergraph: Hypergraph,
        options: EstimationOptions,
    ) -> None:
        specification = Specification.of(training, hypergraph, options)
        sample = Sample.of(training, specification)
        self.held_out = HeldOut.of(test, specification, sample)
        self.converged: dict[float, bool] = {}
        self._likelihood, self._options = Likelihood.of(specification, sample), options
        self._fits: dict[float, Floats] = {}

    def score(self, ridge: float) -> Scores:
        nearest = min(self._fits, key=lambda tried: abs(tried - ridge), default=None)
        optimum = minimise(
            self._likelihood,
            self._likelihood.specification.penalty(ridge, self._options),
            self._likelihood.first_guess() if nearest is None else self._fits[nearest],
            self._options.max_iterations,
            rough=True,
        )
        self._fits[ridge], self.converged[ridge] = optimum.parameters, optimum.converged
        return self.held_out.score(optimum.parameters)


@dataclass(frozen=True, eq=False)
class _Trial:
    """One candidate at one ridge, over all folds."""

    candidate: Candidate
    ridge: float
    scores: list[Scores]
    covered: float
    converged: bool

    @property
    def losses(self) -> Floats:
        return np.concatenate([scores.losses for scores in self.scores])

    @property
    def purchases(self) -> Floats:
        """Shape (folds, products)."""
        return np.array([scores.purchases for scores in self.scores])


def _walk_ridges(
    candidate: Candidate, folds: Sequence[_Fold], ridges: Sequence[float], first: float
) -> list[_Trial]:
    """Go along the ridges from `first` while the held-out loss falls. The best comes first."""
    covered = sum(fold.held_out.sample.covered.sum() for fold in folds)

    def attempt(ridge: float) -> _Trial:
        scores = [fold.score(ridge) for fold in folds]
        converged = all(fold.converged[ridge] for fold in folds)
        return _Trial(candidate, ridge, scores, covered, converged)

    best, others = attempt(first), []
    middle = ridges.index(first)
    for direction in (ridges[middle + 1 :], ridges[:middle][::-1]):
        for ridge in direction:
            trial = attempt(ridge)
            if not trial.losses.sum() < best.losses.sum():
                others.append(trial)
                break
            others.append(best)
            best = trial
        if best.ridge != first:
            break
    return [best, *others]


def _summarise(
    baskets: BasketCounts, paths: list[list[_Trial]], fold_of_day: Ints, options: EstimationOptions
) -> CrossValidation:
    import pandas as pd

    trials, total, n_products = [path[0] for path in paths], baskets.tickets, len(baskets.products)
    in_fold = fold_of_day == np.arange(options.folds)[:, None]
    tickets = np.concatenate([baskets.tickets_per_day[days] for days in in_fold])
    purchases = in_fold @ baskets.purchases
    fold_tickets, mnl = in_fold @ baskets.tickets_per_day[:, None], trials[0]

    def identity(trial: _Trial) -> dict[str, float]:
        return {"rank": trial.candidate.rank, "theta": trial.candidate.theta, "ridge": trial.ridge}

    def row(trial: _Trial) -> dict[str, object]:
        gains = mnl.losses - trial.losses
        spread = np.std(gains - tickets * gains.sum() / total, ddof=1)
        return {
            **identity(trial),
            "bundles": n_products + trial.candidate.multi_product_bundles(n_products),
            "log_loss": trial.losses.sum() / total,
            "gain": gains.sum() / total,
            "gain_se": spread * np.sqrt(len(gains)) / total,
            "coverage": trial.covered / total,
            "rate_error": np.sqrt(np.mean(((trial.purchases - purchases) / fold_tickets) ** 2)),
            "chi_square": np.mean([scores.chi_square for scores in trial.scores]),
            "mse": np.mean([scores.squared_error for scores in trial.scores]),
            "converged": trial.converged,
        }

    table = pd.DataFrame(map(row, trials))
    # Rounded, so that of two names for one hypergraph the simpler wins.
    winner = int(table["log_loss"].round(9).idxmin())
    tried = [
        {**identity(trial), "log_loss": trial.losses.sum() / total}
        for path in paths
        for trial in sorted(path, key=lambda trial: trial.ridge)
    ]
    calibration = {
        "product": baskets.products,
        "observed": purchases.sum(axis=0) / total,
        "predicted": trials[winner].purchases.sum(axis=0) / total,
        "mnl_predicted": mnl.purchases.sum(axis=0) / total,
    }
    return CrossValidation(
        table=table.assign(selected=table.index == winner),
        ridge_path=pd.DataFrame(tried),
        calibration=pd.DataFrame(calibration),
        selected=trials[winner].candidate,
        ridge=float(trials[winner].ridge),
        log_loss=float(table["log_loss"][winner]),
        mnl_log_loss=float(table["log_loss"][0]),
        options=options,
        fold_of_day=fold_of_day,
        tickets=total,
    )
