"""A first bound, from a shop that could offer each bundle on its own."""

import numpy as np

from mpchoice.assortment.search.kernels.compiled import kernel
from mpchoice.choice.arrays import Floats


@kernel
def best_of_any_bundles(flows: Floats) -> Floats:
    """Each segment's revenue from the bundles that earn more than that revenue (Dinkelbach)."""
    k = flows.shape[1] // 2
    ceilings = np.zeros(k)
    for c in range(k):
        revenue = -np.inf
        while revenue < ceilings[c]:
            revenue, sold, drawn = ceilings[c], 0.0, 1.0
            for e in range(len(flows)):
                gains = flows[e, c] > revenue * flows[e, k + c]
                sold += gains * flows[e, c]
                drawn += gains * flows[e, k + c]
            ceilings[c] = max(revenue, sold / drawn)
    return ceilings
