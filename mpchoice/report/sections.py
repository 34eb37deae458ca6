"""The report's sections, in order. A new one is a row here and a file in templates/sections."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from mpchoice.decision import Decision
from mpchoice.report.charts import calibration_chart, frontier_chart, sensitivity_chart, trial_chart


@dataclass(frozen=True)
class Section:
    """`shows` names its result, as a keyword of `render_report` and in the template `anchor`.html.

    Without that result it is left out. Its `chart` is `charts[shows]` in the template.
    """

    shows: str
    anchor: str
    label: str
    heading: str
    chart: Callable[[Any, Decision], str] | None = None


ADVICE = (
    Section("trial", "trial", "The trial", "What the trial shows", trial_chart),
    Section(
        "frontier", "frontier", "Range size", "How many products are worth stocking", frontier_chart
    ),
    Section("products", "products", "Each product", "What to keep and what to drop"),
    Section(
        "sensitivity",
        "sensitivity",
        "The assumption",
        "If the assumption is off",
        sensitivity_chart,
    ),
    Section("what_if", "what-if", "Where buyers go", "Where buyers would go"),
)
# These are shown even where no range was found.
EVIDENCE = (
    Section("pairs", "pairs", "What sells together", "What sells together"),
    Section("segments", "segments", "Customer groups", "Groups of customers"),
    Section(
        "cross_validation",
        "models",
        "Models",
        "Which model, and how well it predicts",
        calibration_chart,
    ),
    Section("backtest", "backtest", "Backtest", "Tried on later weeks"),
    Section("notes", "data", "Data quality", "Data quality"),
)
