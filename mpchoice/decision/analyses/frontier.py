"""The frontier: what the best range of each size earns, beside three rules of thumb."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mpchoice.assortment import Problem, Size
from mpchoice.assortment.constraints import ROW_TOLERANCE
from mpchoice.choice import ChoiceModel, Hypergraph
from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.names import names_in
from mpchoice.decision.advice import Decision
from mpchoice.decision.analyses.effort import Effort, unproved_note
from mpchoice.decision.findings import NO_RANGE, Finding, Progress, Skipped, announce
from mpchoice.decision.market import Market
from mpchoice.decision.options import AnalysisOptions
from mpchoice.decision.words import Measure, counted, percent

RULES_OF_THUMB = {
    "top_sellers": "keeping the top sellers",
    "revenue_ordered": "keeping the highest-value products",
    "mnl": "a model that ignores baskets",
}
_NEARLY_ALL = 0.99


@dataclass(frozen=True, eq=False, repr=False)
class Frontier(Finding):
    """The answer of `frontier`.

    Attributes:
        table: For each `size` limit, the amount per day of the `best` range and of each rule of
            thumb (NaN where it breaks a rule), and whether the best is `proved`.
        ranges: The best range for each row of the table.
        focus: The size at which the summary compares: that of the advised range, or half of it
            if that holds every product, where all ways to choose agree.
    """

    table: pd.DataFrame
    ranges: tuple[tuple[str, ...], ...]
    focus: int
    measure: Measure

    def at_focus(self) -> pd.Series:
        """The row of the table that is nearest to `focus`."""
        return self.table.iloc[(self.table["size"] - self.focus).abs().argmin()]

    def plateau(self) -> str:
        """How few products earn nearly all that the best size does."""
        table, top = self.table, self.table["best"].max()
        if top <= 0:
            return ""
        enough = table.loc[table["best"] >= _NEARLY_ALL * top, "size"].min()
        if enough == table["size"].max():
            return (
                f"No smaller range was found to earn {percent(_NEARLY_ALL)} of what "
                f"{counted(enough, 'product')} can ({self.measure.rate(top)})."
            )
        return (
            f"A range of {counted(enough, 'product')} already earns {percent(_NEARLY_ALL)} of "
            f"the most found at any size ({self.measure.rate(top)})."
        )

    def summary(self) -> str:
        row = self.at_focus()
        gaps = {label: row["best"] - row[name] for name, label in RULES_OF_THUMB.items()}
        behind = "; ".join(
            f"{label} earns {f'{self.measure.rate(gap)} less' if gap >= 0.005 else 'no less'}"
            for label, gap in gaps.items()
            if not np.isnan(gap)
        )
        comparison = behind and f"With room for {counted(row['size'], 'product')}, {behind}."
        unproved = unproved_note(int((~self.table["proved"]).sum()), len(self.table))
        return f"{self.plateau()} {comparison}".strip() + unproved


def frontier(
    decision: Decision, options: AnalysisOptions | None = None, progress: Progress = None
) -> Frontier | Skipped:
    """Solve under one size limit after another; the decision's other rules still hold.

    All ranges are valued under the decision's model, with segments at their own weights.

    Args:
        decision: From `decide`.
        options: `frontier_points` is the number of sizes, and `time_limit` bounds each solve.
        progress: Is told of each size.

    Returns:
        The best range of each size beside three rules of thumb, or `Skipped` without a range.
    """
    if not decision.found:
        return NO_RANGE
    rules = tuple(rule for rule in decision.market.options.constraints if type(rule) is not Size)
    unlimited = replace(decision.market.options, max_products=None, constraints=rules)
    market = replace(decision.market, options=unlimited, weight_set=None)
    effort = Effort.of(market, options or AnalysisOptions())
    problem, mnl = market.problem(), _ignoring_baskets(market)
    top_sellers = _growing_ranges(problem, market.purchases)
    dearest = _growing_ranges(problem, market.weights @ market.values)
    dearest_revenue = [market.revenue(offered) for offered in dearest]
    most, advised = int((~market.off_shelf).sum()), int(decision.offered.sum())
    focus = max(advised if advised < most else most // 2, 1)
    known, rows, ranges = [decision.offered], [], []
    best, proved = None, False
    for size in _sizes(most, focus, effort.frontier_points):
        announce(progress, f"Frontier: at most {counted(size, 'product')}")
        limited = replace(unlimited, max_products=size)
        thumbs = {
            "top_sellers": next((r for r in top_sellers[::-1] if r.sum() <= size), None),
            "revenue_ordered": _best_within(dearest, dearest_revenue, size),
            "mnl": effort.best_range(replace(mnl, options=limited), [])[0],
        }
        # Sizes fall, so an optimum that still fits is still the optimum.
        if best is None or best.sum() > size or not proved:
            starts = known + [offered for offered in thumbs.values() if offered is not None]
            best, proved = effort.best_range(replace(market, options=limited), starts)
        if best is None:
            continue
        amounts = {
            name: np.nan if offered is None else market.per_day(offered)
            for name, offered in {"best": best, **thumbs}.items()
        }
        rows.append({"size": size, **amounts, "proved": proved})
        ranges.append(names_in(best, market.products))
    if not rows:
        return Skipped("There is no product on the shelf to build a frontier from.")
    return Frontier(pd.DataFrame(rows[::-1]), tuple(ranges[::-1]), focus, market.measure)


def _sizes(most: int, focus: int, points: int) -> list[int]:
    """Falling, and closer together among small ranges, where the curve bends."""
    if most <= points:
        return list(range(most, 0, -1))
    spread = np.ceil(most * np.linspace(0, 1, points + 1)[1:] ** 1.5).astype(int)
    return sorted({*spread.tolist(), focus}, reverse=True)


def _ignoring_baskets(market: Market) -> Market:
    """The MNL of an analyst who counts each product bought as a choice of its own."""
    count = len(market.products)
    singles = Hypergraph(count, np.arange(count, dtype=np.int32)[:, None])
    rates = market.purchase_rates(~market.off_shelf)
    models = [ChoiceModel(market.products, singles, row) for row in rates]
    return market.with_models(models)


def _growing_ranges(problem: Problem, score: Floats) -> list[Mask]:
    """The allowed ranges met when products join one by one, highest score first.

    Products that the rules call for join first, and one that would break a rule is passed over.
    """
    matrix, limit = problem.rows.matrix, problem.rows.limit
    order = np.argsort(-score, kind="stable")
    offered, ranges = np.zeros(len(score), dtype=bool), []
    while True:
        excess = matrix @ offered - limit
        broken = excess.clip(min=0).sum()
        if broken <= ROW_TOLERANCE:
            ranges.append(offered.copy())
        after = (excess[:, None] + matrix[:, order]).clip(min=0).sum(axis=0)
        needed = broken - ROW_TOLERANCE if broken > ROW_TOLERANCE else ROW_TOLERANCE
        joins = ~offered[order] & (after <= needed)
        if not joins.any():
            return ranges
        offered[order[joins.argmax()]] = True


def _best_within(ranges: list[Mask], revenues: list[float], size: int) -> Mask | None:
    fitting = sum(offered.sum() <= size for offered in ranges)
    return ranges[np.argmax(revenues[:fitting])] if fitting else None
