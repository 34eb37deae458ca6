"""The report's sections, in order. A new one is a row here and a file in templates/sections."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mpchoice.decision import Decision, SellOutCosts, Sensitivity
from mpchoice.estimation import Substitution
from mpchoice.report.charts import calibration_chart, frontier_chart, sensitivity_chart, trial_chart
from mpchoice.report.sell_out_charts import diversion_chart, sell_out_chart


@dataclass(frozen=True)
class Section:
    """`shows` names its result, as a keyword of `render_report` and in the template `anchor`.html.

    Without that result it is left out. Its `chart` is `charts[shows]` in the template. One that
    asks nothing of the reader is `folded`.
    """

    shows: str
    anchor: str
    label: str
    heading: str
    chart: Callable[[Any, Decision], str] | None = None
    folded: bool = False


def _when_gone(costs: SellOutCosts, _decision: Decision) -> str:
    rows = costs.running_out if len(costs.running_out) else costs.table
    return sell_out_chart(costs.substitution, rows["product"].tolist())


def _where_to(substitution: Substitution, decision: Decision) -> str:
    return diversion_chart(substitution, decision.market.current)


def _across_shares(sensitivity: Sensitivity, decision: Decision) -> str:
    flat = not sensitivity.gains[["best", "advised"]].to_numpy().round(2).any()
    return "" if flat else sensitivity_chart(sensitivity, decision)


ADVICE = (
    Section("trial", "trial", "The trial", "What the trial shows", trial_chart),
    Section("prices", "prices", "Prices", "Which prices to change"),
    Section("sell_outs", "sell-outs", "Sell-outs", "What sell-outs cost", _when_gone),
    Section(
        "substitution",
        "buyers",
        "Where buyers go",
        "Where buyers go when a product is missing",
        _where_to,
    ),
    Section(
        "frontier", "frontier", "Range size", "How many products are worth stocking", frontier_chart
    ),
    Section(
        "sensitivity",
        "sensitivity",
        "The assumption",
        "If the assumption is off",
        _across_shares,
    ),
    Section("checks", "trust", "Trust", "How far to trust it"),
    Section("products", "products", "Each product", "What to keep and what to drop"),
    Section("what_if", "what-if", "What if", "What a change would do"),
)
# These are shown even where no range was found.
EVIDENCE = (
    Section("pairs", "pairs", "What sells together", "What sells together", folded=True),
    Section("segments", "segments", "Customer groups", "Groups of customers", folded=True),
    Section(
        "cross_validation",
        "models",
        "Models",
        "Which basket model, and how well it predicts",
        calibration_chart,
        folded=True,
    ),
    Section("backtest", "backtest", "Backtest", "Tried on later weeks", folded=True),
    Section("notes", "data", "Data quality", "Data quality"),
)
