"""From daily sales and prices to a `PriceResponse`."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import linalg

from mpchoice.choice import BasketCounts
from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.choice.names import positions_of
from mpchoice.errors import InputError
from mpchoice.estimation.prices.balking import Balking
from mpchoice.estimation.prices.fitted import PriceResponse
from mpchoice.estimation.prices.moves import Evidence, Moves, find_moves
from mpchoice.estimation.prices.noise import Noise, background
from mpchoice.estimation.substitution.fitted import Substitution

# Older sales say little of today's buyers, and each product holds a matrix of days by days.
_MOST_DAYS, _MOST_CELLS = 730, 4e7
_ROUNDS, _LONGEST_STEP, _SETTLED = 12, 1.0, 0.02
# The standard error that an elasticity may have, by a product's own sales or else by its group's.
_FAINT, _FAINT_IN_GROUP = 1.5, 0.75
# A price that is further than this from the usual one is an error, or another product.
_FURTHEST = 0.7
_RECENT_DAYS = 28


def fit_prices(
    baskets: BasketCounts,
    substitution: Substitution,
    *,
    listed: Floats | None = None,
    history: tuple[BasketCounts, Substitution] | None = None,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
) -> PriceResponse:
    """Estimate how many buyers balk at each price, and learn from them too who replaces what.

    Args:
        baskets: From `count_baskets`.
        substitution: From `fit_substitution`, on the same sales.
        listed: Today's prices by a catalog, shape (products,). Where there is none, the last one
            in the sales is today's, or the usual one if the sales end in a promotion.
        history: The baskets and substitution of a longer period that ends with these sales. The
            changes of price are then taken from it, and today's demand from `substitution`.
        seed: Draws from the posterior, for intervals.
        progress: Is told of each round.

    Returns:
        The estimate. It says for each product whether the sales can tell, or why not.

    Raises:
        InputError: If the baskets are not those that the substitution was fitted to.
    """
    calendar, sold, exposure, moves = _daily(*(history or (baskets, substitution)), substitution)
    exposure = exposure * (np.abs(moves.own) <= _FURTHEST)
    today = moves.regular if listed is None else np.where(listed > 0, listed, moves.regular)
    evidence = np.array(moves.evidence, dtype=object)
    while True:
        telling = evidence == Evidence.MEASURED
        balking = Balking(substitution, moves.own.clip(-_FURTHEST, _FURTHEST) * telling, today)
        mode, covariance, own, error = _posterior(
            balking, moves, sold, exposure, calendar, progress
        )
        pooled = (balking.same @ (telling / error**2)).clip(min=1e-12) ** -0.5
        evidence[telling & (error > _FAINT) & (pooled > _FAINT_IN_GROUP)] = Evidence.FAINT
        # Sales that rise with a price show that it follows demand, and would mislead the pool.
        backwards = telling & (own < -2 * error)
        evidence[backwards] = Evidence.BACKWARDS
        if not backwards.any():
            break

    count = len(substitution.posterior)
    half = np.random.default_rng(seed).standard_normal((-(-count // 2), len(mode)))
    draws = (np.vstack([half, -half])[:count] @ np.linalg.cholesky(covariance).T).round(3)
    now = telling * np.nan_to_num(moves.own[-1] + np.log(today / moves.shelf[-1]))
    now = now.clip(-_FURTHEST, _FURTHEST)

    def at_todays_price(parameters: Floats) -> Floats:
        curvature = balking.curvature(parameters)[..., None]
        return np.concatenate(
            [balking.elasticity(parameters) * np.exp(curvature * now), curvature], -1
        )

    estimate = at_todays_price(mode)
    if telling.any():
        recent = replace(balking, log_prices=balking.log_prices[-len(baskets.days) :])
        substitution = _updated(recent, now, mode, draws)
    return PriceResponse(
        substitution=substitution,
        today=today,
        paid=today * _share_paid(baskets.facts.price, moves.shelf, sold, calendar, listed),
        last=moves.shelf[-1],
        lowest=moves.shelf.min(axis=0),
        highest=moves.shelf.max(axis=0),
        changes=moves.changes,
        evidence=tuple(evidence),
        elasticity=estimate[:-1],
        curvature=float(estimate[-1]),
        draws=at_todays_price(mode + draws).round(3),
    )


def _daily(
    baskets: BasketCounts, fitted: Substitution, wanted: Substitution
) -> tuple[Ints, Floats, Floats, Moves]:
    """The number of each day, and its purchases, exposure and prices in the order of `wanted`."""
    exposure = fitted.sell_outs.exposure
    exposure = np.ones(baskets.available.shape) if exposure is None else exposure
    if baskets.products != fitted.products or len(exposure) != len(baskets.days):
        raise InputError("Give `fit_prices` the baskets that the substitution was fitted to.")
    order = positions_of(wanted.products, baskets.products)
    most = min(_MOST_DAYS, int(np.sqrt(_MOST_CELLS / len(order))))
    calendar = days = np.flatnonzero(baskets.tickets_per_day)[-most:]
    prices = np.broadcast_to(baskets.facts.price, exposure.shape)
    if baskets.dated:
        calendar = np.array(baskets.days, dtype="datetime64[D]").astype(np.int64)[days]
        prices = baskets.daily_price
    cells = np.ix_(days, np.array(order))
    sold, paid_more = baskets.purchases[cells], baskets.paid_more
    moves = find_moves(prices[cells], sold, calendar, 0 if paid_more is None else paid_more[cells])
    return calendar, sold, (exposure * baskets.available)[cells], moves


def _posterior(
    balking: Balking,
    moves: Moves,
    sold: Floats,
    exposure: Floats,
    calendar: Ints,
    progress: Callable[[str], None] | None,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Fisher scoring on the quasi-likelihood of the daily counts.

    Returns:
        The parameters' mode and covariance, and each product's elasticity as its own price changes
        have it, unshrunk, with the standard error of that.
    """
    covariance, size = balking.prior_covariance(), balking.size
    parameters, telling = np.zeros(len(covariance)), balking.log_prices.any(axis=0)
    if not telling.any():
        return parameters, covariance, np.zeros(size), np.full(size, np.inf)
    prior = linalg.inv(covariance)
    ignored = np.array([moves.own * ~telling, np.tile(moves.general[:, None], size)])
    for number in range(1, _ROUNDS + 1):
        if progress:
            progress(f"Response to prices: round {number}")
        multiple, slopes = balking.linearised(parameters)
        factor = background(sold * (exposure > 0), multiple * exposure, calendar)
        mean = multiple * exposure * factor
        # The first round's noise holds the prices' own effect, which the third has taken out.
        if number in (1, 3):
            noise = Noise.of(
                sold * (exposure > 0), mean, balking.substitution.group, calendar, ignored
            )
        working = np.log(factor) + (sold - mean) / mean.clip(min=1e-3)

        def design(product: int, slopes=slopes, working=working) -> Floats:  # type: ignore[no-untyped-def]
            return np.column_stack([slopes(product), working[:, product]])

        squares = noise.squares(design)
        information, score = squares[:-1, :-1], squares[:-1, -1]
        step = linalg.solve(information + prior, score - prior @ parameters, assume_a="pos")
        elasticity = balking.elasticity(parameters)
        parameters = parameters + step * min(1, _LONGEST_STEP / max(np.abs(step[:-1]).max(), 1e-9))
        if number >= 3 and np.abs(step[:-1]).max() < _SETTLED:
            break
    known = np.diag(information)[:size].clip(min=1e-12)
    own = elasticity * (1 + score[:size] / known)
    return parameters, linalg.inv(information + prior), own, elasticity / np.sqrt(known)


def _updated(balking: Balking, now: Floats, mode: Floats, draws: Floats) -> Substitution:
    """The substitution with what prices have shown, and with its demand at today's prices."""
    before, size, model = balking.substitution, balking.size, balking.model(mode)
    usual = balking.linearised(mode)[0].mean(axis=0)
    today = replace(balking, log_prices=now[None]).linearised(mode)[0][0]
    posterior = replace(
        before.posterior,
        willingness=draws[:, size : 2 * size],
        spill=draws[:, 2 * size : -2],
        walk_out=draws[:, -2],
    )
    return replace(
        before, model=replace(model, wanted=model.wanted * today / usual), posterior=posterior
    )


def _share_paid(
    paid: Floats, shelf: Floats, sold: Floats, calendar: Ints, listed: Floats | None
) -> Floats:
    """What discounts have lately left of each shelf price."""
    last = np.where(sold > 0, calendar[:, None], calendar[0]).max(axis=0)
    recent = sold * (calendar[:, None] >= last - _RECENT_DAYS) + 1e-12
    share = paid / np.average(shelf, axis=0, weights=recent)
    # The two averages weigh the days differently, so a small gap is no discount.
    same: Mask = (share > 0.98) | (False if listed is None else listed > 0)
    return np.where(same, 1.0, share)
