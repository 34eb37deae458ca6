"""A simulated shop whose customers have reservation prices, and whose prices move."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, get_args

import numpy as np
from scipy.special import ndtr, ndtri

from mpchoice.choice.arrays import Floats, Ints, Mask
from mpchoice.choice.hypergraph import PADDING
from mpchoice.datasets.customers import RankedLists
from mpchoice.datasets.shop import Shop
from mpchoice.datasets.simulation import consecutive_days
from mpchoice.datasets.truths import simulated_shop
from mpchoice.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

Moves = Literal["weekly", "promotions", "never", "season", "together"]
Shape = Literal["lognormal", "uniform", "exponential"]

_WEEKLY_STEPS = (0.85, 0.9, 0.95, 1.0, 1.0, 1.05, 1.1, 1.15)
_PROMOTIONS, _PROMOTED_SHARE = (0.9, 0.8, 0.75), 0.2
_SEASON_OF_RESERVATIONS, _SEASON_OF_PRICES, _SEASON_OF_TRAFFIC = 0.12, 0.1, 0.15
_WHIM = 0.02


@dataclass(frozen=True, eq=False)
class PricedShop:
    """A truth to judge price advice by. Its customers do not follow the model that is fitted.

    A visitor has a list of products for each need, and for each of them the most that they would
    pay. They take the first that is there and cheap enough.

    Attributes:
        shop: The products at their usual prices, and the lists.
        reservations: For each entry of the lists, in their shape.
        peak: The time of year, in radians, at which each product is liked most.
        bargains: Whether visitors take the product that leaves them most instead.
    """

    shop: Shop
    lists: RankedLists
    reservations: Floats
    peak: Floats
    bargains: bool = False

    def takings(self, prices: Floats, offered: Mask | None = None) -> float:
        """The true takings of an average day at these prices, if nothing runs out."""
        return self._at(prices).takings(offered)

    def prices(self, moves: Moves, weeks: int = 52, seed: int = 0) -> Floats:
        """A price for each week and product. The last week has the usual ones.

        Args:
            moves: "weekly" for each product by itself, "promotions" for a cut in one week of five,
                "never", "season" for prices that follow each product's demand through the year,
                or "together" for all by one factor.
            weeks: How many.
            seed: Draws the steps.

        Returns:
            Shape (weeks, products).
        """
        if moves not in get_args(Moves):
            raise InputError(f"Prices cannot move {moves!r}; use {', '.join(get_args(Moves))}.")
        usual, generator = self.shop.facts.price, np.random.default_rng(seed)
        steps = generator.choice(_WEEKLY_STEPS, (weeks, len(usual)))
        promoted = generator.random(steps.shape) < _PROMOTED_SHARE
        cuts = np.where(promoted, generator.choice(_PROMOTIONS, steps.shape), 1.0)
        steps[-1] = cuts[-1] = 1
        season = 1 + _SEASON_OF_PRICES * self._season(weeks).round(1)
        factor = {
            "weekly": steps,
            "promotions": cuts,
            "never": np.ones_like(steps),
            "season": season / season[-1],
            "together": steps[:, :1],
        }
        return (usual * factor[moves]).round(2)

    def trade(self, prices: Floats, seed: int = 0) -> "pd.DataFrame":
        """The till's lines for a week at each row of `prices`, with seasons and weekly whims."""
        import pandas as pd

        generator, weeks = np.random.default_rng(seed), len(prices)
        liking = _SEASON_OF_RESERVATIONS * self._season(weeks)
        liking += generator.normal(0, _WHIM, prices.shape)
        traffic = 1 + _SEASON_OF_TRAFFIC * np.sin(2 * np.pi * np.arange(weeks) / 52)
        lines = []
        for week, monday in enumerate(consecutive_days(7 * weeks)[::7]):
            shop = self._at(prices[week], np.exp(liking[week]))
            shop = replace(shop, visitors=shop.visitors * traffic[week])
            lines.append(shop.trade(7, int(generator.integers(2**31)), first_day=monday).lines)
        return pd.concat(lines, ignore_index=True)

    def _season(self, weeks: int) -> Floats:
        return np.cos(2 * np.pi * np.arange(weeks)[:, None] / 52 - self.peak)

    def _at(self, prices: Floats, liking: Floats | float = 1.0) -> Shop:
        lists, size = self.lists.lists, len(prices)
        surplus = np.where(lists == PADDING, -np.inf, self.reservations - (prices / liking)[lists])
        # What is too dear becomes one more product, which is never there.
        lists = np.where((surplus < 0) & (lists != PADDING), size, lists)
        if self.bargains:
            lists = np.take_along_axis(lists, np.argsort(-surplus, axis=-1), axis=-1)
        customers = _Balking(RankedLists(size + 1, lists, self.lists.walks_out))
        return replace(self.shop, facts=replace(self.shop.facts, price=prices), customers=customers)


@dataclass(frozen=True, eq=False)
class _Balking:
    lists: RankedLists

    def rates(self, offered: Mask) -> Floats:
        return self.lists.rates(np.append(offered, False))[:, :-1]

    def baskets(self, offered: Mask, hours: Ints, generator: np.random.Generator) -> Mask:
        return self.lists.baskets(np.append(offered, False), hours, generator)[:, :-1]


def priced_shop(
    seed: int = 0,
    *,
    products: int = 30,
    visitors: float = 400,
    categories: bool = True,
    sell_outs: bool = True,
    bargains: bool = False,
    reservations: Shape = "lognormal",
) -> PricedShop:
    """A random simulated shop in which some products are too cheap and others too dear.

    Args:
        seed, products, visitors, categories, sell_outs: As for `simulated_shop`.
        bargains: Let visitors take what leaves them most, not the first that is cheap enough.
        reservations: How reservation prices are spread: "lognormal", "uniform" for linear demand,
            or "exponential" above a price that everyone accepts.

    Returns:
        The shop. Its `trade` gives a till export, and its `takings` the truth for any prices.
    """
    if reservations not in get_args(Shape):
        raise InputError(f"There is no shape {reservations!r}; use {', '.join(get_args(Shape))}.")
    shop = simulated_shop(seed, products=products, visitors=visitors, sell_outs=sell_outs)
    lists, generator = shop.customers, np.random.default_rng([seed, 1])
    assert isinstance(lists, RankedLists)
    group = np.unique(shop.facts.category, return_inverse=True)[1]
    if not categories:
        shop = replace(shop, facts=replace(shop.facts, category=("",) * products))
    accepting = generator.uniform(0.55, 0.88, products)[group] + generator.normal(0, 0.06, products)
    spread = generator.uniform(0.2, 0.45, products)[group]
    purse = generator.standard_normal((*lists.walks_out.shape, 1, 1))
    taste = 0.5 * purse + np.sqrt(0.75) * generator.standard_normal(lists.lists.shape)
    ratios = _over_the_price(
        reservations, taste, accepting.clip(0.3, 0.97)[lists.lists], spread[lists.lists]
    )
    peak = generator.uniform(0, 2 * np.pi, products)[group]
    return PricedShop(shop, lists, shop.facts.price[lists.lists] * ratios, peak, bargains)


def _over_the_price(shape: Shape, taste: Floats, accepting: Floats, spread: Floats) -> Floats:
    """Reservation prices over the usual price, which the share `accepting` of them reach."""
    if shape == "uniform":
        return 1 + np.sqrt(12) * spread * (accepting - ndtr(-taste))
    if shape == "exponential":
        return 1 + 2 * spread * np.log(accepting / ndtr(-taste))
    return np.exp(spread * (ndtri(accepting) + taste))
