"""The first import path of `mpchoice.datasets.simulation`, which stays valid."""

from mpchoice.datasets.simulation import FIRST_DAY, consecutive_days, simulate_baskets

__all__ = ["FIRST_DAY", "consecutive_days", "simulate_baskets"]
