"""How to solve."""

import math
from dataclasses import dataclass
from enum import StrEnum
from typing import TypeVar

from mpchoice.errors import InputError

Choice = TypeVar("Choice", bound=StrEnum)


class Method(StrEnum):
    """How `solve` proves its answer.

    `PARAMETRIC` is a branch and bound of its own, and the fastest. `PERSPECTIVE`, `BIG_M` and
    `CONIC` are the paper's formulations on SCIP. `AUTO` is `PARAMETRIC`, or `PERSPECTIVE` if the
    presolve is off.
    """

    AUTO = "auto"
    PERSPECTIVE = "perspective"
    PARAMETRIC = "parametric"
    BIG_M = "big-m"
    CONIC = "conic"


class CutFamily(StrEnum):
    """The paper's families of inequalities, which the MIP methods can separate."""

    LINKING = "linking"
    ODD_CYCLE = "odd-cycle"
    RUNNING_INTERSECTION = "running-intersection"


@dataclass(frozen=True)
class RootLoop:
    """Limits of the paper's cutting-plane loop (Algorithm 6).

    Attributes:
        max_rounds: The paper's K, the most rounds of cuts.
        tolerance: Its epsilon, the least violation of a cut, relative to the no-purchase share.
        seconds: Its T. No round starts after this time.
    """

    max_rounds: int = 500
    tolerance: float = 1e-5
    seconds: float = 800.0


@dataclass(frozen=True)
class SolveOptions:
    """Options of `solve`.

    Attributes:
        method: A `Method`, or its name.
        gap: `optimal` means that no assortment earns more than this fraction above the answer.
        time_limit: Seconds, presolve and model building included.
        reduce: Presolve first. False gives the paper's plain model.
        cuts: The families that the MIP methods separate.
        constraint_products: Also state each constraint times rho and times each x_i, which is
            far tighter than the paper's model. None follows `reduce`.
        root_loop: Run the paper's cutting-plane loop on the relaxation before branching.
    """

    method: Method = Method.AUTO
    gap: float = 0.0005
    time_limit: float | None = None
    reduce: bool = True
    cuts: tuple[CutFamily, ...] = (CutFamily.LINKING, CutFamily.RUNNING_INTERSECTION)
    constraint_products: bool | None = None
    root_loop: RootLoop | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "method", _one_of(Method, self.method, "method"))
        families = tuple(_one_of(CutFamily, family, "cut family") for family in self.cuts)
        object.__setattr__(self, "cuts", families)
        if not 0 <= self.gap < 1:
            raise InputError(f"The gap is {self.gap}; give a fraction from 0 to 1, as 0.0005.")
        if self.time_limit is not None and not 0 < self.time_limit <= math.inf:
            raise InputError(f"The time limit is {self.time_limit}; give seconds above 0.")

    @property
    def multiplies_constraints(self) -> bool:
        """`constraint_products`, with its default resolved."""
        return self.reduce if self.constraint_products is None else self.constraint_products


def _one_of(choices: type[Choice], value: str, what: str) -> Choice:
    try:
        return choices(value)
    except ValueError:
        raise InputError(f"Unknown {what} {value!r}; use one of {', '.join(choices)}.") from None
