"""The first import path of `mpchoice.datasets.bakery`, which stays valid."""

from mpchoice.datasets.bakery import NO_PURCHASE_SHARE, SimulatedShop, simulated_bakery

__all__ = ["NO_PURCHASE_SHARE", "SimulatedShop", "simulated_bakery"]
