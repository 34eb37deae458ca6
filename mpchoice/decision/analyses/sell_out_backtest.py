"""The backtest of substitution: fit on earlier weeks, and predict sales during later sell-outs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mpchoice.choice import BasketCounts
from mpchoice.choice.hours import HourlyCounts
from mpchoice.decision.analyses.backtest import PHRASES, compare_by_week
from mpchoice.decision.findings import Finding, Progress, Skipped, announce
from mpchoice.decision.options import AnalysisOptions
from mpchoice.decision.words import counted
from mpchoice.errors import InputError
from mpchoice.estimation import FittedModel, fit
from mpchoice.estimation.substitution.forecast import forecast_sell_outs

METHODS = {"model": "First choices", "logit": "Logit-MP", "unchanged": "Nothing changes"}
MIN_TRAINING_DAYS, TRAINING_DAYS, TEST_DAYS = 14, 168, 56
"""Trading days."""
_WINDOWS = 3


@dataclass(frozen=True, eq=False, repr=False)
class SellOutBacktest(Finding):
    """The answer of `sell_out_backtest`.

    Attributes:
        table: For each `method`, the mean Poisson `deviance` of the other products' counts in a
            sell-out, and its `log_likelihood_gain` over "nothing changes" in all of them.
        sell_outs: For each, the `day`, the `product`, the purchases `due` from it, and the
            deviance of `model`, `logit` and `unchanged`.
        against: For `logit` and `unchanged`, whether the model is "better", "worse" or "unclear",
            by a paired 95% interval over calendar weeks.
        days: The later days that were searched for sell-outs.
    """

    table: pd.DataFrame
    sell_outs: pd.DataFrame
    against: dict[str, str]
    days: int

    def verdict(self) -> str:
        """How the first-choice model did against "nothing changes" and the logit."""
        unchanged, logit = self.against["unchanged"], self.against["logit"]
        also = " or than" if unchanged == logit == "unclear" else f" and {PHRASES[logit]}"
        return (
            f"In {counted(len(self.sell_outs), 'later sell-out')}, the first-choice model "
            f"predicted sales of the other products {PHRASES[unchanged]} assuming that nothing "
            f"changes,{also} the logit."
        )

    def summary(self) -> str:
        model, logit, _ = self.table["log_likelihood_gain"]
        return (
            f"{self.verdict()}\nFitted on earlier weeks and tried on {counted(self.days, 'day')}, "
            f"its log likelihood is {model:+z,.1f} against no change, and the logit's is "
            f"{logit:+z,.1f} (higher is better)."
        )


def sell_out_backtest(
    model: FittedModel,
    baskets: BasketCounts,
    hours: HourlyCounts,
    options: AnalysisOptions | None = None,
    progress: Progress = None,
    *,
    no_purchase_share: float = 0.3,
) -> SellOutBacktest | Skipped:
    """Predict the last stretches of the sales, each from up to 168 trading days before it.

    Args:
        model: The basket model. Only its rank, theta and ridge are used: each stretch fits anew.
        baskets: That it was fitted to.
        hours: From `count_hours`, with the same selection.
        options: `backtest_windows` is the most stretches; 3 by default.
        progress: Is told of each stretch.
        no_purchase_share: That the logit assumes.

    Returns:
        The errors of both models and of "nothing changes", or why there are none.
    """
    if not baskets.products == model.products == hours.products or baskets.days != hours.days:
        raise InputError("Give `sell_out_backtest` the counts that the model was fitted to.")
    if not hours.dated:
        return Skipped("The sales have no dates, so there are no later weeks to predict.")
    total = len(hours.days)
    span = int(np.clip(total // 5, 7, TEST_DAYS))
    starts = range(total - span, max(MIN_TRAINING_DAYS, 2 * span) - 1, -span)
    starts = starts[: (options and options.backtest_windows) or _WINDOWS]
    if not starts:
        return Skipped(
            f"A backtest needs {MIN_TRAINING_DAYS} trading days to learn from and a later week "
            "to predict, and these sales are too short."
        )
    tables = []
    for number, start in enumerate(starts, start=1):
        announce(progress, f"Backtest: window {number} of {len(starts)}")
        first = max(start - TRAINING_DAYS, 0)
        earlier = baskets.on_days(np.arange(first, start))
        if not earlier.purchases.any():
            continue
        fitted = fit(earlier, model.candidate, model.options, model.ridge, standard_errors=False)
        both = hours.on_days(np.arange(first, start + span))
        found = forecast_sell_outs(both, earlier, fitted, no_purchase_share)
        table = {
            "day": np.take(hours.days, start + found.day),
            "product": np.take(hours.products, found.product),
            "due": found.due,
        }
        tables.append(pd.DataFrame(table | found.deviance))
    if not sum(map(len, tables)) or len(hours.products) < 2:
        return Skipped(
            f"Nothing clearly sold out on the last {counted(span * len(starts), 'day')}, so "
            "nothing tests what buyers do when a product goes."
        )
    rows = pd.concat(tables).sort_values("day", kind="stable", ignore_index=True)
    return SellOutBacktest(
        table=pd.DataFrame(
            {
                "method": list(METHODS.values()),
                "deviance": [rows[name].mean() for name in METHODS],
                "log_likelihood_gain": [(rows["unchanged"] - rows[n]).sum() / 2 for n in METHODS],
            }
        ),
        sell_outs=rows,
        against={
            rival: compare_by_week(rows["day"], rows[rival] - rows["model"])
            for rival in ("logit", "unchanged")
        },
        days=span * len(starts),
    )
