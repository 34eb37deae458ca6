"""What sell-outs cost a day, net of what their buyers take instead."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from mpchoice.choice.arrays import Floats
from mpchoice.choice.first_choice import FirstChoiceModel
from mpchoice.decision.advice import Decision
from mpchoice.decision.findings import Finding, Skipped
from mpchoice.decision.options import Objective
from mpchoice.decision.words import Measure, counted, listed, percent
from mpchoice.estimation import Substitution

_SLIGHT = 0.001
"""A cost under this share of a day's amount is not worth an owner's attention."""


@dataclass(frozen=True, eq=False, repr=False)
class SellOutCosts(Finding):
    """The answer of `sell_out_costs`. Purchases and amounts are means over all trading days.

    Attributes:
        table: For each `product` that was missing, costliest first: on how many `days`, and on
            how many `whole_days`; the purchases `wanted` meanwhile and their `gross` value; the
            `net` cost, from `low` to `high`; whether these sales `measured` how many replace it;
            and whether the advice has it `offered`.
        low, high: The 90% interval of the total. Like each row's, it holds the doubt about what
            buyers do, and takes the purchases that were wanted as known.
        share: The total as a fraction of what today's range brings.
        substitution: The fit behind it.
    """

    table: pd.DataFrame
    low: float
    high: float
    share: float
    substitution: Substitution
    measure: Measure

    @property
    def net(self) -> float:
        """The cost of all absences, after replacements."""
        return float(self.table["net"].sum())

    @property
    def during_the_day(self) -> float:
        """The part of `net` that is from `running_out`."""
        return float(self.running_out["net"].sum())

    @property
    def matters(self) -> bool:
        """Whether the cost is more than slight, and its interval lies above zero."""
        return self.share >= _SLIGHT and self.low > 0

    @property
    def running_out(self) -> pd.DataFrame:
        """The rows of the products that mostly run out during the day."""
        return self.table[~self._for_whole_days()]

    @property
    def staying_off(self) -> pd.DataFrame:
        """The rows of those that mostly miss whole days, which may be the shop's own choice."""
        return self.table[self._for_whole_days()]

    def to_restock(self) -> pd.DataFrame:
        """The rows of the products that stay and run out during the day, at a sure cost.

        There are none if all that runs out costs only a trifle.
        """
        table = self.running_out
        return table[table["offered"] & (table["low"] >= 0.005) & self._running_out_matters()]

    def _running_out_matters(self) -> bool:
        return self.net > 0 and self.share * self.during_the_day / self.net >= _SLIGHT

    def _for_whole_days(self) -> pd.Series:
        return 2 * self.table["whole_days"] > self.table["days"]

    def headline(self, *, brief: bool = False) -> str:
        """The cost, and what to stock more of. If `brief`, without that of whole days."""
        measure, names = self.measure, listed(self.to_restock()["product"].head(3).tolist())
        if self.high < 0:
            return (
                f"Sell-outs bring {measure.rate(-self.net)}, because buyers take something that "
                "brings more."
            )
        if self.low <= 0 or self.net <= 0:
            return "Net of replacements, the cost of sell-outs cannot be told from zero."
        what = "" if measure.objective is Objective.UNITS else f" in {measure.gross_name}"

        def cost(amount: float) -> str:
            share = percent(self.share * amount / self.net)
            return f"cost {measure.rate(amount)}{what} ({share}), net of replacements."

        whole = float(self.staying_off["net"].sum())
        absent = "Products that miss whole days, perhaps by design,"
        restock = names and f" More stock would win back most for {names}."
        if whole > self.during_the_day and not self._running_out_matters():
            return f"{absent} {cost(whole)}"
        if whole < 0.005:
            return f"Sell-outs {cost(self.net)}{restock}"
        text = f"Sell-outs during the day {cost(self.during_the_day)}{restock}"
        return text if brief else f"{text} {absent} cost another {measure.amount(whole)}."

    def summary(self) -> str:
        measure, table = self.measure, self.table
        return (
            f"{self.headline()}\n"
            f"In all, buyers missed {table['wanted'].sum():,.1f} purchases {measure.period} of "
            f"{counted(len(table), 'product')}, worth {measure.amount(table['gross'].sum())}. "
            f"After replacements the cost is {measure.amount(self.net)} (90% interval: "
            f"{measure.amount(self.low)} to {measure.amount(self.high)})."
        )


def sell_out_costs(decision: Decision, substitution: Substitution) -> SellOutCosts | Skipped:
    """Value the purchases that were lost to sell-outs as the decision values any purchase.

    Args:
        decision: Gives the values and today's range. Its demand model plays no part.
        substitution: From `fit_substitution`.

    Returns:
        The costs, or `Skipped` if nothing was missing.
    """
    market, found = decision.market, substitution.sell_outs
    missing = found.days > 0
    if not missing.any():
        if not market.measure.dated:
            return Skipped("The sales have no dates, so they cannot show a sell-out.")
        unseen = "" if found.hours else " Without times of day, only whole days would show."
        return Skipped(f"No sell-out was found.{unseen}")
    values, wanted = market.weights @ market.values, found.lost / found.trading_days

    def recovered(model: FirstChoiceModel) -> Floats:
        there = market.current
        return model.net_attraction @ (values * there) / (1 + model.attraction @ there)

    # The flows know what else was missing at the time; the draws give the doubt around them.
    net = wanted * (values - found.flows @ values) * missing
    posterior, model = substitution.posterior, substitution.model
    draws = [recovered(posterior.draw(n, model)) for n in range(len(posterior))]
    nets = net - wanted * missing * (np.array(draws) - recovered(model))
    table = pd.DataFrame(
        {
            "product": market.products,
            "days": found.days.round().clip(min=1).astype(int),
            "whole_days": found.whole_days.round().astype(int),
            "wanted": wanted,
            "gross": wanted * values,
            "net": net,
            "low": np.quantile(nets, 0.05, axis=0),
            "high": np.quantile(nets, 0.95, axis=0),
            "measured": substitution.measured,
            "offered": decision.offered,
        }
    )[missing].sort_values("net", ascending=False, kind="stable", ignore_index=True)
    low, high = np.quantile(nets.sum(axis=1), [0.05, 0.95]).tolist()
    share = market.as_fraction(float(net.sum()))
    return SellOutCosts(table, low, high, share, substitution, market.measure)
