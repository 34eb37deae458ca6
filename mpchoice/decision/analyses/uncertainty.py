"""Uncertainty: how much of the advice is the luck of the days that were observed."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from mpchoice.choice import BasketCounts
from mpchoice.choice.arrays import Mask
from mpchoice.decision.advice import Decision
from mpchoice.decision.analyses.effort import Effort, unproved_note
from mpchoice.decision.demand import Fit
from mpchoice.decision.findings import NO_RANGE, Finding, Progress, Skipped, announce
from mpchoice.decision.market import Market
from mpchoice.decision.options import AnalysisOptions
from mpchoice.decision.segments import Segments, fits_by_segment
from mpchoice.decision.words import Measure, listed, percent
from mpchoice.errors import InputError

MIN_DAYS = 5
_DRAWS_PER_ROUND = 20


@dataclass(frozen=True, eq=False, repr=False)
class Uncertainty(Finding):
    """The answer of `uncertainty`. Gains are per day.

    Attributes:
        table: For each `product`, the share of rounds in which it was `kept`.
        gain: The gain of the advised range, judged on days that did not choose it.
        low, high: Its interval at the level `confidence`.
        changed: Whether the advised range differs from today's.
        held: The range is an earlier one that stands. These days did not choose it in this run,
            so its gain is taken as it is.
        posterior: The rounds are draws from the demand model's posterior, not a bootstrap.
    """

    table: pd.DataFrame
    gain: float
    low: float
    high: float
    confidence: float
    changed: bool
    held: bool
    rounds: int
    unproved: int
    measure: Measure
    posterior: bool = False

    @property
    def distinct_from_zero(self) -> bool:
        """Whether the gain's interval leaves out zero."""
        return self.low > 0 or self.high < 0

    def span(self) -> str:
        """The interval, as "+€1.00 to +€5.00"."""
        return " to ".join(self.measure.amount(end, signed=True) for end in (self.low, self.high))

    def verdict(self) -> str:
        """The gain and its interval, in plain words."""
        if not self.changed:
            return "The advice changes nothing, so there is no gain to doubt."
        measure = self.measure
        judged = f"Judged on {'days' if measure.dated else 'tickets'} that did not choose it"
        if self.posterior or self.held:
            judged = (
                "Allowing for what these sales leave open" if self.posterior else "On these sales"
            )
        text = (
            f"{judged}, the change is worth "
            f"{measure.rate(self.gain, signed=True)} "
            f"({percent(self.confidence)} interval: {self.span()})."
        )
        return text if self.distinct_from_zero else f"{text} That cannot be told from zero."

    def close_calls(self) -> str:
        """The products that some draws keep and others drop, in plain words."""
        close = self.table[self.table["kept"].between(0.1, 0.9, inclusive="neither")]
        units = "days" if self.measure.dated else "groups of tickets"
        drawn = f"The {units} were drawn anew {self.rounds} times"
        drawn += ", with a new model and range each time."
        if self.posterior:
            drawn = f"The best range was found for each of {self.rounds} plausible models."
        return (
            f"{drawn} Close calls, kept in 10% to 90% of the draws: "
            f"{listed(close['product'].tolist(), 5) or 'none'}."
            + unproved_note(self.unproved, self.rounds)
        )

    def summary(self) -> str:
        return f"{self.verdict()}\n{self.close_calls()}"


def uncertainty(
    decision: Decision,
    model: Fit,
    baskets: BasketCounts,
    options: AnalysisOptions | None = None,
    *,
    segments: Segments | Skipped | None = None,
    progress: Progress = None,
) -> Uncertainty | Skipped:
    """Find how much of the advice is chance, by a bootstrap of whole days.

    Each round chooses a range on the days drawn, and values it with a model of the days left
    out. The mean of those values shows how much choosing flatters the gain. It errs low, since
    a round chooses on fewer distinct days, and the fitted gain errs high. So the interval spans
    both, plus a margin from how the advised range's own gain varies between the rounds. Prices,
    units per purchase, segment weights and what the model assumes are held fixed.

    A demand model with a posterior is judged by its draws instead. They also hold what no day
    has shown, and an estimate that is shrunk to its prior needs no correction for optimism.

    Args:
        decision: From `decide`.
        model, baskets, segments: Those that made the decision.
        options: Gives `bootstrap_rounds`, `confidence`, `seed` and each solve's `time_limit`.
        progress: Is told of each round.

    Returns:
        The gain's interval and how often each product is kept, or why the sales cannot tell.
    """
    if not decision.found:
        return NO_RANGE
    options, market = options or AnalysisOptions(), decision.market
    if market.n_draws:
        return _by_posterior(decision, options, progress)
    fits = fits_by_segment(model, segments)
    parts = segments.baskets if isinstance(segments, Segments) else (baskets,)
    if len(parts) != len(market.models) or baskets.products != market.products:
        raise InputError("Give `uncertainty` the baskets and segments that made the decision.")
    days = np.array(baskets.days)[baskets.tickets_per_day > 0]
    if len(days) < MIN_DAYS:
        return Skipped(f"The bootstrap needs {MIN_DAYS} days of sales, and has {len(days)}.")
    effort = Effort.of(market, options)
    generator = np.random.default_rng(options.seed)
    # A stream of its own, so that every demand model is judged on the same days.
    (model_draws,) = generator.spawn(1)

    def refitted(samples: Sequence[BasketCounts]) -> Market:
        anew = [fit.resampled(own, model_draws) for fit, own in zip(fits, samples, strict=True)]
        return replace(market, models=tuple(f.demand(market.options, market.current) for f in anew))

    changed = bool(decision.drop or decision.add)
    chosen: list[Mask] = []
    own_gains, held_out_gains, unproved = [], [], 0
    for _ in range(effort.bootstrap_rounds * _DRAWS_PER_ROUND):
        drawn = generator.choice(days, len(days))
        inside, outside = _on_days(parts, drawn), _on_days(parts, np.setdiff1d(days, drawn))
        if not all(_sells(part, market) for part in inside + outside):
            continue
        announce(progress, f"Bootstrap: round {len(chosen) + 1} of {effort.bootstrap_rounds}")
        chooser = refitted(inside)
        best, proved = effort.best_range(chooser, [decision.offered])
        assert best is not None, "the advised range is allowed"
        chosen.append(best)
        unproved += not proved
        own_gains.append(chooser.gain_per_day(decision.offered))
        if changed and not decision.held:
            judge = refitted(outside)
            held_out_gains.append((judge.gain_per_day(best), judge.gain_per_day(decision.offered)))
        if len(chosen) == effort.bootstrap_rounds:
            break
    else:
        return Skipped("Too few days have sales in every segment to set some of them aside.")

    gain = decision.gain_per_day
    # A bootstrap of n days understates the variance by a factor of (n - 1) / n.
    error = float(np.std(own_gains, ddof=1) * np.sqrt(len(days) / (len(days) - 1)))
    if held_out_gains:
        flattery = np.array([advised - own for own, advised in held_out_gains])
        gain -= flattery.mean()
        error = float(np.hypot(error, flattery.std(ddof=1) / np.sqrt(len(flattery))))
    margin = error * stdtrit(min(len(days), len(chosen)) - 1, (1 + options.confidence) / 2)
    table = pd.DataFrame({"product": market.products, "kept": np.mean(chosen, axis=0)})
    return Uncertainty(
        table=table[~market.off_shelf].reset_index(drop=True),
        gain=float(gain),
        low=float(min(gain, decision.gain_per_day) - margin),
        high=float(max(gain, decision.gain_per_day) + margin),
        confidence=options.confidence,
        changed=changed,
        held=decision.held,
        rounds=len(chosen),
        unproved=unproved,
        measure=market.measure,
    )


def _by_posterior(decision: Decision, options: AnalysisOptions, progress: Progress) -> Uncertainty:
    market = decision.market
    effort, gains, chosen, unproved = Effort.of(market, options), [], list[Mask](), 0
    rounds = min(effort.bootstrap_rounds, market.n_draws)
    for draw in market.draws():
        gains.append(draw.gain_per_day(decision.offered))
        if len(chosen) < rounds:
            announce(progress, f"Uncertainty: draw {len(chosen) + 1} of {rounds}")
            best, proved = effort.best_range(draw, [decision.offered])
            assert best is not None, "the advised range is allowed"
            chosen.append(best)
            unproved += not proved
    low, high = np.quantile(gains, [(1 - options.confidence) / 2, (1 + options.confidence) / 2])
    table = pd.DataFrame({"product": market.products, "kept": np.mean(chosen, axis=0)})
    return Uncertainty(
        table=table[~market.off_shelf].reset_index(drop=True),
        gain=decision.gain_per_day,
        low=float(min(low, decision.gain_per_day)),
        high=float(max(high, decision.gain_per_day)),
        confidence=options.confidence,
        changed=bool(decision.drop or decision.add),
        held=decision.held,
        rounds=rounds,
        unproved=unproved,
        measure=market.measure,
        posterior=True,
    )


def _on_days(parts: Sequence[BasketCounts], days: np.ndarray) -> list[BasketCounts]:
    """Each segment's tickets on these days, which may repeat."""
    times = Counter(days.tolist())
    return [
        baskets.on_days(np.repeat(np.arange(len(baskets.days)), [times[d] for d in baskets.days]))
        for baskets in parts
    ]


def _sells(baskets: BasketCounts, market: Market) -> bool:
    return bool(baskets.purchases[:, market.current].any())
