"""Which demand model predicts better what happens in absences that it was not fitted to."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from mpchoice.choice import BasketCounts, ChoiceModel
from mpchoice.choice.arrays import Floats
from mpchoice.choice.hours import HourlyCounts
from mpchoice.estimation.logit.fitted import FittedModel
from mpchoice.estimation.substitution.fitted import Substitution
from mpchoice.estimation.substitution.fitting import companions_of
from mpchoice.estimation.substitution.iteration import estimate
from mpchoice.estimation.substitution.kernel import differentiate
from mpchoice.estimation.substitution.state import State

MIN_LOST, MIN_DAYS = 300, 14
"""With fewer purchases lost to absences, or fewer days, the two models are not compared."""
MARGIN = 2.0
"""The logit must lead by this much log likelihood: choosing it wrongly costs the most."""


@dataclass(frozen=True)
class HeldOutAbsences:
    """The answer of `compare_on_absences`.

    Attributes:
        lost: The purchases that were wanted in the absences.
        first_choice, logit: What each model adds to the held-out log likelihood of "nothing
            changes". None where there are too few absences to compare.
        halfway: The same for the mean of their predictions. If it beats the logit, first choices
            know something that the logit does not, though half of the sales fit them too loosely.
    """

    lost: float
    first_choice: float | None = None
    logit: float | None = None
    halfway: float | None = None

    @property
    def favours_logit(self) -> bool:
        """Without a comparison the answer is no, since real buyers take like products."""
        if self.first_choice is None or self.logit is None:
            return False
        if self.halfway is not None and self.halfway > self.logit:
            return False
        return self.logit > self.first_choice + MARGIN


def compare_on_absences(
    counts: HourlyCounts,
    baskets: BasketCounts,
    model: FittedModel,
    substitution: Substitution,
    no_purchase_share: float = 0.3,
    progress: Callable[[str], None] | None = None,
) -> HeldOutAbsences:
    """Fit replacements and groups to every other week, and score them on the weeks between.

    The score is what a model adds to the log likelihood of "nothing changes", with the baseline
    of the held-out weeks fitted anew for each. So a model is judged only on the flows that it
    predicts between products. Those of the logit follow from its baskets and the share.

    Args:
        counts, baskets, model: As given to `fit_substitution`.
        substitution: Its result.
        no_purchase_share: That the logit assumes.
        progress: Is told of each half.

    Returns:
        The scores.
    """
    planned = counts.planned.sum(axis=0) @ substitution.model.wanted * baskets.tickets
    lost = float(substitution.sell_outs.lost.sum() + planned / len(counts.days))
    odd = counts.calendar // 7 % 2 == 1
    if lost < MIN_LOST or min(odd.sum(), (~odd).sum()) < MIN_DAYS // 2:
        return HeldOutAbsences(lost)
    companions, halves = companions_of(model), []
    for number, half in enumerate((odd, ~odd), start=1):
        if progress:
            progress(f"Held-out absences: half {number} of 2")
        halves.append(estimate(counts.on_days(half), baskets.on_days(half), companions))
    logit = model.choice_model.with_no_purchase_share(no_purchase_share)
    rival, rates = logit_flows(logit), logit.purchase_rates().clip(min=1e-12)
    scores = np.zeros(3)
    for trained, tested in (halves, halves[::-1]):
        state, fitted = tested.state, trained.replacement
        tables = (fitted.attraction, fitted.left_behind, fitted.same, fitted.typical)
        lost_then = state.demand * state.missing
        shelf = state.demand.sum(axis=2, keepdims=True).clip(min=1e-9) * rates / rates.sum()
        lifts = (
            differentiate(*tables, state.counts.purchases, state.demand, state.missing)[0],
            (1 + lost_then @ rival / shelf).clip(min=0.1),
        )
        missed = tested.information.missed_baskets(companions)
        flows = fitted.flows(tested.information)[0]
        for place, part in enumerate((0, 1, 0.5)):
            scores[place] += _gain(state, lifts[0] + part * (lifts[1] - lifts[0]))
            scores[place] += ((flows + part * (rival - flows)) * missed).sum()
    return HeldOutAbsences(lost, *scores.tolist())


def _gain(state: State, lift: Floats) -> float:
    """What a lift adds to the log likelihood: its slope on the way there, by Gauss's rule."""
    slopes = []
    for part in 0.5 + np.array([-0.5, 0.5]) / np.sqrt(3):
        state.lift = 1 + part * (lift - 1)
        state.update_demand()
        excess = state.counts.purchases / state.lift - state.demand * (1 - state.missing)
        slopes.append(((lift - 1) * excess).sum())
    return float(np.mean(slopes))


def logit_flows(model: ChoiceModel) -> Floats:
    """Under the logit, the purchases of k gained for each lost one of j when j alone goes."""
    incidence = model.hypergraph.incidence
    together = (incidence.T @ incidence.multiply(model.probabilities()[:, None])).toarray()
    rates = np.diag(together).clip(1e-300, 1 - 1e-9)
    flows = (rates - together / rates[:, None]) / (1 - rates[:, None])
    return flows * (1 - np.eye(len(rates)))
