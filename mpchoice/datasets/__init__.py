"""Simulated shops, each with a known truth."""

from mpchoice.datasets.bakery import simulated_bakery
from mpchoice.datasets.priced import PricedShop, priced_shop
from mpchoice.datasets.shop import Shop, Trading
from mpchoice.datasets.truths import sell_out_bakery, simulated_shop

__all__ = [
    "PricedShop",
    "Shop",
    "Trading",
    "priced_shop",
    "sell_out_bakery",
    "simulated_bakery",
    "simulated_shop",
]
