"""Fit sell-outs, groups and replacements together."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from mpchoice.choice import BasketCounts
from mpchoice.choice.arrays import Floats
from mpchoice.choice.hours import HourlyCounts
from mpchoice.estimation.substitution.groups import find_groups, pair_evidence, stated_groups
from mpchoice.estimation.substitution.information import Information
from mpchoice.estimation.substitution.leads import leads
from mpchoice.estimation.substitution.replacement import PRIOR_WALK_OUT, Replacement
from mpchoice.estimation.substitution.state import State

_FIRST_ROUNDS, _MOST_ROUNDS = 6, 25
_SETTLED = 0.01


@dataclass(frozen=True, eq=False)
class Estimate:
    """Where the iteration ended."""

    state: State
    replacement: Replacement
    information: Information
    settled: bool

    @property
    def flows(self) -> Floats:
        """Purchases of k, while it is there, that are gained for each lost one of j."""
        return self.replacement.flows(self.information)[0]


def estimate(
    counts: HourlyCounts,
    baskets: BasketCounts,
    companions: Floats,
    progress: Callable[[str], None] | None = None,
) -> Estimate:
    """Find sell-outs as if nobody replaced anything, then the groups, then everything together.

    Args:
        counts, baskets: The same sales, by the hour and by the basket.
        companions: The chance that a basket with j holds k too, shape (products, products).
        progress: Is told of each round.
    """
    stated, signs = stated_groups(baskets.facts.category), leads(counts, baskets)
    sold = counts.purchases.sum(axis=(0, 1))
    grouping = find_groups(stated, signs, sold)
    state = State.first(counts, grouping.group)
    for _ in range(_FIRST_ROUNDS):
        state.update_demand()
        state.update_silences()
    state.update_demand()
    typical = state.baseline.typical()
    if (stated < 0).any():
        nothing = np.zeros_like(companions)
        information = information_of(state)
        score = respond(state, nothing, nothing, typical)[1] + information.missed_baskets(
            companions
        )
        dispersion = information.dispersion(score, typical)
        score, known = score / dispersion, information.diagonal() / dispersion
        # Companions fall when a product is missing, whether or not they also replace it.
        score += known * PRIOR_WALK_OUT * companions
        grouping = find_groups(stated, signs, sold, pair_evidence(score, known, typical))
        state.group = grouping.group
    replacement = Replacement(grouping, typical, baskets.facts, signs, companions)
    lost = np.inf
    for rounds in range(1, _MOST_ROUNDS + 1):
        if progress:
            progress(f"Sell-outs and replacements: round {rounds}")
        tables = (replacement.attraction, replacement.left_behind, typical)
        state.lift = respond(state, *tables)[0]
        state.update_silences()
        state.lift = respond(state, *tables)[0]
        state.update_demand()
        information, before = information_of(state), replacement.parameters.copy()
        _, by_attraction, by_left = respond(state, *tables)
        flows, no_luck = replacement.flows(information)
        missed = no_luck * information.missed_baskets(companions)
        by_attraction += missed - information.present * (flows * missed).sum(axis=1, keepdims=True)
        by_left -= missed * typical / typical[:, None]
        dispersion = information.dispersion(by_attraction / no_luck, typical)
        information = replace(information, precision=information.precision / dispersion)
        replacement.step(by_attraction / dispersion, by_left / dispersion, information)
        lost, earlier = state.lost().sum(), lost
        moved = np.abs(replacement.parameters - before).max()
        if moved < 2 * _SETTLED and abs(lost - earlier) < _SETTLED * lost / 2 + 1:
            break
    return Estimate(state, replacement, information, bool(moved < 10 * _SETTLED))


def respond(
    state: State, attraction: Floats, left_behind: Floats, typical: Floats
) -> tuple[Floats, Floats, Floats]:
    """The lift that these replacements give, and the likelihood's gradients by both tables."""
    from mpchoice.estimation.substitution.kernel import differentiate

    same = state.group[:, None] == state.group
    hourly = (state.counts.purchases, state.demand, state.missing)
    return differentiate(attraction, left_behind, same, typical, *hourly)


def information_of(state: State) -> Information:
    missing = state.missing
    shortfall = state.demand * (1 - missing) * state.lift - state.counts.purchases
    return Information.of(state.baseline, state.demand, missing, shortfall, state.group)
