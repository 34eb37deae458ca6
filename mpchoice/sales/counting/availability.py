"""Whether a product was on the shelf on a day when it did not sell."""

import numpy as np

from mpchoice.choice.arrays import Floats, Mask

_FALSE_ALARMS = 0.01
"""The chance that a product which was always on the shelf is ever called absent."""


def infer_availability(purchases: Floats, tickets: Floats) -> Mask:
    """Call a product absent during each run of days without a sale that is improbable for it.

    Args:
        purchases: Tickets that hold each product, shape (days, products).
        tickets: All tickets, shape (days,).

    Returns:
        Shape (days, products).
    """
    return np.column_stack([_on_shelf(daily, tickets) for daily in purchases.T])


def _on_shelf(purchases: Floats, tickets: Floats) -> Mask:
    """If k purchases fall at random among the tickets, they all miss a run that holds a share f
    of them with probability (1 - f)^k. Any gap between days with a sale could have been that run.
    """
    sold = purchases > 0
    on_shelf = np.ones(len(sold), dtype=bool)
    if sold.all() or not sold.any():
        return on_shelf
    run = np.cumsum(sold)
    run_tickets = np.bincount(run, tickets * ~sold)[run]
    gaps = sold.sum() + 1
    independent = purchases.sum() * _clumping_discount(purchases[sold], tickets[sold])
    # Each absence found raises the product's rate on the remaining days, which may reveal more.
    while True:
        share = np.where(on_shelf & ~sold, run_tickets / tickets[on_shelf].sum(), 0.0)
        absent = np.log(gaps) + independent * np.log1p(-share) < np.log(_FALSE_ALARMS)
        if not absent.any():
            return on_shelf
        on_shelf &= ~absent


def _clumping_discount(purchases: Floats, tickets: Floats) -> float:
    """Demand varies by day more than chance, which makes empty days likelier.

    With variance phi times the mean, a negative binomial has the zeros of a Poisson whose mean is
    smaller by the factor log(phi) / (phi - 1).
    """
    expected = tickets * purchases.sum() / tickets.sum()
    phi = ((purchases - expected) ** 2).sum() / expected.sum()
    return float(np.log(phi) / (phi - 1)) if phi > 1.001 else 1.0
