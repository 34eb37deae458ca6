"""What if a price were another: who balks, where they go, and what that is worth."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Real

import numpy as np

from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.names import as_mask, names_in, positions_of
from mpchoice.decision.analyses.what_if import WhatIf, changed_range, compare
from mpchoice.decision.demand import Fit, LogitFit, as_fitted_demand
from mpchoice.decision.findings import Skipped
from mpchoice.decision.options import DecisionOptions
from mpchoice.decision.prices.advice import (
    BALKING,
    CANNOT_TELL,
    NOT_THE_LOGIT,
    beyond_the_sales,
    trial_command,
)
from mpchoice.decision.prices.assumed import at_todays_prices, with_elasticity
from mpchoice.decision.prices.levels import beyond_seen
from mpchoice.decision.prices.market import PricedMarket
from mpchoice.decision.prices.options import LARGEST_STEP, PriceOptions
from mpchoice.decision.segments import Segments
from mpchoice.decision.words import Measure
from mpchoice.errors import InputError
from mpchoice.estimation.prices.fitted import PriceResponse
from mpchoice.estimation.prices.moves import Evidence


def what_if_prices(
    model: Fit,
    response: PriceResponse,
    prices: Mapping[str, float],
    drop: Iterable[str] = (),
    add: Iterable[str] = (),
    options: DecisionOptions | None = None,
    *,
    segments: Segments | Skipped | None = None,
    pricing: PriceOptions | None = None,
) -> WhatIf:
    """Change prices, and perhaps the range too. Rules are not checked.

    Args:
        model, drop, add, options, segments: As for `what_if`.
        response: From `fit_prices`.
        prices: The new price of each product that gets one.
        pricing: Only its `elasticity` counts.

    Returns:
        The effect of the whole change, with its interval.

    Raises:
        InputError: If the response to one of these prices is neither measured nor stated.
    """
    fit, segments = at_todays_prices(model, segments, response)
    stated = pricing.elasticity if pricing else None
    response = with_elasticity(response, stated, fit.basket_model.facts)
    priced = PricedMarket.of(fit, response, options or DecisionOptions(), segments)
    market, products = priced.by_absences or priced.market, response.products
    offered = changed_range(market, as_mask(drop, products), as_mask(add, products))
    new = _checked(prices, response, offered, market.measure)
    repriced, same = np.isfinite(new), np.ones(len(new))
    ratios = np.where(repriced, new / response.today, 1.0)
    cases = np.array([market.current, offered]), np.array([same, ratios])
    gain, low, high = priced.gain(*cases)

    answer, shown = compare(market, offered), market.current | offered
    after = priced.purchases(offered, ratios).sum(axis=0)[shown]
    moved = after - answer.table["after"].to_numpy()
    along = priced.left_behind(offered, same) - priced.left_behind(offered, ratios)
    along = np.where(repriced[shown], moved, along[shown])
    table = answer.table.assign(
        after=after, change=np.diff(priced.amounts(*cases), axis=0)[0, shown]
    )
    table["lost"] += along.clip(max=0)
    table["won"] += along.clip(min=0)
    table["switched"] += moved - along
    facts = response.table().assign(beyond_seen=beyond_seen(response, new))[repriced]
    # Changes of price show where their own buyers go, whatever sell-outs left in doubt.
    by_prices = (offered == market.current).all() and (facts["evidence"] == Evidence.MEASURED).all()
    replacing = "" if by_prices else answer.assumption
    assumption = [replacing, BALKING, NOT_THE_LOGIT * isinstance(fit, LogitFit)]
    pairs = zip(response.today[repriced].tolist(), new[repriced].tolist(), strict=True)
    return replace(
        answer,
        table=table,
        gain_per_day=gain,
        gain=market.as_fraction(gain),
        assumption=" ".join(filter(None, assumption)),
        caution=" ".join([answer.caution, *beyond_the_sales(facts)]).strip(),
        prices=dict(zip(names_in(repriced, products), pairs, strict=True)),
        interval=(low, high),
    )


def can_predict(
    model: Fit, response: PriceResponse, prices: Mapping[str, float], pricing: PriceOptions
) -> bool:
    """Whether each of these prices is near enough to today's, and the response to it is known."""
    facts = as_fitted_demand(model).basket_model.facts
    known = with_elasticity(response, pricing.elasticity, facts).known
    new = zip(positions_of(prices, response.products), prices.values(), strict=True)
    return all(known[at] and _is_near(price, response.today[at]) for at, price in new)


def _is_near(price: object, today: float) -> bool:
    # Rounding to a coin may take the largest step a little further.
    return isinstance(price, Real) and abs(float(price) / today - 1) <= LARGEST_STEP / 100 + 0.01


def _checked(
    prices: Mapping[str, float], response: PriceResponse, offered: Mask, measure: Measure
) -> Floats:
    """Each product's new price, or NaN."""
    if not prices:
        raise InputError("Name at least one product with its new price.")
    new = np.full(len(offered), np.nan)
    for at, price in zip(positions_of(prices, response.products), prices.values(), strict=True):
        name, today = response.products[at], response.today[at]
        if not offered[at]:
            raise InputError(f"{name} would not be on sale, so it can have no new price.")
        if not today > 0:
            raise InputError(f"No price is known for {name}. Give today's in a catalog.")
        if not _is_near(price, today):
            raise InputError(
                f"The new price of {name} is {price!r}; give an amount within {LARGEST_STEP}% of "
                f"today's {today:g}. No sales say what buyers do further away."
            )
        if not response.known[at]:
            raise InputError(
                f"The sales cannot tell what a new price would do for {name}: "
                f"{CANNOT_TELL[response.evidence[at]]}. State an elasticity, as --elasticity 1.5, "
                f"or measure it with a trial: {trial_command(name, price, measure)}"
            )
        new[at] = price
    return new
