"""The charts of the analyses, as SVG."""

from typing import Any

import numpy as np

from mpchoice.decision import Decision, Frontier, Sensitivity
from mpchoice.decision.trials import TrialResult
from mpchoice.decision.words import percent
from mpchoice.estimation import CrossValidation
from mpchoice.report import canvas
from mpchoice.report.canvas import AMBER, BLUE, GREEN, GREY, LOSS, PURPLE

CURVES = {
    "best": "Best range",
    "top_sellers": "Top sellers",
    "revenue_ordered": "Highest value first",
    "mnl": "Ignoring baskets (MNL)",
}


def frontier_chart(frontier: Frontier, decision: Decision) -> str:
    """The best range of each size beside the rules of thumb.

    Args:
        frontier: The curves.
        decision: Its range and today's are marked.

    Returns:
        SVG, which Jupyter shows as a picture.
    """
    table = frontier.table
    with canvas.axes() as axes:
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
        axes.yaxis.set_major_formatter(canvas.amount_tick)
        axes.set(xlabel="Products in the range, at most", title=canvas.title(frontier.measure))
        axes.legend(loc="best")
        return canvas.svg(axes)


def sensitivity_chart(sensitivity: Sensitivity, decision: Decision) -> str:
    """The gain over today's range at each assumed share.

    Args:
        sensitivity: The gains.
        decision: Its own share and gain are marked.

    Returns:
        SVG, which Jupyter shows as a picture.
    """
    gains, share, unknown = sensitivity.gains, decision.market.assumed.share, sensitivity.unknown
    with canvas.axes() as axes:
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
        axes.yaxis.set_major_formatter(canvas.amount_tick)
        axes.xaxis.set_major_formatter(canvas.percent_tick)
        axes.set_xlabel(f"{unknown.who.capitalize()} who {unknown.do}")
        axes.set(title=canvas.title(sensitivity.measure, "Change in "))
        axes.legend(loc="best")
        return canvas.svg(axes)


def calibration_chart(validation: CrossValidation, _decision: Decision) -> str:
    """Held-out purchase rates, on square-root axes that spread out the slow sellers."""
    rates = validation.calibration[["observed", "predicted", "mnl_predicted"]].to_numpy()
    (observed, predicted, mnl), top = rates.T, 1.08 * rates.max()
    size = 26 if len(observed) <= 60 else 9
    with canvas.axes() as axes:
        axes.plot([0, top], [0, top], color=GREY, lw=1)
        axes.scatter(observed, predicted, size, GREEN, label="Selected model", zorder=3)
        axes.scatter(observed, mnl, size, PURPLE, marker="x", lw=1, label="Ignoring baskets (MNL)")
        ticks = [t for t in (0, 0.01, 0.05, 0.1, 0.2, 0.3, 0.5, 0.75, 1) if t <= top]
        root = (lambda rate: np.sqrt(np.maximum(rate, 0)), np.square)
        axes.set_xscale("function", functions=root)
        axes.set_yscale("function", functions=root)
        axes.set(xlim=(0, top), ylim=(0, top), xticks=ticks, yticks=ticks)
        axes.set(xlabel="Observed share of tickets", title="Predicted share of tickets")
        axes.xaxis.set_major_formatter(canvas.percent_tick)
        axes.yaxis.set_major_formatter(canvas.percent_tick)
        axes.legend(loc="upper left")
        return canvas.svg(axes)


def trial_chart(trial: TrialResult, _decision: Decision) -> str:
    """Each counted day's value, as SVG. Empty before there is one."""
    days = trial.compared
    if days.empty:
        return ""
    dates, changed = days["date"].to_numpy("datetime64[D]"), days["changed"].to_numpy(bool)
    values = days["value"].to_numpy()
    with canvas.axes() as axes:
        axes.plot(dates, values, color="#cfc9c0", lw=1)
        axes.plot(dates[changed], values[changed], "o", ms=5, color=BLUE, label="With the change")
        axes.plot(
            dates[~changed], values[~changed], "o", ms=5, color=GREY, mfc="white", label="As usual"
        )
        ticks = np.unique(dates[0] + np.linspace(0, np.ptp(dates).astype(int), 5).astype(int))
        axes.set_xticks(ticks, [f"{day.day} {day:%b}" for day in ticks.tolist()])
        axes.set_ylim(bottom=min(0, values.min()))
        axes.yaxis.set_major_formatter(canvas.amount_tick)
        axes.set(title=canvas.title(trial.plan.measure))
        axes.legend(loc="lower right", ncols=2)
        return canvas.svg(axes)
