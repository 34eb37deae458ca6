"""The backtest: fit on earlier weeks, and predict later ones and the absences in them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from mpchoice.choice import BasketCounts
from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.names import names_in
from mpchoice.decision.findings import Finding, Progress, Skipped, announce
from mpchoice.decision.options import AnalysisOptions
from mpchoice.decision.words import counted, listed
from mpchoice.errors import InputError
from mpchoice.estimation import Candidate, FittedModel, fit
from mpchoice.estimation.logit.sample import Sample
from mpchoice.estimation.logit.scores import HeldOut

TRAINING_SPAN, TEST_SPAN = 56, 14
"""Calendar days."""
MIN_TRAINING_DAYS = 10
MIN_ABSENT_RATE = 0.02
"""An absence counts if the missing products' usual purchase rates add up to this much."""

METHODS = {"model": "Basket model", "mnl": "MNL", "unchanged": "Nothing changes"}
_RIVALS = ("mnl", "unchanged")
PHRASES = {
    "better": "better than",
    "worse": "worse than",
    "unclear": "not measurably better or worse than",
}
_LEVEL = 0.95
_BUNDLES_FITTED = 400_000
_MOST_WINDOWS = 12


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Finding):
    """The answer of `backtest`.

    Attributes:
        table: For each `method`, its `log_loss` per later ticket, and its `absence_error`: the
            root mean square error in the other products' purchase rates on days with an absence.
        absences: For each such `day`, what was `absent`, its `usual_rate`, the `tickets`, and the
            mean squared error of `model`, `mnl` and `unchanged`.
        against: For `mnl` and `unchanged`, whether the model is "better", "worse" or "unclear" on
            those days, by a paired 95% interval over calendar weeks. Empty without such days.
    """

    table: pd.DataFrame
    absences: pd.DataFrame
    against: dict[str, str]
    windows: int
    days: int

    def verdict(self) -> str:
        """How the model did against "nothing changes" on the days with an absence."""
        if not self.against:
            return (
                f"No regular product was absent on the {counted(self.days, 'later day')}, so "
                "nothing tests what buyers do when one goes."
            )
        return (
            f"On {counted(len(self.absences), 'day')} when a regular product was absent, the "
            f"model predicted sales of the others {PHRASES[self.against['unchanged']]} "
            "assuming that nothing changes."
        )

    def summary(self) -> str:
        loss = self.table["log_loss"]
        lines = [
            f"Fitted on earlier weeks and tried on {counted(self.days, 'later day')}, the model "
            f"has a log loss of {loss[0]:.3f} against MNL's {loss[1]:.3f} (lower is better).",
            self.verdict(),
        ]
        if self.against:
            lines[-1] += (
                f" It was {PHRASES[self.against['mnl']]} MNL. What was missing typically makes "
                f"{100 * self.absences['usual_rate'].median():.1f} purchases in 100 tickets."
            )
        return "\n".join(lines)


def backtest(
    model: FittedModel,
    baskets: BasketCounts,
    options: AnalysisOptions | None = None,
    progress: Progress = None,
) -> Backtest | Skipped:
    """Predict fortnights from the eight weeks before each; those with most absences go first.

    Args:
        model: Only its rank, theta and ridge are used: each window ranks bundles and fits anew.
        baskets: That it was fitted to.
        options: `backtest_windows` is the most fortnights.
        progress: Is told of each window.

    Returns:
        The errors of the model, of MNL and of "nothing changes", or why there are none.
    """
    if baskets.products != model.products:
        raise InputError("Give `backtest` the baskets that the model was fitted to.")
    if not baskets.dated:
        return Skipped("The sales have no dates, so there are no later weeks to predict.")
    baskets = baskets.on_days(baskets.tickets_per_day > 0)
    windows = _windows(baskets)
    if not windows:
        return Skipped(
            f"A backtest needs {MIN_TRAINING_DAYS} trading days to learn from and a later week "
            "to predict, and these sales are too short."
        )
    affordable = np.clip(_BUNDLES_FITTED // len(model.choice_model.hypergraph), 2, _MOST_WINDOWS)
    windows.sort(key=lambda window: -_absent_rate(*window).sum())
    windows = windows[: (options and options.backtest_windows) or affordable]
    losses, absences = np.zeros(2), []
    for number, (earlier, later) in enumerate(windows, start=1):
        announce(progress, f"Backtest: window {number} of {len(windows)}")
        fits = [
            fit(earlier, candidate, model.options, model.ridge, standard_errors=False)
            for candidate in (model.candidate, Candidate(1))
        ]
        losses += [_total_loss(fitted, earlier, later) for fitted in fits]
        absences += _absence_errors(fits, earlier, later)
    days = pd.DataFrame(absences, columns=["day", "absent", "usual_rate", "tickets", *METHODS])
    errors = np.full(len(METHODS), np.nan)
    if absences:
        errors = np.sqrt(np.average(days[list(METHODS)], axis=0, weights=days["tickets"]))
    tickets = sum(later.tickets for _, later in windows)
    return Backtest(
        table=pd.DataFrame(
            {
                "method": list(METHODS.values()),
                "log_loss": [*(losses / tickets), np.nan],
                "absence_error": errors,
            }
        ),
        absences=days.sort_values("day", ignore_index=True),
        against={
            rival: compare_by_week(days["day"], (days[rival] - days["model"]) * days["tickets"])
            for rival in _RIVALS
            if absences
        },
        windows=len(windows),
        days=sum(len(later.days) for _, later in windows),
    )


def _windows(baskets: BasketCounts) -> list[tuple[BasketCounts, BasketCounts]]:
    """Earlier and later days, latest first. No day is predicted twice."""
    dates = np.array(baskets.days, dtype="datetime64[D]").astype(int)
    span = TEST_SPAN if dates[-1] - dates[0] >= 2 * TEST_SPAN - 1 else TEST_SPAN // 2
    windows = []
    for first in range(dates[-1] - span + 1, dates[0], -span):
        earlier = baskets.on_days((first - TRAINING_SPAN <= dates) & (dates < first))
        later = baskets.on_days((first <= dates) & (dates < first + span))
        if len(earlier.days) >= MIN_TRAINING_DAYS and later.days and earlier.purchases.any():
            windows.append((earlier, later))
    return windows


def _usual_rates(baskets: BasketCounts) -> Floats:
    """The share of tickets that hold each product while it is on the shelf."""
    return baskets.purchases.sum(axis=0) / (baskets.tickets_per_day @ baskets.available).clip(min=1)


def _absent(earlier: BasketCounts, later: BasketCounts) -> Mask:
    """Products missing on a later day that most earlier days had, shape (days, products)."""
    return ~later.available & (earlier.available.mean(axis=0) > 0.5)


def _absent_rate(earlier: BasketCounts, later: BasketCounts) -> Floats:
    return _absent(earlier, later) @ _usual_rates(earlier)


def _total_loss(model: FittedModel, earlier: BasketCounts, later: BasketCounts) -> float:
    held_out = HeldOut.of(later, model.specification, Sample.of(earlier, model.specification))
    return float(held_out.score(model.parameters).losses.sum())


def _absence_errors(
    fits: list[FittedModel], earlier: BasketCounts, later: BasketCounts
) -> list[tuple[Any, ...]]:
    """Each method starts from the usual rates, and a model scales them by the change it expects.

    So all three are judged on the response to the absence alone, over all tickets.
    """
    usual, absent = _usual_rates(earlier), _absent(earlier, later)
    missing = _absent_rate(earlier, later)
    scored = later.available & (usual > 0)
    days = np.flatnonzero((missing >= MIN_ABSENT_RATE) & scored.any(axis=1))
    if not len(days):
        return []
    exposure = earlier.tickets_per_day @ earlier.available
    scales = []
    for fitted in fits:
        rates = np.array([fitted.choice_model.purchase_rates(day) for day in earlier.available])
        expected = earlier.tickets_per_day @ rates / exposure.clip(min=1)
        scales.append(usual / np.where(expected > 0, expected, 1.0))
    observed = later.purchases / later.tickets_per_day[:, None]
    rows = []
    for day in days:
        predictions = [
            scale * fitted.choice_model.purchase_rates(later.available[day])
            for scale, fitted in zip(scales, fits, strict=True)
        ]
        errors = [np.mean((p - observed[day])[scored[day]] ** 2) for p in [*predictions, usual]]
        names = listed(names_in(absent[day], later.products), 3)
        rows.append((later.days[day], names, missing[day], later.tickets_per_day[day], *errors))
    return rows


def compare_by_week(dates: pd.Series, lead: pd.Series) -> str:
    """Whether a model with this `lead` on these dates is "better", "worse" or "unclear"."""
    # An absence runs over several days, which are therefore not independent.
    lead = lead.groupby(pd.to_datetime(dates).dt.to_period("W")).sum()
    if len(lead) < 2 or abs(lead.mean()) <= stdtrit(len(lead) - 1, (1 + _LEVEL) / 2) * lead.sem():
        return "unclear"
    return "better" if lead.mean() > 0 else "worse"
