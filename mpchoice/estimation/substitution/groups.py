"""Groups of products that stand in for each other."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import optimize
from scipy.special import expit

from mpchoice.choice.arrays import Floats, Ints
from mpchoice.choice.names import name_key

_USUAL_SIZE = 6
_WEIGHTS = {"words": 3.0, "price": 1.0, "hour": 1.2, "apart": 2.0, "companions": 3.0}
"""What each lead adds to the log odds that two products share a group, before any sell-out."""
_WEIGHT_SD = 0.6
_LINE = 0.55
_SWEEPS, _TEMPERATURE = 60, 0.7
_TOO_FEW, _CHANCE_AMONG_FEW = 4, 0.7
_NO_CATEGORY = {"", "none", "uncategorized", "uncategorised"}


class Grouping(NamedTuple):
    """Each product's `group`, numbered from 0, and the `chance` that two really share one."""

    group: Ints
    chance: Floats


def stated_groups(categories: Sequence[str]) -> Ints:
    """A number for each product's category, or -1 where it has none that tells anything."""
    keys = [name_key(category) for category in categories]
    known = [key for key in dict.fromkeys(keys) if key not in _NO_CATEGORY]
    if len(set(keys)) == 1 and len(keys) > 2 * _USUAL_SIZE:
        known = []
    return np.array([known.index(key) if key in known else -1 for key in keys])


def find_groups(
    stated: Ints, leads: Mapping[str, Floats], demand: Floats, evidence: Floats | None = None
) -> Grouping:
    """Complete the stated groups by correlation clustering.

    Args:
        stated: From `stated_groups`. These stay as they are.
        leads: From `leads`.
        demand: Of each product. A long tail of rarities does not set the size of groups.
        evidence: For each pair, the log likelihood ratio that sell-outs give for one group. It
            counts by itself, and also shows how far each lead can be trusted in this shop.

    Returns:
        The likeliest groups, and how sure they are.
    """
    size = len(stated)
    if (stated >= 0).all() or size <= _TOO_FEW:
        chance = np.where(
            np.outer(stated >= 0, stated >= 0), stated[:, None] == stated, _CHANCE_AMONG_FEW
        )
        return Grouping(np.unique(stated, return_inverse=True)[1], chance)
    pairs = np.triu_indices(size, 1)
    stake = np.sqrt(demand + 1e-9) / np.sqrt(demand + 1e-9).sum()
    share = min((_USUAL_SIZE - 1) * (stake @ stake), 0.5)
    stakes = np.outer(stake, stake)[pairs] / np.outer(stake, stake)[pairs].sum()
    signs = np.array([leads[name] - stakes @ leads[name][pairs] for name in _WEIGHTS])
    weights = np.array(list(_WEIGHTS.values()))
    if evidence is None:
        evidence = np.zeros((size, size))
    else:
        weights = _trusted_weights(weights, signs[:, *pairs].T, evidence[pairs], share)
    affinity = np.tensordot(weights, signs, 1) + evidence
    # The line is drawn between the pairs that are most alike and all the others.
    order = np.argsort(-affinity[pairs])
    cut = np.clip(stakes[order].cumsum().searchsorted(share), 1, len(order) - 1)
    alike, others = (
        np.average(affinity[pairs][part], weights=stakes[part]) for part in np.split(order, [cut])
    )
    # Overwhelming evidence within one group must not lift the line above all the other groups.
    line = min(others + _LINE * (alike - others), affinity[pairs][order[cut - 1 : cut + 1]].mean())
    affinity = (affinity - line) * (1 - np.eye(size))
    # A rarity cannot stand in for a best seller, so it has little say in where that one goes.
    say = (stake / stake[:, None]).clip(max=1)
    group = _cluster(affinity, say, stated)
    chance = _chance_of_one_group(affinity, group, stated)
    # Few products are like no other, so one that is left alone needs less to join a group.
    sizes = np.bincount(group)
    for product in np.flatnonzero((sizes[group] == 1) & (stated < 0)):
        mean = np.bincount(group, affinity[product], len(sizes)) / sizes
        if (sizes > 1).any() and mean[sizes > 1].max() > -(alike - others) / 4:
            group[product] = np.where(sizes > 1, mean, -np.inf).argmax()
    return Grouping(np.unique(group, return_inverse=True)[1], chance)


def pair_evidence(score: Floats, information: Floats, typical: Floats) -> Floats:
    """The log likelihood ratio for "j and k share a group", from the flows between them.

    Args:
        score: The gradient of the log likelihood by each flow, where all flows are 0.
        information: On each flow.
        typical: Each product's demand.
    """
    # In a group of the usual size, half of the buyers are shared out by demand, give or take.
    flow = 0.5 * typical / (typical + (_USUAL_SIZE - 2) * np.average(typical, weights=typical**0.5))
    spread = (0.6 * flow) ** 2
    widened = 1 + information * spread
    ratio = (score * flow - information * flow**2 / 2 + spread * score**2 / 2) / widened
    ratio = np.where(score > 0, ratio, score * flow / widened - information * flow**2 / 2 / widened)
    ratio = (ratio - np.log(widened) / 2).clip(-3, 8)
    return ratio + ratio.T


def _trusted_weights(weights: Floats, signs: Floats, evidence: Floats, share: float) -> Floats:
    """A logistic regression of "same group" on the leads, where only the evidence is seen."""

    def loss(logs: Floats) -> float:
        odds = signs @ (weights * np.exp(logs))
        level = optimize.brentq(lambda shift: expit(odds + shift).mean() - share, -200, 200)
        fit = np.logaddexp(0, odds + level + evidence) - np.logaddexp(0, odds + level)
        return float((logs**2).sum() / (2 * _WEIGHT_SD**2) - fit.sum())

    found = optimize.minimize(
        loss, 0 * weights, method="L-BFGS-B", bounds=[(-2, 2)] * len(weights), tol=1e-3
    )
    return weights * np.exp(found.x)


def _cluster(affinity: Floats, say: Floats, stated: Ints) -> Ints:
    """Join groups while their mean affinity is positive, then move single products that gain."""
    size, free = len(stated), stated < 0
    group = np.unique(np.where(free, size + np.arange(size), stated), return_inverse=True)[1]
    member = np.eye(group.max() + 1)[group]
    between, sizes, fixed = member.T @ affinity @ member, member.sum(axis=0), ~free @ member > 0
    while True:
        mean = between / np.outer(sizes, sizes).clip(min=1) * ~np.outer(fixed, fixed)
        kept, joined = np.unravel_index(np.triu(mean, 1).argmax(), mean.shape)
        if kept == joined:
            break
        for table in (between, between.T, sizes):
            table[kept] += table[joined]
            table[joined] = 0
        group[group == joined] = kept
    for _ in range(20):
        before = group.copy()
        for product in np.flatnonzero(free):
            pull = affinity[product] * say[product]
            group[product] = np.bincount(group, pull, group.max() + 2).argmax()
        if (group == before).all():
            break
    return np.unique(group, return_inverse=True)[1]


def _chance_of_one_group(affinity: Floats, group: Ints, stated: Ints) -> Floats:
    """How often two products meet when those without a category are moved by Gibbs sampling."""
    generator, group, size = np.random.default_rng(0), group.copy(), len(group)
    met = np.zeros((size, size))
    for _ in range(_SWEEPS):
        luck = generator.gumbel(size=(size, size))
        for product in np.flatnonzero(stated < 0):
            group[product] = size
            sizes = np.bincount(group)[:size]
            pull = np.bincount(group, affinity[product])[:size] / np.sqrt(sizes.clip(min=1))
            # Of the empty groups only one is on offer.
            offered = (sizes > 0) | (np.arange(size) == sizes.argmin())
            odds = np.where(offered, pull / _TEMPERATURE, -np.inf)
            group[product] = (odds + luck[product]).argmax()
            # The chances of each move say more than the one move that was drawn.
            met[product] += np.exp(odds - np.logaddexp.reduce(odds))[group]
    free = (stated < 0)[:, None] * 1.0
    chance = (met + met.T) / _SWEEPS / (free + free.T).clip(min=1)
    chance = np.where(free + free.T > 0, chance, group[:, None] == group)
    np.fill_diagonal(chance, 1)
    return chance
