"""What each line's goods cost, from the export's own column."""

import numpy as np

from mpchoice.choice.arrays import Floats
from mpchoice.sales.formats.text import codes
from mpchoice.sales.reading.amounts import Amounts
from mpchoice.sales.reading.cells import Cells
from mpchoice.sales.reading.evidence import growth_votes
from mpchoice.sales.vocabulary import named_like


def unit_costs(cells: Cells, amounts: Amounts) -> Floats | None:
    """One unit's cost, from a column that has it for a unit or for the line."""
    units, sold = np.where(amounts.units > 0, amounts.units, np.nan), cells.kept
    costs = {name: one for name, one in cells.side_numbers("cost").items() if (one > 0).any()}
    if not costs:
        return None
    name = max(costs, key=lambda name: named_like("per_unit", name))
    cells.use("cost", name)
    # Tills write 0 for a product whose cost was never entered.
    cost = np.where(costs[name] > 0, costs[name], np.nan)
    votes, _ = growth_votes(cost[sold], units[sold], codes(cells.text["product"])[sold])
    if votes["total"] != votes["price"]:
        return cost / units if votes["total"] > votes["price"] else cost
    of_line = named_like("cost_of_line", name) or (amounts.is_total and not amounts.has_both)
    return cost / units if of_line and not named_like("per_unit", name) else cost
