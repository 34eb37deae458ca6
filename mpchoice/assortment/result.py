"""What a solver found, and what it proved."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from mpchoice.assortment.options import Method
from mpchoice.choice.arrays import Mask


class Status(StrEnum):
    """How a solve ended. `OPTIMAL` means proved within the gap, and `INTERRUPTED` means Ctrl-C."""

    OPTIMAL = "optimal"
    TIME_LIMIT = "time_limit"
    INFEASIBLE = "infeasible"
    INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Outcome:
    """What each method hands back to `solve`. `bound` is infinite where it has none yet."""

    status: Status
    offered: Mask | None
    bound: float
    nodes: int = 0
    cuts: dict[str, int] = field(default_factory=dict)
    separation_seconds: float = 0.0
    root_bound: float | None = None


@dataclass(frozen=True)
class Result:
    """The answer of `solve`.

    Attributes:
        status: Whether the answer is proved, or why not.
        assortment: The names of the products to offer.
        revenue: Per visitor and net of costs, recomputed from `assortment` in closed form. None
            if no allowed assortment was found.
        bound: No allowed assortment earns more. None if the problem is infeasible.
        method: The method that ran, which is never `auto`.
        seconds: Presolve, model building and search.
        nodes: The size of the search tree.
        cuts: Inequalities added, by family.
        separation_seconds: The part of `seconds` that went into finding them.
        root_bound: The bound before branching, where the method has one.
        worst_case_weights: For a robust problem, the weights that give `revenue`.
        conflict: For an infeasible problem, constraints that clash, none of them spare.
    """

    status: Status
    assortment: tuple[str, ...]
    revenue: float | None
    bound: float | None
    method: Method
    seconds: float
    nodes: int = 0
    cuts: dict[str, int] = field(default_factory=dict)
    separation_seconds: float = 0.0
    root_bound: float | None = None
    worst_case_weights: tuple[float, ...] | None = None
    conflict: tuple[str, ...] = ()

    @property
    def gap(self) -> float | None:
        """How far the bound lies above the revenue, as a fraction of the revenue."""
        if self.revenue is None or self.bound is None:
            return None
        if self.bound <= self.revenue:
            return 0.0
        return (self.bound - self.revenue) / abs(self.revenue) if self.revenue else math.inf

    def to_dict(self) -> dict[str, Any]:
        """The JSON object of `mpchoice solve`."""
        weights = self.worst_case_weights
        return {
            "status": str(self.status),
            "assortment": list(self.assortment),
            "revenue": self.revenue,
            "bound": self.bound,
            "method": str(self.method),
            "seconds": self.seconds,
            "nodes": self.nodes,
            "cuts": dict(self.cuts),
            "worst_case_weights": None if weights is None else list(weights),
            "conflict": list(self.conflict),
        }
