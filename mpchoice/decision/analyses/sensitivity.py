"""Sensitivity: how the advice turns with the no-purchase share."""

from collections import deque
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mpchoice.assortment import Problem, WeightSet
from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.names import names_in
from mpchoice.decision.advice import Decision
from mpchoice.decision.analyses.effort import Effort, unproved_note
from mpchoice.decision.findings import NO_RANGE, Finding, Progress, Skipped, announce
from mpchoice.decision.footfall import Footfall
from mpchoice.decision.market import Market
from mpchoice.decision.options import AnalysisOptions
from mpchoice.decision.words import Measure, counted, listed, percent

DEFAULT_SHARES = (0.1, 0.5)
_MOST_TIMEOUTS = 4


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

    @property
    def worst_gain(self) -> float:
        """Of the cautious range, per day."""
        return float(self.gains["cautious"].min())

    def span(self) -> str:
        return f"{percent(self.gains['share'].min())} to {percent(self.gains['share'].max())}"

    def outlook(self) -> str:
        """What the advised range gains if the share is another."""
        shares, advised = self.gains["share"], self.gains["advised"]
        if not advised.any():
            regret, share = self.gains["best"].max(), shares[self.gains["best"].idxmax()]
            if not round(regret, 2):
                return (
                    f"With {self.span()} of visitors buying nothing, no change was found to gain."
                )
            return (
                f"If {percent(share)} of visitors buy nothing, a change would gain "
                f"{self.measure.rate(regret)}. That is the most found at any share from "
                f"{self.span()}."
            )
        text = (
            f"If {percent(shares.iloc[0])} of visitors buy nothing, the advice "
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

    def cautious_advice(self) -> str:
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
        return "\n".join([self.outlook(), tally, self.cautious_advice()])


def sensitivity(
    decision: Decision, options: AnalysisOptions | None = None, progress: Progress = None
) -> Sensitivity | Skipped:
    """Find the best range at each whole percent of the no-purchase share.

    Segments count at their own weights.
    """
    if not decision.found:
        return NO_RANGE
    options = options or AnalysisOptions()
    market = replace(decision.market, weight_set=None)
    effort = Effort.of(market, options)
    shares = _shares(market, options)
    ranges, solved, proofs = [decision.offered], dict[int, Mask](), []
    if decision.problem.allows(market.current):
        ranges.append(market.current)

    def solve_for(problem: Problem) -> Mask:
        best, proved = effort.best_range(problem, market.current, ranges)
        assert best is not None, "the advised range is allowed"
        if not any((best == known).all() for known in ranges):
            ranges.append(best)
        proofs.append(proved)
        return best

    # One over revenue is linear in the share, so a range that is best at both ends of a stretch
    # is best all along it. For a mixture that is nearly so.
    stretches = deque([(0, len(shares) - 1)])
    while stretches and proofs.count(False) < _MOST_TIMEOUTS:
        low, high = stretches.popleft()
        for end in sorted({low, high} - set(solved)):
            announce(progress, f"Sensitivity: a no-purchase share of {percent(shares[end])}")
            solved[end] = solve_for(market.with_share(shares[end]).problem())
        if high - low > 1 and (solved[low] != solved[high]).any():
            stretches += [(low, (low + high) // 2), ((low + high) // 2, high)]
    announce(progress, "Sensitivity: the range with the best worst case")
    cautious = solve_for(_worst_share_problem(market, shares[0], shares[-1]))

    gains = np.array([_gains(market, offered, shares) for offered in ranges])
    offered = np.array(ranges)[gains.argmax(axis=0)]
    return Sensitivity(
        table=_verdicts(market, shares, offered),
        gains=pd.DataFrame(
            {
                "share": shares,
                "best": gains.max(axis=0),
                "advised": gains[0],
                "cautious": _gains(market, cautious, shares),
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
    )


def _shares(market: Market, options: AnalysisOptions) -> Floats:
    stated = market.options.no_purchase_share
    counted_span = (stated.low, stated.high) if isinstance(stated, Footfall) else None
    ends = np.array([*(options.share_range or counted_span or DEFAULT_SHARES)])
    marks = np.append(ends, market.no_purchase_share)
    steps = np.arange(1, 100) / 100
    return np.union1d(steps[(steps > marks.min()) & (steps < marks.max())], marks)


def _gains(market: Market, offered: Mask, shares: Floats) -> Floats:
    """The gain per day of one range at each share, shape (shares,)."""
    reference = market.with_share(0.5)
    revenue = np.zeros(len(shares))
    for model, values, weight in zip(reference.models, market.values, market.weights, strict=True):
        # At a share of one half, today's attractions sum to 1.
        leaving = model.no_purchase_share(offered)
        spent, attraction = model.purchase_rates(offered) @ values / leaving, 1 / leaving - 1
        revenue += weight * spent / (shares + (1 - shares) * attraction)
    gains = reference.visitors * revenue / 2 - reference.current_per_day
    return gains * (offered != market.current).any()


def _worst_share_problem(market: Market, low: float, high: float) -> Problem:
    """A robust problem whose objective is the lesser amount per day at the two shares.

    Today's amount is the same at each share, so this ranks ranges by their worst gain. The gain
    is monotone in the share, so its worst lies at one of the ends.
    """
    ends = [market.with_share(share) for share in (low, high)]
    problems = [end.problem() for end in ends]
    segments = tuple(
        replace(segment, revenue=segment.revenue * end.visitors, weight=segment.weight / 2)
        for end, problem in zip(ends, problems, strict=True)
        for segment in problem.segments
    )
    count = len(market.weights)
    if count == 1:
        weight_set: WeightSet = WeightSet.box_and_budget([0.5, 0.5], [0, 0], [1, 1], budget=1)
    else:
        # Within each share, the segments keep their proportions.
        proportions = np.kron(np.eye(2), np.eye(count) - market.weights[:, None])
        weight_set = WeightSet.polyhedron(proportions, np.zeros(2 * count))
    return replace(problems[0], segments=segments, weight_set=weight_set)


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
