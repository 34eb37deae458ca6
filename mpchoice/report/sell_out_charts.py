"""When products run out, and where their buyers go, as SVG."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from mpchoice.choice.arrays import Mask
from mpchoice.choice.names import as_mask
from mpchoice.decision.words import percent
from mpchoice.estimation import Substitution
from mpchoice.report import canvas
from mpchoice.report.canvas import GREEN, GREY, short

_HOURS_ROWS, _BUYERS_ROWS = 10, 7
_PALE_GREEN, _PALE_GREY = "#8fc4ab", "#e6e2dc"


def sell_out_chart(substitution: Substitution, products: Sequence[str] = ()) -> str:
    """How often each of the most missed products is gone, by the hour.

    Args:
        substitution: From `fit_substitution`.
        products: The rows, of which the first 10 are shown. By default, the most missed.

    Returns:
        SVG. It is empty if nothing was missing, or the sales have no times of day.
    """
    found = substitution.sell_outs
    named = [as_mask([name], substitution.products).argmax() for name in products[:_HOURS_ROWS]]
    order = named or np.argsort(-found.lost, kind="stable")
    rows = [j for j in order if found.days[j] > 0][:_HOURS_ROWS]
    if not rows or not found.hours:
        return ""
    # Hours without a sale get no column, so that one stray ticket does not squeeze the day.
    shares, edges = found.by_hour[:, rows].T, np.arange(len(found.hours) + 1)
    clock = [*found.hours, found.hours[-1] + 1]
    with canvas.axes() as axes:
        top = max(np.nanmax(shares), 0.05)
        look: Any = {"cmap": "YlOrBr", "vmin": 0, "vmax": top, "edgecolors": "white", "lw": 1}
        cells = axes.pcolormesh(edges, np.arange(len(rows) + 1), shares, **look)
        axes.set_yticks(np.arange(len(rows)) + 0.5, [short(substitution.products[j]) for j in rows])
        ticks = edges[:: -(-len(edges) // 5)]
        axes.set_xticks(ticks, [f"{clock[tick]}:00" for tick in ticks])
        axes.tick_params(axis="y", labelsize=9, labelcolor=canvas.INK)
        axes.set_ylim(max(len(rows), 3), 0)
        axes.grid(False)
        scale = axes.figure.colorbar(
            cells, ax=axes, location="top", aspect=35, format=canvas.percent_tick
        )
        scale.set_label("Share of days on which it is gone")
        scale.outline.set_visible(False)
        return canvas.svg(axes)


def diversion_chart(substitution: Substitution, offered: Mask | None = None) -> str:
    """What the buyers of the best sellers do when theirs alone is missing.

    Args:
        substitution: From `fit_substitution`.
        offered: The range. By default it holds every product.

    Returns:
        SVG. A product's name is grey, with "assumed", where its bar is mostly the prior.
    """
    there = np.ones(len(substitution.products), dtype=bool) if offered is None else offered
    ratios = substitution.model.diversion_ratios(there)[there]
    table = substitution.replacements(there).assign(
        wanted=substitution.model.wanted[there], to_first=ratios.max(axis=1)
    )
    table = table.nlargest(_BUYERS_ROWS, "wanted")
    parts = {
        "Take the one named": (table["to_first"], GREEN),
        "Take another": (table["replace"] - table["to_first"], _PALE_GREEN),
        "Go without": (1 - table["replace"], _PALE_GREY),
    }
    with canvas.axes() as axes:
        places, left = np.arange(len(table)), np.zeros(len(table))
        for label, (share, colour) in parts.items():
            axes.barh(places, share, 0.36, left, color=colour, label=label)
            left = left + share.to_numpy()
        axes.hlines(places, table["low"], table["high"], color=canvas.INK, lw=1.3)
        for place, row in enumerate(table.itertuples()):
            first = row.first and f" → {short(row.first)} {percent(row.to_first)}"
            words: Any = {"y": place - 0.28, "fontsize": 9, "in_layout": False}
            colour = canvas.INK if row.measured else GREY
            axes.text(0, s=f"{short(row.product)}{first}", color=colour, **words)
            axes.text(1, s="" if row.measured else "assumed", ha="right", color=GREY, **words)
        axes.set(xlim=(0, 1), ylim=(max(len(table), 4) - 0.6, -0.7), yticks=[])
        axes.xaxis.set_major_formatter(canvas.percent_tick)
        axes.grid(False)
        axes.figure.legend(loc="outside upper left", ncols=3, handlelength=1, columnspacing=1.2)
        return canvas.svg(axes)
