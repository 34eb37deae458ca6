"""How many of a product's buyers accept another price."""

import numpy as np
from scipy.special import exprel

from mpchoice.choice.arrays import Floats


def acceptance(log_ratio: Floats, elasticity: Floats, curvature: float) -> Floats:
    """Buyers at a new price for each buyer at a reference price.

    At u, the log of the new price over the reference, the elasticity is e exp(c u). So

        log acceptance = -e (exp(c u) - 1) / c.

    A curvature c of 0 is a constant elasticity, 1 is exponential demand, and linear demand has
    1 + e at the reference.
    """
    return np.exp(-elasticity * log_ratio * exprel(curvature * log_ratio))
