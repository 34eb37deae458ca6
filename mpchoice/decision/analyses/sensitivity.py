"""Sensitivity: how the advice turns with the share that its demand model assumes."""

from collections import deque
from dataclasses import dataclass, field, replace
from statistics import harmonic_mean

import numpy as np
import pandas as pd

from mpchoice.assortment import WeightSet
from mpchoice.assortment.weights import lifted
from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.names import names_in
from mpchoice.decision.advice import Decision
from mpchoice.decision.analyses.effort import Effort, unproved_note
from mpchoice.decision.analyses.other_assumptions import FIGURES, other_assumptions
from mpchoice.decision.demand.logit import NO_PURCHASE
from mpchoice.decision.demand.protocol import Unknown
from mpchoice.decision.findings import NO_RANGE, Finding, Progress, Skipped, announce
from mpchoice.decision.market import Market
from mpchoice.decision.options import AnalysisOptions
from mpchoice.decision.words import Measure, counted, listed, percent

_MOST_TIMEOUTS = 4
_OTHERS = ["figure", "share", "best", "advised"]


@dataclass(frozen=True, eq=False, repr=False)
class Sensitivity(Finding):
    """The answer of `sensitivity`.

    Attributes:
        table: For each `product`, its `verdict` (keep, drop or depends), the first share at
            which it `turns`, and `when` it is kept, in words.
        gains: For each `share`, the gain per day of the `best` range for that share, of the
            `advised` range and of the `cautious` one, and the best range's `size`.
        offered: The best range at each share, shape (shares, products).
        cautious: The range with the best worst-case gain over all these shares.
        cautious_drop: What that range drops from today's.
        complete: False if so many solves ran out of time that some shares were not solved, and
            got the best range among those found at other shares.
        unknown: What the shares are shares of.
        others: Under first choices, each further `figure` that the sales did not measure, at the
            `share` at each end of its interval: the gain of the `best` and the `advised` range.
    """

    table: pd.DataFrame
    gains: pd.DataFrame
    offered: Mask
    cautious: tuple[str, ...]
    cautious_drop: tuple[str, ...]
    cautious_add: tuple[str, ...]
    solves: int
    unproved: int
    complete: bool
    measure: Measure
    unknown: Unknown = NO_PURCHASE
    others: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=_OTHERS))

    @property
    def worst_gain(self) -> float:
        """Of the cautious range, per day."""
        return float(self.gains["cautious"].min())

    def span(self) -> str:
        """The lowest and highest share that was tried, as text."""
        return f"{percent(self.gains['share'].min())} to {percent(self.gains['share'].max())}"

    def outlook(self) -> str:
        """What the advised range gains if the share is another."""
        shares, advised = self.gains["share"], self.gains["advised"]
        who, do, doing = self.unknown.who, self.unknown.do, self.unknown.doing
        if not advised.any():
            regret, share = self.gains["best"].max(), shares[self.gains["best"].idxmax()]
            if not round(regret, 2):
                return f"With {self.span()} of {who} {doing}, no change was found to gain."
            return (
                f"If {percent(share)} of {who} {do}, a change would gain "
                f"{self.measure.rate(regret)}. That is the most found at any share from "
                f"{self.span()}."
            )
        text = (
            f"If {percent(shares.iloc[0])} of {who} {do}, the advice "
            f"{self.measure.outcome(advised.iloc[0])}; if {percent(shares.iloc[-1])} do, it "
            f"{self.measure.outcome(advised.iloc[-1])}."
        )
        losing = shares[advised < 0]
        if advised.max() > 0 and len(losing):
            side, edge = ("up", losing.min()) if advised.iloc[-1] < 0 else ("down", losing.max())
            text += f" It loses from a share of {percent(edge)} {side}."
        elif len(losing):
            regret = self.measure.rate((self.gains["best"] - advised).max())
            text += f" A range chosen for the true share would do up to {regret} better."
        return text

    def other_outlooks(self) -> list[str]:
        """The same for each of the `others`."""
        lines, measure = [], self.measure
        for figure, ends in self.others.groupby("figure", sort=False):
            (low, high), advised, most = ends["share"], ends["advised"], ends["best"].max()
            if advised.any():
                first, last = measure.amount(advised.iloc[0], signed=True), advised.iloc[1]
                then = f"the advice is worth {first} to {measure.rate(last, signed=True)}"
            elif round(most, 2) > 0:
                then = f"a change would gain at most {measure.rate(most)}"
            else:
                then = "no change was found to gain"
            lines.append(f"If {percent(low)} to {percent(high)} {FIGURES[str(figure)]}, {then}.")
        return lines

    def cautious_advice(self) -> str:
        """The change with the best worst case, in plain words."""
        changes = {"drop": self.cautious_drop, "add": self.cautious_add}
        steps = [f"{verb} {listed(names, 8)}" for verb, names in changes.items() if names]
        if not steps:
            return (
                "No change was found that gains at all these shares: the cautious range is today's."
            )
        return (
            f"The cautious choice, with the best worst case found, is to {'; '.join(steps)}. "
            f"At worst it {self.measure.outcome(self.worst_gain)}."
        )

    def summary(self) -> str:
        verdicts = self.table["verdict"].value_counts()
        tally = (
            f"At every share from {self.span()}, keep "
            f"{counted(verdicts.get('keep', 0), 'product')} and drop "
            f"{verdicts.get('drop', 'none')}; for {verdicts.get('depends', 'none')} it depends."
        )
        if not self.complete:
            tally += f" The turning shares are approximate: they rest on {self.solves} solves."
        tally += unproved_note(self.unproved, self.solves)
        return "\n".join([self.outlook(), tally, self.cautious_advice(), *self.other_outlooks()])


def sensitivity(
    decision: Decision, options: AnalysisOptions | None = None, progress: Progress = None
) -> Sensitivity | Skipped:
    """Find the best range at each whole percent of the share that the demand model assumes.

    Under the logit that is the share of visitors who buy nothing. Under first choices it is the
    share of buyers who replace a missing product, and each further figure that the sales did not
    measure is tried at both ends of its interval. Segments count at their own weights.

    Args:
        decision: From `decide`.
        options: `share_range` bounds the no-purchase share, and `time_limit` each solve.
        progress: Is told of each solve.

    Returns:
        Where each verdict turns and what the advice then gains, or `Skipped` without a range.
    """
    if not decision.found:
        return NO_RANGE
    options = options or AnalysisOptions()
    market = replace(decision.market, weight_set=None)
    effort = Effort.of(market, options)
    shares, unknown = _shares(market, options), market.assumed.unknown
    ranges, solved, proofs = [decision.offered], dict[int, Mask](), []
    if decision.problem.allows(market.current):
        ranges.append(market.current)

    def solve_for(assumed: Market) -> Mask:
        best, proved = effort.best_range(assumed, ranges)
        assert best is not None, "the advised range is allowed"
        if not any((best == known).all() for known in ranges):
            ranges.append(best)
        proofs.append(proved)
        return best

    stretches = deque([(0, len(shares) - 1)])
    while stretches and proofs.count(False) < _MOST_TIMEOUTS:
        low, high = stretches.popleft()
        for end in sorted({low, high} - set(solved)):
            announce(progress, f"Sensitivity: {percent(shares[end])} {unknown.doing}")
            solved[end] = solve_for(market.with_share(shares[end]))
        if high - low > (1 if (solved[low] != solved[high]).any() else unknown.stride):
            stretches += [(low, (low + high) // 2), ((low + high) // 2, high)]
    announce(progress, "Sensitivity: the range with the best worst case")
    cautious = solve_for(_at_worst_share(market, shares[0], shares[-1]))

    valued = [list(map(market.with_share(s).gain_per_day, [cautious, *ranges])) for s in shares]
    cautious_gains, gains = np.array(valued).T[0], np.array(valued).T[1:]
    offered = np.array(ranges)[gains.argmax(axis=0)]
    others = []
    for figure, share, assumed in other_assumptions(market):
        best = solve_for(assumed)
        others.append((figure, share, *map(assumed.gain_per_day, (best, decision.offered))))
    return Sensitivity(
        table=_verdicts(market, shares, offered),
        gains=pd.DataFrame(
            {
                "share": shares,
                "best": gains.max(axis=0),
                "advised": gains[0],
                "cautious": cautious_gains,
                "size": offered.sum(axis=1),
            }
        ),
        offered=offered,
        cautious=names_in(cautious, market.products),
        cautious_drop=names_in(market.current & ~cautious, market.products),
        cautious_add=names_in(cautious & ~market.current, market.products),
        solves=len(proofs),
        unproved=proofs.count(False),
        complete=not stretches,
        measure=market.measure,
        unknown=unknown,
        others=pd.DataFrame(others, columns=_OTHERS),
    )


def _shares(market: Market, options: AnalysisOptions) -> Floats:
    assumed = market.assumed
    stated = options.share_range if assumed.unknown == NO_PURCHASE else None
    marks = np.append(stated or assumed.span, assumed.share)
    steps = np.arange(1, 100) / 100
    return np.union1d(steps[(steps > marks.min()) & (steps < marks.max())], marks)


def _at_worst_share(market: Market, low: float, high: float) -> Market:
    """A robust market that is worth the lesser amount per day at the two shares.

    Today's amount is the same at each share, so this ranks ranges by their worse gain. Under the
    logit the gain is monotone in the share, so no share between the two is worse.
    """
    ends = [market.with_share(share) for share in (low, high)]
    visitors = harmonic_mean([end.visitors for end in ends])
    either = WeightSet.box_and_budget([0.5, 0.5], [0, 0], [1, 1], budget=1)
    return replace(
        market,
        models=ends[0].models + ends[1].models,
        weights=np.tile(market.weights, 2) / 2,
        weight_set=lifted(either, [market.weights] * 2),
        values=np.vstack([end.values * end.visitors / visitors for end in ends]),
    )


def _verdicts(market: Market, shares: Floats, offered: Mask) -> pd.DataFrame:
    rows = []
    for product in np.flatnonzero(~market.off_shelf):
        kept = offered[:, product]
        turns = np.flatnonzero(kept[1:] != kept[:-1]) + 1
        runs = [run for run in np.split(np.arange(len(shares)), turns) if kept[run[0]]]
        when = [_stretch(shares, run[0], run[-1]) for run in runs]
        rows.append(
            {
                "product": market.products[product],
                "verdict": "depends" if len(turns) else "keep" if kept[0] else "drop",
                "turns": shares[turns[0]] if len(turns) else np.nan,
                "when": listed(when) or "never",
            }
        )
    return pd.DataFrame(rows)


def _stretch(shares: Floats, first: int, last: int) -> str:
    low, high = percent(shares[first]), percent(shares[last])
    if last == len(shares) - 1:
        return f"from {low} up" if first else "always"
    if first == 0:
        return f"up to {high}"
    return f"at {low}" if low == high else f"from {low} to {high}"
