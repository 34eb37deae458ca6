"""Choose the range and the prices together."""

import time
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mpchoice.assortment import Method, Problem, Result, SolveOptions, Status, solve
from mpchoice.assortment.constraints import Constraint
from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.names import as_mask, names_in
from mpchoice.decision.advice import Decision
from mpchoice.decision.demand import Fit
from mpchoice.decision.demand.first_choice import FirstChoiceFit
from mpchoice.decision.findings import Progress, Skipped, announce
from mpchoice.decision.optimise import SURE_ENOUGH, decide, with_assortment
from mpchoice.decision.options import DecisionOptions, Objective
from mpchoice.decision.prices.advice import PriceAdvice, Scope, price_table
from mpchoice.decision.prices.assumed import at_todays_prices, with_elasticity
from mpchoice.decision.prices.levels import Levels
from mpchoice.decision.prices.market import PricedMarket
from mpchoice.decision.prices.options import PriceOptions
from mpchoice.decision.segments import Segments
from mpchoice.errors import InputError
from mpchoice.estimation.prices.fitted import PriceResponse

_LEAST_SECONDS = 1.0
# A proof is wasted on prices that are then ruled out, so those are found with this gap.
_ROUGH_GAP = 0.2
# A price is easier to take back than a drop, so it may gain in fewer of the posterior's draws.
_SURE_OF_A_PRICE = 0.75


def decide_prices(
    model: Fit,
    response: PriceResponse,
    pricing: PriceOptions,
    options: DecisionOptions | None = None,
    *,
    segments: Segments | Skipped | None = None,
    previous: Mapping[str, bool] | None = None,
    progress: Progress = None,
) -> Decision:
    """Find the best range and prices. A price moves only where the response to it is known.

    Under the logit, or for a robust or a held decision, the range is chosen at today's prices, and
    the prices are then chosen for that range.

    Args:
        model, options, segments, previous, progress: As for `decide`.
        response: From `fit_prices`.
        pricing: The steps, and the rules for prices.

    Returns:
        The decision, whose `prices` holds the advice on them.

    Raises:
        InputError: If the objective is units although there are prices, or if no prices
            meet the rules.
    """
    fit, segments = at_todays_prices(model, segments, response)
    decision = decide(fit, options, segments=segments, previous=previous, progress=progress)
    market, options = decision.market, decision.market.options
    if market.measure.objective is Objective.UNITS and np.isfinite(response.today).any():
        raise InputError(
            "Prices cannot be advised while the advice counts units. Use an objective in money, "
            "or give no price steps."
        )
    if not decision.found:
        return decision
    response = with_elasticity(response, pricing.elasticity, fit.basket_model.facts)
    priced = PricedMarket.of(fit, response, options, segments)
    levels = Levels.of(response, pricing, market.measure.currency)
    rules: list[Constraint] = [*levels.rules(decision.problem.rows, pricing)]
    scope = Scope.JOINT if isinstance(fit, FirstChoiceFit) else Scope.LOGIT
    if scope is Scope.JOINT and (decision.held or market.weight_set is not None):
        scope = Scope.SETTLED
    if scope is not Scope.JOINT:
        for own, offered in zip(levels.member, decision.offered, strict=True):
            rules.append(levels.rule("the range", own * (-1.0 if offered else 1.0), -1.0 * offered))
    problem, standing = priced.problem(levels, rules), levels.as_today(decision.offered)
    chosen, result, doubted = standing, None, np.zeros_like(standing)
    if (levels.ratio != 1).any():
        seconds = min(options.solve.time_limit or np.inf, pricing.price_seconds)
        chosen, result, doubted = _search(priced, levels, problem, standing, seconds, progress)
    ahead = market.as_fraction(
        priced.market.visitors * (problem.revenue(chosen) - problem.revenue(standing))
    )
    too_little = bool(problem.allows(standing) and 0 < ahead <= options.min_gain)
    if too_little or (problem.allows(standing) and (levels.ratio[chosen] == 1).all()):
        chosen = standing
    offered, ratios = levels.split(chosen)
    cases = np.array([offered] * 2), np.array([np.ones_like(ratios), ratios])
    gain, low, high = priced.gain(*cases)
    advice = PriceAdvice(
        table=price_table(priced, levels, pricing, chosen, doubted),
        gain_per_day=gain,
        low=low,
        high=high,
        range_changes=names_in(offered != decision.offered, market.products),
        result=result,
        gap=options.solve.gap,
        scope=scope,
        held=too_little,
        measure=market.measure,
    )
    if result is not None and advice.range_changes:
        found = with_assortment(decision.result, decision.problem, offered)
        decision = replace(decision, offered=offered, result=replace(found, status=result.status))
    return replace(decision, prices=advice)


def _search(
    priced: PricedMarket,
    levels: Levels,
    problem: Problem,
    standing: Mask,
    seconds: float,
    progress: Progress,
) -> tuple[Mask, Result, Mask]:
    """Solve, rule out each change whose gain may well be noise, and solve again until none is.

    Returns:
        The chosen levels, the last solve, and the levels that were ruled out.
    """
    start, doubted, proving = standing, np.zeros_like(standing), False
    gap, deadline = priced.market.options.solve.gap, time.perf_counter() + seconds
    announce(progress, f"Choosing among {len(levels.names):,} prices")
    while True:
        left = max(deadline - time.perf_counter(), _LEAST_SECONDS)
        how = SolveOptions(Method.AUTO, gap if proving else max(gap, _ROUGH_GAP), left)
        result = solve(problem, how, start=start)
        if result.status is Status.INTERRUPTED:
            raise KeyboardInterrupt
        if result.revenue is None:
            raise InputError(
                "No prices were found that meet all your rules. Loosen `price_order`, "
                "`fixed_prices` or `max_price_changes`."
            )
        best = as_mask(result.assortment, levels.names)
        start = _without_doubtful_changes(priced, levels, problem, best, standing)
        settled = bool((start == best).all())
        if settled and proving:
            return best, result, doubted
        if proving := settled:
            continue
        doubted |= best & ~start
        undone = np.flatnonzero(levels.member @ (start & ~best) & ~(levels.member @ best))
        rules = [levels.rule("a doubtful drop", -1.0 * levels.member[at], -1) for at in undone]
        rules.append(levels.rule("doubtful prices", best & ~start, 0))
        problem = replace(problem, constraints=(*problem.constraints, *rules))


def _without_doubtful_changes(
    priced: PricedMarket, levels: Levels, problem: Problem, chosen: Mask, standing: Mask
) -> Mask:
    """Undo, as far as the rules allow, each change that gains in too few draws."""
    changed = levels.member[levels.member @ (chosen != standing)]
    cases = [levels.split(case) for case in (chosen, *np.where(changed, standing, chosen))]
    offered, ratios = map(np.array, zip(*cases, strict=True))
    worth: Floats = np.array([draw.per_day(offered, ratios) for draw in priced.draws])
    chance = (worth[:, :1] > worth[:, 1:]).mean(axis=0)
    stays = (changed @ chosen) & (changed @ standing)
    for at in np.argsort(chance):
        undone = np.where(changed[at], standing, chosen)
        if chance[at] < (_SURE_OF_A_PRICE if stays[at] else SURE_ENOUGH) and problem.allows(undone):
            chosen = undone
    return chosen
