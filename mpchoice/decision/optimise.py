"""Choose the range."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from mpchoice.assortment import Keep, Problem, Result, SolveOptions, Status, solve
from mpchoice.choice.arrays import Mask
from mpchoice.choice.names import as_mask, name_key, names_in
from mpchoice.decision.advice import Decision
from mpchoice.decision.demand import Fit
from mpchoice.decision.findings import Progress, Skipped, announce
from mpchoice.decision.market import Market, build_market
from mpchoice.decision.options import DecisionOptions
from mpchoice.decision.segments import Segments
from mpchoice.decision.words import counted

SURE_ENOUGH = 0.85
"""A drop that no rule forces must gain in this share of the posterior's draws."""
CLEAR_GAIN = 0.99
"""Where the whole change gains in this share of them, a drop need only gain more often than not."""

_QUICK = SolveOptions(time_limit=2.0)
_ROUNDING = 1e-12


def decide(
    model: Fit,
    options: DecisionOptions | None = None,
    *,
    segments: Segments | Skipped | None = None,
    previous: Mapping[str, bool] | None = None,
    progress: Progress = None,
) -> Decision:
    """Find the best range for a fitted model.

    Args:
        model: From `fit`, which stands for the logit, or a `FirstChoiceFit`.
        options: The objective, the rules, daily costs and what is assumed.
        segments: From `fit_segments`; the decision is then made for their mixture.
        previous: The last decision's `verdicts`. That range, or else today's, is the standing
            range that `options.min_gain` holds.
        progress: Is told of each step.

    Returns:
        The decision. If the rules clash it is not `found`, and says which do.

    Raises:
        InputError: If an option names an unknown product, or the sales cannot support it.
    """
    options = options or DecisionOptions()
    market = build_market(model, options, segments)
    problem = unspared = market.problem()
    standing = _standing_range(market, previous or {})
    announce(progress, f"Choosing the best range of {counted(len(market.products), 'product')}")
    start, spared = standing, np.zeros_like(standing)
    # The quick method finds most doubtful drops, so that the chosen one seldom runs twice.
    for how in [_QUICK] * bool(market.n_draws) + [options.solve]:
        while True:
            result = solve(problem, how, start=start)
            if result.status is Status.INTERRUPTED and how is _QUICK:
                raise KeyboardInterrupt
            if result.revenue is None:
                break
            best = local_search(market, problem, as_mask(result.assortment, market.products))
            start = _without_doubtful_drops(market, problem, best)
            if (start == best).all():
                break
            spared |= start & ~best
            rules = (*unspared.constraints, Keep(products=names_in(spared, market.products)))
            problem = replace(unspared, constraints=rules)
    if result.revenue is None:
        return Decision(market, problem, result, market.current)
    result, names = with_assortment(result, problem, best), names_in(spared, market.products)
    if options.min_gain and unspared.allows(standing) and (best != standing).any():
        revenue = problem.revenue(standing)
        gross = revenue + problem.costs @ standing
        if problem.revenue(best) - revenue <= options.min_gain * abs(gross):
            return Decision(market, problem, result, standing, held=True, spared=names)
    return Decision(market, problem, result, best, spared=names)


def _without_doubtful_drops(market: Market, problem: Problem, offered: Mask) -> Mask:
    """Put back, as far as the rules allow, the products whose drop gains in too few draws."""
    alone = np.eye(len(offered), dtype=bool)
    free = [
        j for j in np.flatnonzero(market.current & ~offered) if problem.allows(offered | alone[j])
    ]
    if not free or not market.n_draws:
        return offered
    draws = list(market.draws())
    chance = np.mean([draw.worth(offered).gain < 0 for draw in draws], axis=0)
    clear = np.mean([draw.gain_per_day(offered) > 0 for draw in draws]) >= CLEAR_GAIN
    enough = 0.5 if clear else SURE_ENOUGH
    for product in sorted(free, key=chance.__getitem__):
        if chance[product] < enough and problem.allows(offered | alone[product]):
            offered = offered | alone[product]
    return offered


def local_search(market: Market, problem: Problem, offered: Mask) -> Mask:
    """Make each allowed single change that gains, and undo each change that gains nothing.

    Within its gap a solver is free to drop small products for no reason; a shop is not.

    Args:
        market: Gives each product's worth, and today's range.
        problem: Gives the objective and the rules.
        offered: The allowed range to start from.

    Returns:
        An allowed range that earns at least as much.
    """
    revenue = problem.revenue(offered)
    for _ in range(4 * len(offered)):
        as_today = offered == market.current
        bias = _ROUNDING * (abs(revenue) + problem.costs @ offered) * np.where(as_today, -1, 1)
        gain = np.where(offered, -1, 1) * market.worth(offered).gain + bias
        promising = np.flatnonzero((gain > 0) | ((gain == 0) & ~as_today))
        for product in promising[np.argsort(-gain[promising], kind="stable")]:
            changed = offered.copy()
            changed[product] = not offered[product]
            if not problem.allows(changed):
                continue
            if (earned := problem.revenue(changed)) + bias[product] >= revenue:
                offered, revenue = changed, earned
                break
        else:
            break
    return offered


def _standing_range(market: Market, previous: Mapping[str, bool]) -> Mask:
    before = {name_key(name): offered for name, offered in previous.items()}
    today = zip(market.products, market.current, strict=True)
    return np.array([before.get(name_key(name), sold) for name, sold in today]) & ~market.off_shelf


def with_assortment(result: Result, problem: Problem, offered: Mask) -> Result:
    """The `result` of `problem`, with the range `offered` in place of the solver's."""
    revenue = problem.revenue(offered)
    weights = problem.weights_against(problem.segment_revenues(offered))
    return replace(
        result,
        assortment=names_in(offered, problem.products),
        revenue=revenue,
        bound=None if result.bound is None else max(result.bound, revenue),
        worst_case_weights=None if problem.weight_set is None else tuple(weights.tolist()),
    )
