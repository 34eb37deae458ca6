"""The report's charts, as SVG. They hold no product names: those belong in tables, which wrap."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import numpy as np

from mpchoice.decision import Decision, Frontier, Objective, Sensitivity
from mpchoice.decision.trials import TrialResult
from mpchoice.decision.words import Measure, percent
from mpchoice.estimation import CrossValidation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GREEN, BLUE, AMBER, PURPLE, GREY = "#1d6b4f", "#2b6cb0", "#b86a00", "#8a4fa0", "#5f5a54"
LOSS = "#fdf3f0"

CURVES = {
    "best": "Best range",
    "top_sellers": "Top sellers",
    "revenue_ordered": "Highest value first",
    "mnl": "Ignoring baskets (MNL)",
}

# Narrow, so that the text stays readable on a phone. Lines differ in dashes too, for printing.
_STYLE: Any = {
    "figure.figsize": (4.7, 3.5),
    "figure.constrained_layout.use": True,
    "font.size": 10,
    "font.sans-serif": ["Arial", "Liberation Sans", "DejaVu Sans"],
    "text.parse_math": False,
    "text.color": "#26221e",
    "svg.fonttype": "none",
    "svg.hashsalt": "mpchoice",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.spines.left": False,
    "axes.edgecolor": GREY,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.formatter.useoffset": False,
    "grid.color": "#e6e2dc",
    "ytick.left": False,
    "xtick.color": GREY,
    "ytick.color": GREY,
    "axes.labelcolor": GREY,
    "axes.titlecolor": GREY,
    "legend.edgecolor": "none",
    "legend.framealpha": 0.9,
    "legend.fontsize": 9.5,
}


class _Drawing(str):
    """SVG that Jupyter shows as a picture."""

    def _repr_svg_(self) -> str:
        return str(self)


def frontier_chart(frontier: Frontier, decision: Decision) -> str:
    """The best range of each size beside the rules of thumb, as SVG."""
    table = frontier.table
    with _axes() as axes:
        lines = ((GREEN, "-", 2.6), (BLUE, "--", 1.5), (AMBER, "-.", 1.5), (PURPLE, ":", 1.7))
        for (column, label), (colour, dashes, width) in zip(CURVES.items(), lines, strict=True):
            axes.plot(table["size"], table[column], dashes, color=colour, lw=width, label=label)
        today, advised = decision.current_per_day, decision.current_per_day + decision.gain_per_day
        dot: Any = {"marker": "o", "ls": "", "zorder": 4, "clip_on": False}
        axes.plot(len(decision.assortment), advised, ms=9, color=GREEN, label="Advised", **dot)
        axes.plot(
            decision.market.current.sum(), today, color="black", mfc="white", label="Today", **dot
        )
        axes.locator_params(axis="x", integer=True)
        axes.set_ylim(bottom=min(0, axes.dataLim.y0))
        axes.yaxis.set_major_formatter(_amount_tick)
        axes.set(xlabel="Products in the range, at most", title=_title(frontier.measure))
        axes.legend(loc="lower right")
        return _svg(axes)


def sensitivity_chart(sensitivity: Sensitivity, decision: Decision) -> str:
    """The gain over today's range at each assumed share, as SVG."""
    gains, share, unknown = sensitivity.gains, decision.market.assumed.share, sensitivity.unknown
    with _axes() as axes:
        axes.axhline(0, color=GREY, lw=1)
        axes.plot(gains["share"], gains["advised"], color=GREEN, lw=2.6, label="Advised range")
        axes.plot(gains["share"], gains["best"], ":", color=PURPLE, label="Best for that share")
        if sensitivity.cautious != decision.assortment and gains["cautious"].any():
            axes.plot(gains["share"], gains["cautious"], "--", color=BLUE, label="Cautious range")
        axes.plot(
            share, decision.gain_per_day, "o", ms=9, color=GREEN, label=f"At {percent(share)}"
        )
        # A trifle must look like one, so the axis spans at least 1% of today's amount.
        axes.update_datalim([(share, 0.01 * abs(decision.current_per_day))])
        axes.autoscale_view()
        low, high = axes.get_ylim()
        axes.axhspan(low, 0, color=LOSS, lw=0, zorder=0)
        axes.set_ylim(low, high)
        axes.locator_params(axis="x", nbins=6, steps=[1, 2, 5, 10])
        axes.yaxis.set_major_formatter(_amount_tick)
        axes.xaxis.set_major_formatter(_percent_tick)
        axes.set_xlabel(f"{unknown.who.capitalize()} who {unknown.do}")
        axes.set(title=_title(sensitivity.measure, "Change in "))
        axes.legend(loc="best")
        return _svg(axes)


def calibration_chart(validation: CrossValidation, _decision: Decision) -> str:
    """Held-out purchase rates, on square-root axes that spread out the slow sellers."""
    rates = validation.calibration[["observed", "predicted", "mnl_predicted"]].to_numpy()
    (observed, predicted, mnl), top = rates.T, 1.08 * rates.max()
    size = 26 if len(observed) <= 60 else 9
    with _axes() as axes:
        axes.plot([0, top], [0, top], color=GREY, lw=1)
        axes.scatter(observed, predicted, size, GREEN, label="Selected model", zorder=3)
        axes.scatter(observed, mnl, size, PURPLE, marker="x", lw=1, label="Ignoring baskets (MNL)")
        ticks = [t for t in (0, 0.01, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1) if t <= top]
        root = (lambda rate: np.sqrt(np.maximum(rate, 0)), np.square)
        axes.set_xscale("function", functions=root)
        axes.set_yscale("function", functions=root)
        axes.set(xlim=(0, top), ylim=(0, top), xticks=ticks, yticks=ticks)
        axes.set(xlabel="Observed share of tickets", title="Predicted share of tickets")
        axes.xaxis.set_major_formatter(_percent_tick)
        axes.yaxis.set_major_formatter(_percent_tick)
        axes.legend(loc="upper left")
        return _svg(axes)


def trial_chart(trial: TrialResult, _decision: Decision) -> str:
    """Each counted day's value, as SVG. Empty before there is one."""
    days = trial.table[trial.table["status"].isin(["counted", "earlier"])]
    if days.empty:
        return ""
    dates, changed = days["date"].to_numpy("datetime64[D]"), days["changed"].to_numpy(bool)
    values = days["value"].to_numpy()
    with _axes() as axes:
        axes.plot(dates, values, color="#cfc9c0", lw=1)
        axes.plot(dates[changed], values[changed], "o", ms=5, color=BLUE, label="With the change")
        axes.plot(
            dates[~changed], values[~changed], "o", ms=5, color=GREY, mfc="white", label="As usual"
        )
        ticks = np.unique(dates[0] + np.linspace(0, np.ptp(dates).astype(int), 5).astype(int))
        axes.set_xticks(ticks, [f"{day.day} {day:%b}" for day in ticks.tolist()])
        axes.set_ylim(bottom=min(0, values.min()))
        axes.yaxis.set_major_formatter(_amount_tick)
        axes.set(title=_title(trial.plan.measure))
        axes.legend(loc="lower right", ncols=2)
        return _svg(axes)


@contextmanager
def _axes() -> Iterator["Axes"]:
    from matplotlib import style
    from matplotlib.figure import Figure

    with style.context(_STYLE, after_reset=True):
        yield Figure().subplots()


def _svg(axes: "Axes") -> str:
    buffer = io.StringIO()
    blank = dict.fromkeys(("Date", "Creator", "Format", "Type"))
    axes.figure.savefig(buffer, format="svg", metadata=blank)  # type: ignore[union-attr]
    return _Drawing(buffer.getvalue())


def _title(measure: Measure, prefix: str = "") -> str:
    title = f"{prefix}{measure.name} {measure.period}"
    money = measure.currency and measure.objective is not Objective.UNITS
    return title.capitalize() + (f" ({measure.symbol.strip()})" if money else "")


def _amount_tick(value: float, _position: float) -> str:
    return f"{round(value, 9):z,.12g}".replace("-", "−")


def _percent_tick(value: float, _position: float) -> str:
    return f"{100 * value:.3g}%"
