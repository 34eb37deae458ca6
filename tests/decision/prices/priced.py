"""The café with a made-up response to prices, and its takings in code of its own."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from mpchoice.choice.first_choice import FirstChoiceModel
from mpchoice.decision import FirstChoiceFit
from mpchoice.estimation import PriceResponse, Substitution
from mpchoice.estimation.prices.moves import Evidence
from mpchoice.estimation.substitution.fitted import Posterior, SellOuts
from tests.decision.shops import NAMES, PRICES, cafe

SIZE, DRAWS = len(NAMES), 20
TODAY = np.array(PRICES)


def substitution(model, group, draws=DRAWS):
    """Known for certain."""
    size = len(group)
    none, pairs, draws = np.zeros(size), np.zeros((size, size)), np.zeros((draws, size))
    sell_outs = SellOuts(none, none, none, pairs, (), pairs[:0], 42)
    posterior = Posterior(draws, draws, draws[:, 0], pairs, pairs, none)
    names = tuple(map(str, range(max(group) + 1)))
    return Substitution(model, group, names, none == 0, sell_outs, posterior, none, none[:3], True)


@cache
def shop(seed=0, free=SIZE):
    """A fit, and a certain response that is measured for the first `free` products."""
    generator, basket_model = np.random.default_rng(seed), cafe()[0]
    others = 1 - np.eye(SIZE)
    model = FirstChoiceModel(
        NAMES,
        basket_model.purchases / basket_model.tickets,
        generator.exponential(0.3, (SIZE, SIZE)) * others,
        generator.uniform(0, 0.1, (SIZE, SIZE)) * others,
        0.3,
    )
    fitted, elasticity = substitution(model, np.arange(SIZE) % 2), generator.uniform(0.5, 5, SIZE)
    response = PriceResponse(
        substitution=fitted,
        today=TODAY,
        paid=TODAY,
        last=TODAY,
        lowest=0.93 * TODAY,
        highest=1.07 * TODAY,
        changes=np.full(SIZE, 30),
        evidence=(Evidence.MEASURED,) * free + (Evidence.NEVER_MOVED,) * (SIZE - free),
        elasticity=elasticity,
        curvature=2.0,
        draws=np.tile(np.append(elasticity, 2.0), (DRAWS, 1)),
    )
    return FirstChoiceFit(basket_model, fitted), response


def with_doubt(response, spread):
    noise = np.exp(spread * np.linspace(-1, 1, DRAWS))[:, None]
    return replace(response, draws=response.draws * np.where(np.arange(SIZE + 1) < SIZE, noise, 1))


def earnings(fit, response, prices, cost=0.0):
    """Per buyer, where a price of None takes a product off the shelf."""
    model, units = response.substitution.model, fit.basket_model.facts.units_per_purchase
    accept = [
        0.0 if price is None else math.exp(-e * ((price / today) ** 2 - 1) / 2)
        for price, today, e in zip(prices, TODAY, response.elasticity, strict=True)
    ]
    brings = np.array(accept) * units * (np.array([price or 0.0 for price in prices]) - cost)
    total = 0.0
    for j in range(SIZE):
        instead = (model.attraction[j] - model.walk_out * model.companions[j]) @ brings
        instead /= 1 + model.attraction[j] @ accept
        total += model.wanted[j] * (brings[j] + (1 - accept[j]) * instead)
    return total
