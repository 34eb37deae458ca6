"""The decision: which products to keep, and what that is worth."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from mpchoice.assortment import Problem, Result, Status, solve
from mpchoice.choice.arrays import Mask
from mpchoice.choice.names import as_mask, name_key, names_in
from mpchoice.decision.findings import Progress, Skipped, announce, notebook_html
from mpchoice.decision.market import Market, build_market
from mpchoice.decision.neighbours import tidy
from mpchoice.decision.options import DecisionOptions
from mpchoice.decision.reasons import product_table
from mpchoice.decision.segments import Segments
from mpchoice.decision.words import counted, listed, percent
from mpchoice.estimation import FittedModel

_ALL_NAMED = 30


@dataclass(frozen=True, eq=False, repr=False)
class Decision:
    """The answer of `decide`.

    Attributes:
        result: What the solver found and proved.
        offered: The advised range. It is the solver's unless `held`; today's if none was `found`.
        held: The standing range stays, because the best one gains too little over it.
    """

    market: Market
    problem: Problem
    result: Result
    offered: Mask
    held: bool = False

    @property
    def found(self) -> bool:
        """False if the rules clash, or time ran out before any allowed range was found."""
        return self.result.revenue is not None

    @property
    def proved(self) -> bool:
        """Whether the solver proved its range the best, within its gap."""
        return self.result.status is Status.OPTIMAL

    @property
    def assortment(self) -> tuple[str, ...]:
        return self._names(self.offered)

    @property
    def keep(self) -> tuple[str, ...]:
        return self._names(self.offered & self.market.current)

    @property
    def drop(self) -> tuple[str, ...]:
        return self._names(~self.offered & self.market.current)

    @property
    def add(self) -> tuple[str, ...]:
        return self._names(self.offered & ~self.market.current)

    @property
    def verdicts(self) -> dict[str, bool]:
        """Whether each product that was judged is offered: the next run's `previous`."""
        names = self._names(~self.market.off_shelf)
        offered = set(self.assortment)
        return {name: name in offered for name in names}

    @property
    def revenue(self) -> float | None:
        """The problem's objective, per visitor."""
        return self.problem.revenue(self.offered) if self.found else None

    @property
    def current_revenue(self) -> float:
        return self.problem.revenue(self.market.current)

    @property
    def no_purchase_share(self) -> float:
        return self.market.no_purchase_share

    @property
    def current_per_day(self) -> float:
        return self.market.current_per_day

    @property
    def gain_per_day(self) -> float:
        """The expected change. It is negative where rules force a worse range than today's."""
        return self.market.gain_per_day(self.offered)

    @property
    def gain(self) -> float:
        """`gain_per_day` as a fraction of today's."""
        return self.market.as_fraction(self.gain_per_day)

    def table(self) -> pd.DataFrame:
        """One row for each product, with the advice and its reason. Empty if none was `found`."""
        table = product_table(self.market, self.problem, self.offered, self.held)
        return table if self.found else table.iloc[:0]

    def action(self) -> str:
        """What to do, or why there is no advice."""
        if self.result.status is Status.INFEASIBLE:
            return "No range meets all your rules"
        if not self.found:
            return "The search stopped before it found a range that meets your rules"
        if not self.drop and not self.add:
            return "Keep the range as it is"
        changes = {"drop": self.drop, "add": self.add}
        steps = [f"{verb} {len(names)}" for verb, names in changes.items() if names]
        return f"Keep {counted(len(self.keep), 'product')}, {' and '.join(steps)}"

    def headline(self) -> str:
        if not self.drop and not self.add:
            return f"{self.action()}."
        measure = self.market.measure
        return (
            f"{self.action()}. Expected change in {measure.name}: "
            f"{measure.rate(self.gain_per_day, signed=True)} ({percent(self.gain, signed=True)})."
        )

    def standing(self) -> str:
        """What was proved, or why a range is held, or why there is none."""
        result = self.result
        if result.status is Status.INFEASIBLE:
            rules = result.conflict or self.market.rules()
            return f"These cannot hold together: {'; '.join(rules)}. Loosen or remove one."
        if result.revenue is None:
            return "Let it run for longer, or loosen the rules."
        if not self.held:
            return self._proof()
        best = as_mask(result.assortment, self.market.products)
        ahead = self.market.gain_per_day(best) - self.gain_per_day
        unproved = "" if self.proved else " The search ended early, so a better one may exist."
        return (
            f"The standing range is held: the best one found would add "
            f"{self.market.measure.rate(ahead)}, within your threshold of "
            f"{percent(self.market.options.min_gain)}.{unproved}"
        )

    def cost_of_rules(self) -> str:
        """Why the advice earns less than today's range, if rules are the cause."""
        broken = self.market.rules(broken_by=self.market.current)
        if self.gain_per_day >= 0 or not broken:
            return ""
        return f"That is the price of your rules, which today's range breaks ({'; '.join(broken)})."

    def summary(self) -> str:
        """The advice in plain words, one matter a line."""
        if not self.found:
            return "\n".join([self.headline(), self.standing(), *self.market.notes])
        groups = {"Drop": self.drop, "Add": self.add, "Keep": self.keep}
        caution = self.market.caution()
        lines = [
            f"{self.headline()} {self.cost_of_rules()}".strip(),
            caution and f"Caution: {caution}",
            *(
                f"{verb}: {listed(names, len(names) if len(names) <= _ALL_NAMED else 12)}."
                for verb, names in groups.items()
                if names
            ),
            f"Assumption: {self.market.assumption()}",
            self.standing(),
            self.market.scaling(),
            *self.market.notes,
        ]
        return "\n".join(filter(None, lines))

    def changes_since(self, previous: Mapping[str, bool] | None) -> str:
        """How the advice differs from an earlier decision's `verdicts`."""
        if not previous or not self.found:
            return ""
        before = {name_key(name): offered for name, offered in previous.items()}
        now = {name: (before.get(name_key(name)), kept) for name, kept in self.verdicts.items()}
        judged = set(map(name_key, now))
        groups = {
            "Now dropped": [name for name, was in now.items() if was == (True, False)],
            "Now offered": [name for name, was in now.items() if was == (False, True)],
            "New and kept": [name for name, was in now.items() if was == (None, True)],
            "New and dropped": [name for name, was in now.items() if was == (None, False)],
            "No longer judged": [name for name in previous if name_key(name) not in judged],
        }
        changes = [f"{label}: {listed(names)}." for label, names in groups.items() if names]
        return " ".join(changes) or "The advice is the same as last time."

    def _proof(self) -> str:
        result, rules = self.result, " within your rules" if self.market.rules() else ""
        if self.proved:
            gap = self.market.options.solve.gap
            within = f", to within {100 * gap:g}%" if gap else ""
            worst = " for the worst mix of customers" if self.problem.weight_set else ""
            return f"Under the model this is proved the best range{rules}{worst}{within}."
        cause = "Time ran out" if result.status is Status.TIME_LIMIT else "The search was stopped"
        room = ""
        if result.gap is not None and np.isfinite(result.gap):
            room = f"; another could earn up to {percent(result.gap)} more"
        return f"{cause}, so this is the best range found{rules}, not proved the best{room}."

    def _names(self, mask: Mask) -> tuple[str, ...]:
        return names_in(mask & self.found, self.market.products)

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return notebook_html(self.summary(), self.table())


def decide(
    model: FittedModel,
    options: DecisionOptions | None = None,
    *,
    segments: Segments | Skipped | None = None,
    previous: Mapping[str, bool] | None = None,
    progress: Progress = None,
) -> Decision:
    """Find the best range for a fitted model.

    Args:
        segments: From `fit_segments`; the decision is then made for their mixture.
        previous: The last decision's `verdicts`. That range, or else today's, is the standing
            range that `options.min_gain` holds.
    """
    options = options or DecisionOptions()
    market = build_market(model, options, segments)
    problem = market.problem()
    standing = _standing_range(market, previous or {})
    allowed = problem.allows(standing)
    announce(progress, f"Choosing the best range of {counted(len(market.products), 'product')}")
    result = solve(problem, options.solve, start=standing if allowed else None)
    if result.revenue is None:
        return Decision(market, problem, result, market.current)
    best = tidy(problem, as_mask(result.assortment, market.products), market.current)
    result = _with_assortment(result, problem, best)
    if options.min_gain and allowed and (best != standing).any():
        revenue = problem.revenue(standing)
        if problem.revenue(best) - revenue <= options.min_gain * abs(revenue):
            return Decision(market, problem, result, standing, held=True)
    return Decision(market, problem, result, best)


def _standing_range(market: Market, previous: Mapping[str, bool]) -> Mask:
    before = {name_key(name): offered for name, offered in previous.items()}
    today = zip(market.products, market.current, strict=True)
    return np.array([before.get(name_key(name), sold) for name, sold in today]) & ~market.off_shelf


def _with_assortment(result: Result, problem: Problem, offered: Mask) -> Result:
    revenue = problem.revenue(offered)
    weights = problem.weights_against(problem.segment_revenues(offered))
    return replace(
        result,
        assortment=names_in(offered, problem.products),
        revenue=revenue,
        bound=None if result.bound is None else max(result.bound, revenue),
        worst_case_weights=None if problem.weight_set is None else tuple(weights.tolist()),
    )
