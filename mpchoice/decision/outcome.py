"""The decision in figures: which products to keep, and what that is worth."""

from dataclasses import dataclass

from mpchoice.assortment import Problem, Result, Status
from mpchoice.choice.arrays import Mask
from mpchoice.choice.names import names_in
from mpchoice.decision.market import Market
from mpchoice.decision.prices.advice import PriceAdvice


@dataclass(frozen=True, eq=False, repr=False)
class Outcome:
    """A range that was chosen for a market.

    Attributes:
        market: The shop under its assumptions, which values any range.
        problem: What the solver was given.
        result: What the solver found and proved.
        offered: The advised range. It is the solver's unless `held`; today's if none was `found`.
        held: The standing range stays, because the best one gains too little over it.
        spared: Products that stay because the gain from dropping them may well be noise. The
            `problem` has a rule that keeps them.
        prices: The advice on prices, from `decide_prices`. All else is at today's prices, but for
            `total_gain_per_day` and `total_gain`.
    """

    market: Market
    problem: Problem
    result: Result
    offered: Mask
    held: bool = False
    spared: tuple[str, ...] = ()
    prices: PriceAdvice | None = None

    @property
    def found(self) -> bool:
        """False if the rules clash, or time ran out before any allowed range was found."""
        return self.result.revenue is not None

    @property
    def proved(self) -> bool:
        """Whether the solver proved its range the best, within its gap."""
        return self.result.status is Status.OPTIMAL

    @property
    def gap(self) -> float | None:
        """The fraction more that another range could earn, with its prices if they decide it."""
        joint = self.prices.result if self.prices and self.prices.range_changes else None
        return (joint or self.result).gap

    @property
    def assortment(self) -> tuple[str, ...]:
        """The names in the advised range. Like the next three, it is empty if none was `found`."""
        return self._names(self.offered)

    @property
    def keep(self) -> tuple[str, ...]:
        """The products of today's range that stay."""
        return self._names(self.offered & self.market.current)

    @property
    def drop(self) -> tuple[str, ...]:
        """The products of today's range that go."""
        return self._names(~self.offered & self.market.current)

    @property
    def add(self) -> tuple[str, ...]:
        """The advised products that are not in today's range."""
        return self._names(self.offered & ~self.market.current)

    @property
    def verdicts(self) -> dict[str, bool]:
        """Whether each product that was judged is offered: the next run's `previous`."""
        names = self._names(~self.market.off_shelf)
        offered = set(self.assortment)
        return {name: name in offered for name in names}

    @property
    def revenue(self) -> float | None:
        """The problem's objective, per visitor."""
        return self.problem.revenue(self.offered) if self.found else None

    @property
    def current_revenue(self) -> float:
        """The same for today's range."""
        return self.problem.revenue(self.market.current)

    @property
    def no_purchase_share(self) -> float:
        """The share of visitors who buy nothing from today's range."""
        return self.market.no_purchase_share

    @property
    def current_per_day(self) -> float:
        """What today's range brings in a day, net of daily costs."""
        return self.market.current_per_day

    @property
    def gain_per_day(self) -> float:
        """The expected change. It is negative where rules force a worse range than today's."""
        return self.market.gain_per_day(self.offered)

    @property
    def gain(self) -> float:
        """`gain_per_day` as a fraction of what today's range brings before daily costs."""
        return self.market.as_fraction(self.gain_per_day)

    @property
    def total_gain_per_day(self) -> float:
        """The expected change from the range and any new prices together."""
        return self.gain_per_day + (self.prices.gain_per_day if self.prices else 0.0)

    @property
    def total_gain(self) -> float:
        """`total_gain_per_day` as a fraction, like `gain`."""
        return self.market.as_fraction(self.total_gain_per_day)

    @property
    def changes_prices(self) -> bool:
        """Whether any new price is advised."""
        return self.prices is not None and not self.prices.changes.empty

    def _names(self, mask: Mask) -> tuple[str, ...]:
        return names_in(mask & self.found, self.market.products)
