"""The figures of a fit, with their errors and tests."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from mpchoice.choice import ChoiceModel, ProductFacts
from mpchoice.choice.arrays import Floats, Ints
from mpchoice.choice.names import positions_of
from mpchoice.errors import InputError
from mpchoice.estimation.logit.options import Candidate, EstimationOptions, Utility
from mpchoice.estimation.logit.specification import OUTSIDE_OPTION, PRICE, Specification

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Estimates:
    """All that a decision needs, without the tickets.

    Attributes:
        choice_model: At the reference prices, with the observed outside option.
        parameters, standard_errors: In the specification's order and units; see `estimates`.
        support: Purchases in covered tickets behind each parameter.
        log_likelihood: Of the covered tickets.
        unconverged: The parameters furthest from the optimum, if the fit stopped short.
        unidentified: What the tickets do not determine. `notes` says why.
        outside_tickets: Tickets with only minor products.
        covered_tickets: Those, and tickets that are exactly a bundle. The fit rests on these.
        purchases: Tickets that hold each product, covered or not, shape (products,).
        days: Days with tickets, or random groups of tickets where the sales have no dates.
        period: The first and last date, if there are dates.
        days_off_shelf: How many of the last days in a row lacked each product.
    """

    choice_model: ChoiceModel
    facts: ProductFacts
    candidate: Candidate
    ridge: float
    options: EstimationOptions
    specification: Specification
    parameters: Floats
    standard_errors: Floats | None
    support: Floats
    log_likelihood: float
    iterations: int
    unconverged: tuple[str, ...]
    unidentified: tuple[str, ...]
    tickets: int
    outside_tickets: int
    covered_tickets: int
    purchases: Floats
    days: int
    period: tuple[str, str] | None
    days_off_shelf: Ints

    @property
    def products(self) -> tuple[str, ...]:
        """The products' names, in the order of every array."""
        return self.choice_model.products

    @property
    def converged(self) -> bool:
        """Whether the fit reached its optimum."""
        return not self.unconverged

    @property
    def coverage(self) -> float:
        """The share of tickets that are a bundle or the outside option."""
        return self.covered_tickets / self.tickets

    @property
    def purchase_coverage(self) -> float:
        """The share of purchases (a product on a ticket) that lie in covered tickets."""
        return float(self.support[: self.specification.n_groups].sum() / self.purchases.sum())

    @property
    def dated(self) -> bool:
        """Whether the sales had dates."""
        return self.period is not None

    def at_prices(self, prices: Mapping[str, float] | Floats) -> ChoiceModel:
        """The choice model at other prices: some by name, or all, shape (products,)."""
        if PRICE in self.unidentified:
            raise InputError(
                f"This model has no price effect: {why_no_price(self)}. "
                "Fit one to sales whose prices change."
            )
        if isinstance(prices, Mapping):
            named, prices = prices, self.specification.reference_price.copy()
            prices[positions_of(named, self.products)] = list(named.values())
        if np.shape(prices) != (len(self.products),) or np.any(np.less_equal(prices, 0)):
            raise InputError(f"Give {len(self.products)} prices, or some by name; all above 0.")
        utilities = self.specification.utilities(self.parameters, np.asarray(prices, float))
        return replace(self.choice_model, attraction=np.exp(utilities))

    def estimates(self) -> "pd.Series":
        """Each parameter by name, NaN where it is unidentified."""
        estimates = self._by_name(self.parameters, "estimate")
        return estimates.mask(estimates.index.isin(self.unidentified))

    def se(self) -> "pd.Series":
        """Standard errors clustered by day, NaN for the unidentified and the rarest parameters."""
        if self.standard_errors is None:
            raise InputError(
                "This fit has no standard errors. Fit it again with standard_errors=True."
            )
        return self._by_name(self.standard_errors, "se")

    def ci(self, level: float = 0.95) -> "pd.DataFrame":
        """The `lower` and `upper` end of each parameter's confidence interval."""
        return self.coefficients(level)[["lower", "upper"]]

    def coefficients(self, level: float = 0.95) -> "pd.DataFrame":
        """Each parameter's estimate, se, t, p_value, and lower and upper confidence limit.

        With no ticket in the outside option, the zero of own and size effects is arbitrary, so
        they have no t and no p_value.
        """
        from scipy import special

        if not 0 < level < 1:
            raise InputError(f"The level is {level}; give a number between 0 and 1, as 0.95.")
        # A single day has no clusters, and its errors rest on its tickets.
        freedom = max(self.days - 1 or self.covered_tickets - 1, 1)
        estimates, errors = self.estimates(), self.se()
        margin = special.stdtrit(freedom, (1 + level) / 2) * errors
        t = estimates.to_numpy() / errors.to_numpy()
        if OUTSIDE_OPTION in self.unidentified:
            t[self.specification.level_slice] = np.nan
        return estimates.to_frame().assign(
            se=errors.to_numpy(),
            t=t,
            p_value=2 * special.stdtr(freedom, -np.abs(t)),
            lower=estimates - margin,
            upper=estimates + margin,
        )

    def pairs(self, level: float = 0.95) -> "pd.DataFrame":
        """What sells together, and what does not, with the clearest attraction first.

        `lift` is exp(`effect`): how much likelier a basket with both products is than their own
        effects and its size suggest. `tickets` counts the covered tickets with both. `q_value`
        corrects `p_value` for testing every pair (Benjamini-Hochberg), and `significant` keeps
        the expected share of false findings under 1 - `level`. Below theta 1 the bundles were
        picked on these same tickets, which the tests do not allow for.
        """
        where, names = self.specification.pair_slice, np.array(self.products, dtype=object)
        table = self.coefficients(level).iloc[where].rename(columns={"estimate": "effect"})
        table.insert(0, "first", names[self.specification.pairs[:, 0]])
        table.insert(1, "second", names[self.specification.pairs[:, 1]])
        table.insert(2, "tickets", self.support[where].astype(int))
        table.insert(3, "lift", np.exp(table["effect"]))
        table["q_value"] = _q_values(table["p_value"].fillna(1.0).to_numpy())
        table["significant"] = table["q_value"] <= 1 - level
        return table.sort_values("t", ascending=False, kind="stable", ignore_index=True)

    def _by_name(self, values: Floats, label: str) -> "pd.Series":
        import pandas as pd

        names = self.specification.names(self.products, self.facts.category, range(len(values)))
        in_currency = np.append(values[:-1], values[-1] / self.specification.price_unit)
        return pd.Series(in_currency, pd.Index(names, name="parameter"), name=label)


def _q_values(p_values: Floats) -> Floats:
    """Benjamini-Hochberg. The libraries that have it take longer to import than a fit takes."""
    order = np.argsort(p_values)
    scaled = p_values[order] / (np.arange(1, len(order) + 1) / max(len(order), 1))
    q_values = np.empty(len(order))
    q_values[order] = np.minimum.accumulate(scaled[::-1])[::-1].clip(max=1)
    return q_values


def why_no_price(model: Estimates) -> str:
    if not model.options.price_effect:
        return "price_effect is off"
    if np.isnan(model.specification.reference_price).all():
        return "the sales have no prices"
    if model.options.utility is Utility.PRODUCT:
        return "no product's price varied enough to show it"
    return "prices do not differ within a category"
