"""How far the advice can be trusted: one question for each kind of doubt, and what to do next."""

from dataclasses import dataclass
from typing import Literal

from mpchoice.decision import Backtest, Decision, SellOutBacktest, Sensitivity, Skipped, Uncertainty
from mpchoice.decision.analyses.both_models import BothModels
from mpchoice.decision.demand import LogitFit
from mpchoice.decision.trials import TrialResult
from mpchoice.decision.words import percent
from mpchoice.estimation import FittedModel
from mpchoice.estimation.logit.options import GOOD_COVERAGE

Tone = Literal["good", "mixed", "bad", "differs", "untested"]

_SLIGHT_REGRET = 0.01
_SLIGHT_GAIN = 0.005


@dataclass(frozen=True)
class Check:
    question: str
    tone: Tone
    detail: str

    @property
    def answer(self) -> str:
        return {"good": "Yes", "mixed": "Unsure", "untested": "Untested"}.get(self.tone, "No")


@dataclass(frozen=True)
class Step:
    heading: str
    tone: Tone
    detail: str


def trust_checks(
    decision: Decision,
    model: FittedModel,
    sensitivity: Sensitivity | Skipped | None,
    uncertainty: Uncertainty | Skipped | None,
    backtest: Backtest | SellOutBacktest | Skipped | None,
    both_models: BothModels | None = None,
) -> list[Check]:
    """An analysis that was not run has no check, and a skipped one says why."""
    best = "Is it near the model's best?" if decision.held else "Is it the model's best range?"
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
        "Does the other demand model agree?": (
            ("good" if both_models.agree else "differs", both_models.summary())
            if both_models and (decision.drop or decision.add)
            else None
        ),
        "Did the model predict past absences?": (
            _past_absences(backtest)
            if isinstance(backtest, Backtest | SellOutBacktest)
            else backtest
        ),
        "Does the model cover the sales?": _covers(decision, model),
        best: ("good" if decision.proved else "mixed", decision.standing()),
    }
    return [
        Check(question, "untested", answer.reason)
        if isinstance(answer, Skipped)
        else Check(question, *answer)
        for question, answer in answers.items()
        if answer is not None
    ]


def next_step(
    decision: Decision, uncertainty: Uncertainty | Skipped | None, trial: TrialResult | None = None
) -> Step | None:
    """What an owner should do with the advice. The gravest doubt decides."""
    market = decision.market
    if caution := market.caution():
        return Step("Do not act on this alone", "bad", caution)
    if trial is not None and not trial.over:
        return Step("Wait for the trial", "untested", trial.headline())
    if trial is not None and trial.verdict in ("gain", "loss"):
        return Step(
            "Go by the trial", "good" if trial.verdict == "gain" else "mixed", trial.headline()
        )
    if decision.changes_prices:
        detail = (
            "Regulars may take a new price worse than a passing one. The command “mpchoice trial "
            "plan” draws a calendar to test the advice."
        )
        return Step("Try it before you commit", "untested", detail)
    if not decision.drop and not decision.add:
        return None
    if decision.problem.allows(market.current) and not decision.held:
        if isinstance(uncertainty, Uncertainty) and uncertainty.low <= 0:
            detail = "The gain may be chance. More days of sales would tell."
            return Step("Wait before you change anything", "mixed", detail)
        if decision.gain < _SLIGHT_GAIN:
            detail = (
                f"Changing the range gains under {percent(_SLIGHT_GAIN)} of your "
                f"{market.measure.gross_name}. Let waste, work and your regulars decide."
            )
            return Step("There is little in it", "mixed", detail)
    if not decision.drop:
        return None
    leaving = market.diversion(decision.offered).share_leaving
    return Step(
        "Try it before you commit",
        "untested",
        f"The advice counts on about {percent(leaving)} of those who come for a dropped product "
        "leaving with nothing. The command “mpchoice trial plan” draws a calendar to test it.",
    )


def _across_shares(decision: Decision, sensitivity: Sensitivity) -> tuple[Tone, str]:
    gains = sensitivity.gains
    regret = decision.market.as_fraction((gains["best"] - gains["advised"]).max())
    holds = gains["advised"].min() > 0 or (regret <= _SLIGHT_REGRET and not sensitivity.unproved)
    # A small regret does not excuse advice that turns from a gain into a loss.
    turns = gains["advised"].min() < 0 < decision.gain_per_day
    if (sensitivity.others["advised"] < 0).any() and decision.gain_per_day > 0:
        return "mixed", " ".join([sensitivity.outlook(), *sensitivity.other_outlooks()])
    return "good" if holds and not turns else "mixed", sensitivity.outlook()


def _beyond_chance(decision: Decision, uncertainty: Uncertainty) -> tuple[Tone, str] | None:
    if not uncertainty.changed:
        return None
    if not uncertainty.distinct_from_zero:
        return "mixed", uncertainty.verdict()
    agrees = (uncertainty.gain > 0) == (decision.gain_per_day > 0)
    return "good" if agrees else "bad", uncertainty.verdict()


def _past_absences(backtest: Backtest | SellOutBacktest) -> tuple[Tone, str]:
    tones: dict[str | None, Tone] = {"better": "good", "unclear": "mixed", "worse": "bad"}
    return tones.get(backtest.against.get("unchanged"), "untested"), backtest.verdict()


def _covers(decision: Decision, model: FittedModel) -> tuple[Tone, str]:
    detail = f"It rests on all {model.tickets:,} tickets."
    if model.coverage < 1 and decision.market.demand != LogitFit.kind:
        detail += (
            f" What goes with each product is learnt from {percent(model.coverage)} of them. The "
            "others are larger or rarer baskets than it models."
        )
    elif model.coverage < 1:
        detail = (
            f"It rests on {model.covered_tickets:,} of {model.tickets:,} tickets "
            f"({percent(model.coverage)}). The others are larger or rarer baskets than it models."
        )
    if not decision.market.converged:
        detail += " The fit did not converge."
    if decision.market.caution():
        return "bad", detail
    return "good" if model.coverage >= GOOD_COVERAGE else "mixed", detail
