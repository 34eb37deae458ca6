"""What a shop states before it asks for advice."""

import math
from dataclasses import dataclass, field
from enum import StrEnum
from numbers import Integral, Real
from typing import Literal

from mpchoice.assortment import Method, SolveOptions
from mpchoice.assortment.constraints import Constraint
from mpchoice.decision.footfall import Footfall
from mpchoice.errors import InputError


class Objective(StrEnum):
    """What one purchase of a product is worth."""

    AUTO = "auto"
    """Margin where there are costs, else revenue where there are prices, else units."""
    REVENUE = "revenue"
    """Price times mean units per purchase."""
    UNIT_PRICE = "unit_price"
    """The price of one unit, as in the paper."""
    MARGIN = "margin"
    """Price, without any tax that is known, less cost, times mean units per purchase."""
    UNITS = "units"
    """Mean units per purchase."""


@dataclass(frozen=True)
class DecisionOptions:
    """Options of `decide`, `build_problem` and `what_if`.

    Attributes:
        no_purchase_share: The share of visitors who buy none of the modelled products from the
            current range: a number, a `Footfall`, or "observed" for the paper's, which the
            model estimates from the tickets with only minor products.
        objective: What one purchase is worth.
        max_products: The most products to offer.
        constraints: The shop's other rules.
        current_range: By default, every modelled product but those that were off the shelf for
            the last `off_shelf_days` trading days: 28, or half of all days if that is fewer.
        off_shelf_days: How long an absence must last for that.
        bring_back: Let the advice bring those back. A `Keep` rule always can.
        min_gain: Hold the standing range unless the best one beats it by more than this fraction.
        robust: With segments, plan for the worst weights in their set, not for the mixture.
        solve: The method, the gap and the time limit.
        daily_cost: What each product costs to carry for a day, unless the catalog gives its own.
    """

    no_purchase_share: float | Literal["observed"] | Footfall = 0.3
    objective: Objective = Objective.AUTO
    max_products: int | None = None
    constraints: tuple[Constraint, ...] = ()
    current_range: tuple[str, ...] | None = None
    off_shelf_days: int | None = None
    bring_back: bool = False
    min_gain: float = 0.0
    robust: bool = False
    solve: SolveOptions = field(default_factory=lambda: SolveOptions(Method.PERSPECTIVE))
    daily_cost: float = 0.0

    def __post_init__(self) -> None:
        if self.objective not in tuple(Objective):
            raise InputError(
                f"Unknown objective {self.objective!r}; use one of {', '.join(Objective)}."
            )
        object.__setattr__(self, "objective", Objective(self.objective))
        object.__setattr__(self, "constraints", tuple(self.constraints))
        share = self.no_purchase_share
        if not (share == "observed" or isinstance(share, Footfall) or _is_share(share)):
            raise InputError(
                f"The no-purchase share is {share!r}; give a number between 0 and 1, as 0.3 "
                "for 30%, or 'observed'."
            )
        if not 0 <= self.min_gain < math.inf:
            raise InputError(f"`min_gain` is {self.min_gain}; give a fraction, as 0.01 for 1%.")
        if not (isinstance(self.daily_cost, Real) and 0 <= self.daily_cost < math.inf):
            raise InputError(f"The daily cost is {self.daily_cost!r}; give an amount, 0 or more.")
        _check_count(self.off_shelf_days, 1, "off_shelf_days")
        if isinstance(self.current_range, str):
            object.__setattr__(self, "current_range", (self.current_range,))


@dataclass(frozen=True)
class AnalysisOptions:
    """Options of the analyses. A count that is None follows the model's size.

    Attributes:
        frontier_points: How many range sizes to solve.
        share_range: The lowest and highest no-purchase share. By default 0.1 to 0.5, or what a
            footfall count spans; it is widened to hold the decision's own share.
        bootstrap_rounds: How many draws of the sales, or of the posterior, to solve.
        confidence: The level of the gain's interval.
        backtest_windows: The most fortnights to predict.
        time_limit: Seconds for each re-solve.
        seed: Of every random draw.
    """

    frontier_points: int | None = None
    share_range: tuple[float, float] | None = None
    bootstrap_rounds: int | None = None
    confidence: float = 0.9
    backtest_windows: int | None = None
    time_limit: float = 2.0
    seed: int = 0

    def __post_init__(self) -> None:
        _check_count(self.frontier_points, 2, "frontier_points")
        _check_count(self.bootstrap_rounds, 2, "bootstrap_rounds")
        _check_count(self.backtest_windows, 1, "backtest_windows")
        _check_count(self.seed, 0, "seed")
        ends = self.share_range
        if ends is not None and not (
            len(ends) == 2 and all(map(_is_share, ends)) and ends[0] < ends[1]
        ):
            raise InputError(
                f"`share_range` is {ends}; give a lower and a higher share, as (0.1, 0.5)."
            )
        if not _is_share(self.confidence):
            raise InputError(f"`confidence` is {self.confidence}; give a fraction, as 0.9.")
        if not self.time_limit > 0:
            raise InputError(f"The time limit is {self.time_limit}; give seconds above 0.")


def _is_share(value: object) -> bool:
    return isinstance(value, float) and 0 < value < 1


def _check_count(value: object, least: int, name: str) -> None:
    if value is not None and (not isinstance(value, Integral) or int(value) < least):
        raise InputError(f"`{name}` is {value!r}; give a whole number from {least}.")
