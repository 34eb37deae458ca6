"""What a shop states before it asks for advice on prices."""

import math
from dataclasses import dataclass
from numbers import Integral, Real

from mpchoice.errors import InputError

LARGEST_STEP = 50
"""In percent. No sales say what buyers do further away than this."""
_LARGEST_ELASTICITY = 20


@dataclass(frozen=True)
class PriceOptions:
    """Options of `decide_prices`.

    Attributes:
        price_steps: The changes allowed to each price, in percent. With none, all stay.
        max_price_changes: The most prices that may change.
        fixed_prices: Products whose price stays.
        price_order: Pairs of products, of which the first may cost no more than the second.
        price_endings: What a new price may end in, as 0.49 and 0.99, or 9 for 19, 29 and so on.
        within_prices_seen: Advise no price below or above all those in the sales.
        elasticity: The percentage of buyers who balk at a rise of 1%, as an assumption. A number
            holds wherever the sales cannot tell. A table by product or category overrules them.
        price_seconds: The time for choosing prices, unless the solver's own limit is shorter.
    """

    price_steps: tuple[float, ...] = ()
    max_price_changes: int | None = None
    fixed_prices: tuple[str, ...] = ()
    price_order: tuple[tuple[str, str], ...] = ()
    price_endings: tuple[float, ...] = ()
    within_prices_seen: bool = False
    elasticity: float | dict[str, float] | None = None
    price_seconds: float = 25.0

    def __post_init__(self) -> None:
        for step in self.price_steps:
            if not (isinstance(step, Real) and abs(float(step)) <= LARGEST_STEP):
                raise InputError(
                    f"A price step is {step!r}; give percentages from -{LARGEST_STEP} to "
                    f"{LARGEST_STEP}, as -10,-5,5,10."
                )
        if any(self.price_steps) and max(map(abs, self.price_steps)) < 1:
            raise InputError(
                "Price steps are in percent, and these are all under 1; give 5 for 5%."
            )
        most = self.max_price_changes
        if most is not None and not (isinstance(most, Integral) and most >= 0):
            raise InputError(f"`max_price_changes` is {most!r}; give a whole number from 0.")
        if isinstance(self.fixed_prices, str):
            object.__setattr__(self, "fixed_prices", (self.fixed_prices,))
        if any(isinstance(pair, str) or len(pair) != 2 for pair in self.price_order):
            raise InputError('Give `price_order` as pairs, cheaper first: [["Roll", "Baguette"]].')
        if not all(isinstance(end, Real) and 0 <= end < math.inf for end in self.price_endings):
            raise InputError("Give `price_endings` as amounts, as [0.49, 0.99].")
        if not (isinstance(self.price_seconds, Real) and self.price_seconds > 0):
            raise InputError(f"`price_seconds` is {self.price_seconds!r}; give seconds above 0.")
        stated = self.elasticity
        for value in stated.values() if isinstance(stated, dict) else [stated or 0.0]:
            if not (isinstance(value, Real) and abs(float(value)) <= _LARGEST_ELASTICITY):
                raise InputError(
                    f"An elasticity is {value!r}; give the percentage of buyers who balk at a "
                    f"rise of 1%, as 1.5, and at most {_LARGEST_ELASTICITY}."
                )
