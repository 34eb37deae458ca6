"""From hourly counts and a basket model to a `Substitution`."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mpchoice.choice import BasketCounts
from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.choice.first_choice import FirstChoiceModel
from mpchoice.choice.hours import HourlyCounts
from mpchoice.errors import InputError
from mpchoice.estimation.logit.fitted import FittedModel
from mpchoice.estimation.substitution.fitted import Posterior, SellOuts, Substitution
from mpchoice.estimation.substitution.groups import stated_groups
from mpchoice.estimation.substitution.iteration import Estimate, estimate

_DRAWS = 200
_TRUSTED = 0.5
"""The share of the information that intervals count. With all of it they were too narrow for
customers who do not follow the model, whether their absences were inferred or stated."""
_NEGLIGIBLE = 0.002
"""A smaller share of a product's buyers goes to the larger ones, to keep the problem sparse."""


def fit_substitution(
    counts: HourlyCounts,
    baskets: BasketCounts,
    model: FittedModel,
    *,
    seed: int = 0,
    progress: Callable[[str], None] | None = None,
    with_trials: HourlyCounts | None = None,
) -> Substitution:
    """Infer sell-outs, correct demand for them, and estimate what buyers then do.

    Args:
        counts: From `count_hours`.
        baskets: From `count_baskets`, with the same selection. Its categories are the groups.
        model: The Logit-MP fit to `baskets`. Its hypergraph gives the rest of each basket.
        seed: Draws from the posterior, for intervals.
        progress: Is told of each round.
        with_trials: `counts` and the days of earlier trials. The groups and the replacements then
            come from these, and demand and sell-outs from `counts` alone.

    Returns:
        The estimate. Where nothing was ever missing, it is the prior, and says so.
    """
    if not counts.products == baskets.products == model.products or counts.days != baskets.days:
        raise InputError("Count the hours and the baskets of the model with the same selection.")
    companions = companions_of(model)
    found = estimate(counts, baskets, companions, progress)
    if with_trials is not None:
        longer = estimate(with_trials, baskets, companions, progress)
        found = replace(longer, state=replace(found.state, group=longer.state.group))
    state, replacement = found.state, found.replacement
    size, stated = len(counts.products), stated_groups(baskets.facts.category) >= 0
    wanted = _wanted(found) * len(counts.days) / max(baskets.counts[:, 1:].sum(), 1)
    attraction = replacement.attraction * _timeliness(found)
    scale = 1 + attraction.sum(axis=1, keepdims=True)
    blocks = (replacement.same, 1 - replacement.same)
    attraction = np.sum([_pruned(attraction * block, scale) for block in blocks], axis=0)
    information = replace(found.information, precision=_TRUSTED * found.information.precision)
    covariance = replacement.covariance(information)
    half = np.random.default_rng(seed).standard_normal((_DRAWS // 2, len(covariance)))
    draws = (np.vstack([half, -half]) @ np.linalg.cholesky(covariance).T).round(3)
    leads = np.diag(covariance)[2 * size : -1]
    pair_variance = replacement.pair_variance(information)
    pair_variance += np.tensordot(leads, replacement.features**2, 1)
    learnt, shop_learnt = replacement.learnt(covariance)
    return Substitution(
        model=FirstChoiceModel(
            counts.products, wanted, attraction, companions, replacement.walk_out
        ),
        group=state.group,
        group_names=_group_names(state.group, stated, baskets),
        stated=stated,
        sell_outs=_sell_outs(found),
        posterior=Posterior(
            willingness=draws[:, :size],
            spill=draws[:, size : 2 * size],
            walk_out=draws[:, -1],
            alike=replacement.blocks[0].round(2),
            pair_sd=np.sqrt(pair_variance).round(2),
            wanted_sd=1 / np.sqrt(1 + counts.purchases.sum(axis=(0, 1))),
        ),
        learnt=learnt,
        shop_learnt=shop_learnt,
        converged=found.settled,
    )


def companions_of(model: FittedModel) -> Floats:
    """The chance that a basket with j holds k too, by the selected hypergraph."""
    choice = model.choice_model
    incidence = choice.hypergraph.incidence
    chances = choice.probabilities()
    together = (incidence.T @ incidence.multiply(chances[:, None])).toarray()
    rates = np.diag(together).clip(min=1e-300)
    np.fill_diagonal(together, 0)
    return _pruned(together / rates[:, None], 0.5)


def _pruned(table: Floats, scale: Floats | float) -> Floats:
    kept = table * ((table >= _NEGLIGIBLE * scale) | (table == table.max(axis=1, keepdims=True)))
    return kept * table.sum(axis=1, keepdims=True) / kept.sum(axis=1, keepdims=True).clip(1e-300)


def _wanted(found: Estimate) -> Floats:
    """First choices a day.

    A product that has left the range counts by the days that it was in it: its other days'
    buyers are already among those of its replacements.
    """
    baseline = found.state.baseline
    return np.where(
        found.state.counts.in_range[-1], baseline.typical(), baseline.daily_demand().mean(axis=0)
    )


def _timeliness(found: Estimate) -> Floats:
    """How much more k is in demand in j's hours, and in today's range, than over all the sales."""
    state, same = found.state, found.replacement.same
    typical = state.baseline.typical()
    pattern = state.baseline.traffic.sum(axis=0)[:, None] * state.baseline.profile
    pattern /= pattern.sum(axis=0)
    today = typical * state.counts.in_range[-1]
    table = np.zeros_like(same)
    for rivals, block in ((same, same), (1 + 0 * same, 1 - same)):
        relative = pattern * (typical @ rivals) / ((pattern * typical) @ rivals)
        narrowed = (typical @ rivals) / np.maximum(today @ rivals, typical @ rivals / 3)
        table += block * narrowed * (pattern.T @ relative)
    return table


def _sell_outs(found: Estimate) -> SellOuts:
    state, counts = found.state, found.state.counts
    chance = state.silences.sold_out * state.silences.shown
    unplanned = ~counts.planned[:, None]
    missing = (counts.absent + counts.silent * chance[:, None]) * unplanned
    days = np.maximum(chance, (counts.absent * unplanned).any(axis=1))
    trading = np.einsum("dh,dp->hp", counts.open, counts.in_range * 1.0).clip(min=1e-9)
    return SellOuts(
        days=days.sum(axis=0),
        whole_days=(days * np.isnan(counts.last_sale)).sum(axis=0),
        lost=np.einsum("dhp,dhp->p", state.demand, missing),
        flows=(found.flows * found.information.present * _timeliness(found)).round(5),
        hours=counts.hours,
        by_hour=(np.einsum("dhp,dh->hp", missing, counts.open) / trading)[: len(counts.hours)],
        trading_days=len(counts.days),
        exposure=np.einsum("dhp,dhp->dp", state.demand, (1 - state.missing) * state.lift)
        / state.demand.sum(axis=1).clip(min=1e-12),
    )


def _group_names(group: Ints, stated: Mask, baskets: BasketCounts) -> tuple[str, ...]:
    """A category's own name, or else one from the group's best seller."""
    names = []
    for number in range(group.max() + 1):
        members, named = np.flatnonzero(group == number), np.flatnonzero((group == number) & stated)
        best = baskets.products[members[0]]
        found = f"Like {best}" if len(members) > 1 else best
        names.append(baskets.facts.category[named[0]] if len(named) else found)
    return tuple(names)
