"""Simulated shops, and the substitution that is fitted to their tills."""

from functools import cache

import numpy as np

from mpchoice.datasets import simulated_shop
from mpchoice.estimation import Candidate, fit, fit_substitution
from mpchoice.sales import count_baskets, count_hours, read_sales


def counted(lines, selection=None):
    """The arguments of `fit_substitution`."""
    sales = read_sales(lines.reset_index(drop=True))
    baskets = count_baskets(sales, selection)
    model = fit(baskets, Candidate(2, 1.0), ridge=4.0, standard_errors=False)
    return count_hours(sales, selection), baskets, model


@cache
def busy(truth="ranked", **kind):
    """A shop of twelve products, its ten weeks of trade, their counts, and the fit."""
    shop = simulated_shop(101, truth, products=12, visitors=900, **kind)
    trading = shop.trade(70, 101)
    counts = counted(trading.lines)
    return shop, trading, counts, fit_substitution(*counts)


def order(shop, fitted):
    """The shop's position of each of the fit's products."""
    return np.array([shop.products.index(name) for name in fitted.products])


def flows_of(purchases, size):
    """The purchases of k gained for each lost one of j, when j alone goes."""
    today, alone = purchases(), np.eye(size, dtype=bool)
    return np.array([(purchases(~one) - today) * ~one / today[one] for one in alone])
