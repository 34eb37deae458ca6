"""The tests that a run's data, model and answer must pass before they are trusted."""

from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Any
from zoneinfo import ZoneInfo

from mpchoice.assortment import Method, Result, SolveOptions, Status, solve
from mpchoice.decision import Decision, FirstChoiceFit
from mpchoice.decision.demand.selection import DemandChoice
from mpchoice.estimation import CrossValidation, FittedModel, Substitution
from mpchoice.sales import Inspection
from mpchoice_pipelines.advice import ONE_OFF
from mpchoice_pipelines.settings import Check, Settings

DESCRIPTIONS = {
    Check.FRESH_DATA: "The store's last sale is recent.",
    Check.DROPPED_LINES: "Cleaning dropped few of the lines.",
    Check.BEATS_MNL: "A model with baskets predicts held-out days better than MNL.",
    Check.CONVERGED: "The fit converged.",
    Check.PROVED_OPTIMUM: "The solver proved its answer within the gap.",
    Check.METHODS_AGREE: "The other exact method proves the same optimum.",
}

_ALWAYS_BLOCKING = (Check.DROPPED_LINES, Check.METHODS_AGREE)
_UNATTENDED_BLOCKING = (*_ALWAYS_BLOCKING, Check.CONVERGED, Check.PROVED_OPTIMUM)
# Solvers state their bounds to about this, as a fraction.
_BOUND_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Verdict:
    """The result of a check. One that is not `decisive` only warns."""

    check: Check
    passed: bool
    message: str
    facts: dict[str, Any] = field(default_factory=dict)
    decisive: bool = True


def blocking_checks(settings: Settings, store: str) -> tuple[Check, ...]:
    if settings.checks.blocking is not None:
        return settings.checks.blocking
    return _ALWAYS_BLOCKING if store == ONE_OFF else _UNATTENDED_BLOCKING


def fresh_data(last_sale: date | None, settings: Settings) -> Verdict:
    """`last_sale` is a store's. A one-off run has none, since it may study any period."""
    if last_sale is None:
        return Verdict(Check.FRESH_DATA, True, "A one-off run may study sales of any age.")
    age = (datetime.now(ZoneInfo(settings.nightly.time_zone)).date() - last_sale).days
    limit = settings.checks.max_age_days
    return Verdict(
        Check.FRESH_DATA,
        age <= limit,
        f"The last sale, on {last_sale}, is {age:,} days old; [checks] max_age_days is {limit}.",
        {"age_days": age},
    )


def dropped_lines(inspection: Inspection, settings: Settings) -> Verdict:
    share, limit = float(inspection.dropped_share), settings.checks.max_dropped_share
    return Verdict(
        Check.DROPPED_LINES,
        share <= limit,
        f"{share:.1%} of the lines were dropped; [checks] max_dropped_share is {limit:g}.",
        {"dropped_share": share, "dropped": dict(inspection.dropped)},
    )


def beats_mnl(validation: CrossValidation) -> Verdict:
    ours, mnl = float(validation.log_loss), float(validation.mnl_log_loss)
    passed = ours < mnl
    message = (
        f"The held-out log loss is {ours:.3f}, against {mnl:.3f} for single purchases (MNL)."
        if passed
        else "No model with baskets predicts held-out sales better than single purchases (MNL)."
    )
    return Verdict(Check.BEATS_MNL, passed, message, {"log_loss": ours, "mnl_log_loss": mnl})


def converged(model: FittedModel) -> Verdict:
    message = (
        f"The fit converged in {model.iterations} iterations."
        if model.converged
        else f"The fit stopped short, most of all for {', '.join(model.unconverged)}. "
        "Raise [estimate] max_iterations."
    )
    return Verdict(Check.CONVERGED, model.converged, message)


def settled(substitution: Substitution, choice: DemandChoice) -> Verdict:
    """It only warns: the last round of the iteration is near its end, and no setting adds more."""
    if substitution.converged:
        return Verdict(Check.CONVERGED, True, "The fit of sell-outs and replacements converged.")
    message = "The fit of sell-outs and replacements did not settle, so its figures are rough."
    if choice.kind != FirstChoiceFit.kind:
        return Verdict(Check.CONVERGED, True, f"{message} The advice does not rest on it.")
    return Verdict(Check.CONVERGED, False, message, decisive=False)


def proved_optimum(decision: Decision, settings: Settings) -> Verdict:
    """A search that ran out of time close to its bound is still worth publishing."""
    result, most = decision.result, settings.checks.max_gap
    message, facts = decision.standing(), {"status": result.status.value}
    if decision.proved:
        return Verdict(Check.PROVED_OPTIMUM, True, message, facts)
    close = decision.gap is not None and decision.gap <= most
    message += (
        f" The gap is {'within' if close else 'over'} [checks] max_gap, {100 * most:g}%. "
        "For a proof, raise [decide.solve] time_limit."
    )
    return Verdict(Check.PROVED_OPTIMUM, False, message, facts, decisive=not close)


def methods_agree(decision: Decision, settings: Settings) -> Verdict:
    """Solve again from nothing by the other exact method. Neither may beat the other's bound."""
    first = decision.result
    other = Method.PERSPECTIVE if first.method is Method.PARAMETRIC else Method.PARAMETRIC
    options = SolveOptions(other, settings.decide.solve.gap, settings.checks.confirm_seconds)
    second = solve(decision.problem, options)
    if second.status is Status.INTERRUPTED:
        raise KeyboardInterrupt
    facts = {"method": second.method.value, "revenue": second.revenue, "seconds": second.seconds}
    if second.status is Status.INFEASIBLE or _beats(first, second) or _beats(second, first):
        message = (
            f"The {first.method} method found {first.revenue} with bound {first.bound}, and the "
            f"{second.method} method {second.revenue} with bound {second.bound}. One of them is "
            "wrong: please report this."
        )
        return Verdict(Check.METHODS_AGREE, False, message, facts)
    if second.status is not Status.OPTIMAL:
        message = f"The {other} method did not confirm the answer within [checks] confirm_seconds."
        return Verdict(Check.METHODS_AGREE, False, message, facts, decisive=False)
    return Verdict(Check.METHODS_AGREE, True, f"The {other} method agrees.", facts)


def _beats(one: Result, other: Result) -> bool:
    if one.revenue is None or other.bound is None:
        return False
    return one.revenue - other.bound > _BOUND_TOLERANCE * abs(one.revenue)
