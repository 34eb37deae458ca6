"""How far the advice can be trusted: one question for each kind of doubt."""

from dataclasses import dataclass
from typing import Literal

from mpchoice.assortment import Status
from mpchoice.decision import Backtest, Decision, Sensitivity, Skipped, Uncertainty
from mpchoice.decision.words import percent
from mpchoice.estimation import FittedModel

Tone = Literal["good", "mixed", "bad", "untested"]

_GOOD_COVERAGE, _POOR_COVERAGE = 0.85, 0.6
_SLIGHT_REGRET = 0.01


@dataclass(frozen=True)
class Check:
    question: str
    tone: Tone
    detail: str

    @property
    def answer(self) -> str:
        return {"good": "Yes", "mixed": "Unsure", "bad": "No", "untested": "Untested"}[self.tone]


def trust_checks(
    decision: Decision,
    model: FittedModel,
    sensitivity: Sensitivity | Skipped | None,
    uncertainty: Uncertainty | Skipped | None,
    backtest: Backtest | Skipped | None,
) -> list[Check]:
    """An analysis that was not run has no check, and a skipped one says why."""
    proved = decision.result.status is Status.OPTIMAL and not decision.held
    answers: dict[str, tuple[Tone, str] | Skipped | None] = {
        "Does it hold if the assumption is off?": (
            _across_shares(decision, sensitivity)
            if isinstance(sensitivity, Sensitivity)
            else sensitivity
        ),
        "Is it more than chance?": (
            _beyond_chance(decision, uncertainty)
            if isinstance(uncertainty, Uncertainty)
            else uncertainty
        ),
        "Did the model predict past absences?": (
            _past_absences(backtest) if isinstance(backtest, Backtest) else backtest
        ),
        "Does the model cover the sales?": _covers(model),
        "Is it the model's best range?": ("good" if proved else "mixed", decision.standing()),
    }
    return [
        Check(question, "untested", answer.reason)
        if isinstance(answer, Skipped)
        else Check(question, *answer)
        for question, answer in answers.items()
        if answer is not None
    ]


def _across_shares(decision: Decision, sensitivity: Sensitivity) -> tuple[Tone, str]:
    gains = sensitivity.gains
    regret = decision.market.as_fraction((gains["best"] - gains["advised"]).max())
    holds = gains["advised"].min() > 0 or regret <= _SLIGHT_REGRET
    # A small regret does not excuse advice that turns from a gain into a loss.
    turns = gains["advised"].min() < 0 < decision.gain_per_day
    return "good" if holds and not turns else "mixed", sensitivity.outlook()


def _beyond_chance(decision: Decision, uncertainty: Uncertainty) -> tuple[Tone, str] | None:
    if not uncertainty.changed:
        return None
    if not uncertainty.distinct_from_zero:
        return "mixed", uncertainty.verdict()
    agrees = (uncertainty.gain > 0) == (decision.gain_per_day > 0)
    return "good" if agrees else "bad", uncertainty.verdict()


def _past_absences(backtest: Backtest) -> tuple[Tone, str]:
    tones: dict[str | None, Tone] = {"better": "good", "unclear": "mixed", "worse": "bad"}
    return tones.get(backtest.against.get("unchanged"), "untested"), backtest.verdict()


def _covers(model: FittedModel) -> tuple[Tone, str]:
    detail = (
        f"It rests on {model.covered_tickets:,} of {model.tickets:,} tickets "
        f"({percent(model.coverage)})."
    )
    if model.coverage < 1:
        detail += " The others are larger or rarer baskets than it models."
    if not model.converged:
        return "bad", f"{detail} The fit did not converge."
    if model.coverage < _POOR_COVERAGE:
        return "bad", f"{detail} The advice may not suit those customers."
    return "good" if model.coverage >= _GOOD_COVERAGE else "mixed", detail
