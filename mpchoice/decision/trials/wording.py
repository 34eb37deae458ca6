"""A trial's plan and result in plain words."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from mpchoice.decision.trials.effect import CONFIDENCE
from mpchoice.decision.words import Measure, counted, listed, percent

if TYPE_CHECKING:
    from mpchoice.decision.trials.plan import TrialPlan
    from mpchoice.decision.trials.result import TrialResult

_NAMED = 5
_YEAR = 365
_LAPSES = {
    "sold": "sold when the plan had it off the shelf",
    "missing": "did not sell at all when the plan had it on the shelf",
    "price": "sold at another price than planned",
}


def change_of(plan: "TrialPlan") -> str:
    """As "dropping A and adding B"."""
    steps = [
        f"{verb} {listed(names) if len(names) <= _NAMED else counted(len(names), 'product')}"
        for verb, names in (("dropping", plan.drop), ("adding", plan.add))
        if names
    ]
    if len(plan.prices) > 1:
        return listed([*steps, f"changing {len(plan.prices)} prices"])
    return listed([*steps, *(f"pricing {step}" for step in _price_steps(plan))])


def plan_lines(plan: "TrialPlan") -> list[str]:
    """The change, the calendar, and what the trial can show."""
    changed, measure = int(plan.changed.sum()), plan.measure
    blocks = f", in blocks of {plan.block_days} days" if (plan.block_days or 1) > 1 else ""
    lines = [
        f"A trial of {change_of(plan)}, from {plan.dates[0]} to {plan.dates[-1]}: "
        f"{changed} days with the change and {len(plan.dates) - changed} without{blocks}."
    ]
    for label, names in (("Dropped", plan.drop), ("Added", plan.add)):
        if len(names) > _NAMED:
            lines.append(f"{label}: {listed(names, 30)}.")
    if len(plan.prices) > 1:
        lines.append(f"Prices: {listed(_price_steps(plan), 30)}.")
    lines += plan.notes
    if plan.predicted is not None:
        net = measure.rate(plan.predicted + plan.saving, signed=True)
        lines.append(
            f"The expected effect is {measure.rate(plan.predicted, signed=True)} in {measure.name}"
            + (f", and {net} after daily costs." if plan.saving else ".")
        )
    if (outlook := plan.outlook) is None:
        return lines
    lines.append(
        f"Days differ by about {measure.amount(outlook.noise)} by chance, so this trial can be "
        f"relied on to show an effect of {measure.rate(outlook.detectable)} or more."
    )
    if outlook.power is None or outlook.days_needed is None:
        return lines
    chance = _chance(outlook.power)
    if not outlook.practical:
        return [
            *lines,
            f"No practical trial could show the expected effect: that would take "
            f"{_duration(outlook.days_needed)}. This trial's chance is {chance}. It can still "
            "rule out a large loss, and teach later runs what buyers take instead.",
        ]
    longer = f" For four chances in five, run it for {outlook.days_needed} days."
    longer *= outlook.power < 0.8 and outlook.days_needed > plan.length
    return [*lines, f"Its chance of showing the expected effect is {chance}.{longer}"]


def headline(result: "TrialResult") -> str:
    plan, change = result.plan, change_of(result.plan)
    match result.verdict:
        case "running" if not result.dates("counted"):
            return f"A trial of {change} is planned from {plan.dates[0]} to {plan.dates[-1]}."
        case "running":
            left = counted(len(result.dates("to come")), "day")
            return f"The trial of {change} is not over: {left} to go, until {plan.dates[-1]}."
        case "too_few_days":
            return f"The trial of {change} has too few like days to compare."
        case "not_followed":
            return f"The trial says nothing about {change}: the plan was not followed."
        case "gain":
            return f"The trial shows that {change} pays."
        case "loss":
            return f"The trial shows that {change} does not pay."
    return f"The trial cannot tell whether {change} pays."


def result_lines(result: "TrialResult") -> list[str]:
    """The effect, what it means, and how the prediction fared."""
    plan, measure = result.plan, result.plan.measure
    if math.isnan(result.effect):
        if result.over:
            return [
                "It needs days with and without the change on the same weekdays. "
                "Give an export that covers the whole trial and the four weeks before it."
            ]
        return ["There are too few days for an estimate yet."] if result.dates("counted") else []
    if result.verdict == "not_followed":
        return ["Check that it is the plan that the staff had, with no for off the shelf."]
    share = f" ({percent(result.effect / result.usual, signed=True)})" if result.usual > 0 else ""
    lines = [
        f"{'The effect' if result.over else 'So far, the effect'} on {measure.name} is "
        f"{measure.rate(result.effect, signed=True)}{share}, with a {percent(CONFIDENCE)} "
        f"interval {_span(measure, result.low, result.high)}."
    ]
    net, low, high = result.net
    if plan.saving:
        span = _span(measure, low, high)
        lines.append(f"After daily costs it is {measure.rate(net, signed=True)}, {span}.")
    if result.verdict == "unclear":
        lines.append(
            f"The change is unlikely to lose more than {measure.rate(abs(low))}, "
            f"or to gain more than {measure.amount(high)}."
        )
    if plan.predicted is not None:
        fared = "inside the interval"
        if not result.low <= plan.predicted <= result.high:
            fared = "above the interval" if plan.predicted > result.high else "below the interval"
        lines.append(
            f"The prediction for {measure.name} was {measure.rate(plan.predicted, signed=True)}, "
            f"which is {fared}."
        )
    for name, (change, least, most, elasticity) in list(result.responses.items())[:_NAMED]:
        if math.isfinite(most):
            lines.append(
                f"Purchases of {name} changed by {percent(change, signed=True)}, from "
                f"{percent(least, signed=True)} to {percent(most, signed=True)}"
                + ("." if math.isnan(elasticity) else f": an elasticity of {elasticity:.1f}.")
            )
    if not result.over:
        lines.append("Wait for the end: a trial stopped when it looks good finds false gains.")
    return lines


def cautions(result: "TrialResult") -> list[str]:
    """What was left out, and what weakens the comparison."""
    plan, lines = result.plan, []
    for kind, lapse in _LAPSES.items():
        rows = result.lapses[result.lapses["kind"] == kind]
        if len(rows):
            names = listed(list(dict.fromkeys(rows["product"])), 3).replace(" and ", " or ")
            lines.append(
                f"The plan was not followed on {_days(sorted(set(rows['date'])))}: {names} {lapse}."
            )
    if len(result.lapses) and result.verdict != "not_followed":
        lines.append(
            "Those days count as planned, so the effect is that of about "
            f"{percent(result.adherence)} of the change."
        )
    if closed := result.dates("closed"):
        lines.append(f"Left out as closed, or missing from the sales: {_days(closed)}.")
    if cut := result.dates("cut short"):
        lines.append(f"Left out, as the sales stop in the middle of that day: {cut[0]}.")
    if early := result.dates("before the sales"):
        lines.append(f"The sales begin after the first {counted(len(early), 'day')} of the trial.")
    if plan.stopped:
        lines.append(
            "It was ended early. If its results decided that, the interval is too hopeful."
        )
    if result.before_after:
        outside = len(result.dates("outside"))
        lines.append(
            (f"{outside} days next to the trial stand in as usual days. " if outside else "")
            + "This compares one period with another, so the season or the weather may pass for "
            "an effect. Random days would be safer."
        )
    if plan.varies:
        lines.append("The change differs from day to day. The effect is the average over them.")
    return lines


def _price_steps(plan: "TrialPlan") -> list[str]:
    symbol = plan.measure.symbol
    return [
        f"{name} at {symbol}{tried:,.2f} instead of {symbol}{usual:,.2f}"
        for name, (usual, tried) in plan.prices.items()
    ]


def _days(dates: Sequence[str]) -> str:
    return f"{counted(len(dates), 'day')} ({listed(dates, 3)})"


def _span(measure: Measure, low: float, high: float) -> str:
    return f"from {measure.amount(low, signed=True)} to {measure.amount(high, signed=True)}"


def _chance(power: float) -> str:
    return "over 99%" if power > 0.99 else f"about {power:.0%}"


def _duration(days: int) -> str:
    if days > 100 * _YEAR:
        return "over a hundred years"
    return f"about {days / _YEAR:.0f} years" if days >= 2 * _YEAR else f"about {days // 7} weeks"
