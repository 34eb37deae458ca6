"""The one place where a range is valued, and the solver's problem of finding the best."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from mpchoice.assortment import CategoryLimit, Drop, MaxChanges, Problem, WeightSet
from mpchoice.assortment.constraints import Constraint
from mpchoice.assortment.weights import lifted
from mpchoice.choice import ChoiceModel
from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.names import name_key, names_in
from mpchoice.decision.demand.logit import LogitDemand
from mpchoice.decision.demand.protocol import Assumption, Demand, Diversion, Uncertain, Worth
from mpchoice.decision.options import DecisionOptions
from mpchoice.decision.words import listed
from mpchoice.errors import InputError, suggestion


@dataclass(frozen=True, eq=False, repr=False)
class Valuation:
    """Everything that values a range. Without segments there is one model, of weight 1.

    A method's `offered` is a range, as a mask of shape (products,).

    Attributes:
        models: One for each segment, under the shop's assumptions.
        weights: Shares of visitors, shape (segments,).
        weight_set: The weights that a robust decision guards against, or None.
        values: What a purchase is worth, shape (segments, products).
        current: Today's range.
        off_shelf: Products that have long been absent, and that the advice leaves so.
        purchases: Tickets that hold each product per day, by the till, shape (products,).
        categories: Of each product, for the rules that name one.
        options: The shop's rules and assumptions.
        daily_costs: What each product costs to carry for a day, shape (products,), if any does.
    """

    models: tuple[Demand, ...]
    weights: Floats
    weight_set: WeightSet | None
    values: Floats
    current: Mask
    off_shelf: Mask
    purchases: Floats
    categories: tuple[str, ...]
    options: DecisionOptions
    daily_costs: Floats | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        # The first release stored bare choice models.
        models = (LogitDemand.of(m) if type(m) is ChoiceModel else m for m in self.models)
        object.__setattr__(self, "models", tuple(models))

    @property
    def products(self) -> tuple[str, ...]:
        """The names, in the order of every array."""
        return self.models[0].products

    @property
    def assumed(self) -> Assumption:
        """What the demand model assumes, in figures and in words."""
        return self.models[0].assumption(self.options, self.no_purchase_share)

    @property
    def no_purchase_share(self) -> float:
        """Of today's range."""
        return round(self.share_leaving(self.current), 12)

    def share_leaving(self, offered: Mask) -> float:
        """The share of visitors who buy nothing from this range."""
        return float(self.weights @ [model.no_purchase_share(offered) for model in self.models])

    def purchase_rates(self, offered: Mask) -> Floats:
        """The chance that a visitor buys each product, shape (segments, products)."""
        return np.array([model.purchase_rates(offered) for model in self.models])

    @cached_property
    def visitors(self) -> float:
        """Model visitors per day, such that today's range sells what the till recorded.

        This is above the true number: it stands in for baskets outside the hypergraph too.
        """
        rates = self.weights[:, None] * self.purchase_rates(self.current)
        size = np.abs(self.values) if self.values[:, self.current].any() else 1 + 0 * self.values
        sold = self.purchases * self.current
        # Each product's purchases are split over the segments as the model splits them.
        split = rates / rates.sum(axis=0).clip(min=np.finfo(float).tiny)
        return float((split * size * sold).sum() / (rates * size).sum())

    @property
    def costs(self) -> Floats:
        """`daily_costs`, or zeros if there are none."""
        return np.zeros(len(self.current)) if self.daily_costs is None else self.daily_costs

    def gross_revenue(self, offered: Mask) -> float:
        """What a visitor brings to the till."""
        return float(self.weights @ (self.purchase_rates(offered) * self.values).sum(axis=1))

    def revenue(self, offered: Mask) -> float:
        """The value of a visitor, net of daily costs. Every reported amount comes from here."""
        return self.gross_revenue(offered) - float(self.costs @ offered) / self.visitors

    def saved_per_day(self, offered: Mask) -> float:
        """The part of `gain_per_day` that is daily costs, and so never shows in the till."""
        return float(self.costs @ self.current - self.costs @ offered)

    def per_day(self, offered: Mask) -> float:
        """What this range brings in a day, net of daily costs."""
        return self.visitors * self.revenue(offered)

    @cached_property
    def current_per_day(self) -> float:
        """The same for today's range."""
        return self.per_day(self.current)

    @cached_property
    def gross_per_day(self) -> float:
        """What today's range brings before daily costs."""
        return self.visitors * self.gross_revenue(self.current)

    def gain_per_day(self, offered: Mask) -> float:
        """What this range brings in a day beyond today's, net of daily costs."""
        return self.per_day(offered) - self.current_per_day

    def as_fraction(self, per_day: float) -> float:
        """An amount per day as a fraction of today's before daily costs: the net may be near 0."""
        return per_day / abs(self.gross_per_day) if self.gross_per_day else 0.0

    def worth(self, offered: Mask) -> Worth:
        """What `revenue` owes to each product, all at once. Those off the shelf get zeros."""
        own = [m.worth(values, offered) for m, values in zip(self.models, self.values, strict=True)]
        gain, *rest = np.tensordot(self.weights, np.array(own), 1)
        return Worth(*np.array([gain - self.costs / self.visitors, *rest]) * ~self.off_shelf)

    def diversion(self, offered: Mask) -> Diversion:
        """From today's range to `offered`, per visitor."""
        own = [model.diversion(self.current, offered) for model in self.models]
        return Diversion(*(self.weights @ np.array(part) for part in zip(*own, strict=True)))

    def with_share(self, share: float) -> Self:
        """The same shop if the share that its demand model assumes is another."""
        return replace(self, models=tuple(m.assuming(share, self.current) for m in self.models))

    @property
    def n_draws(self) -> int:
        """From the demand model's posterior; 0 if it has none."""
        return self.models[0].n_draws if isinstance(self.models[0], Uncertain) else 0

    def draws(self) -> Iterator[Self]:
        """The same shop under each of those draws."""
        models: list[Any] = list(self.models)
        for number in range(self.n_draws):
            yield replace(self, models=tuple(model.draw(number) for model in models))

    def with_models(self, models: Sequence[ChoiceModel]) -> Self:
        """The same shop and no-purchase share with other customers, who follow a logit."""
        share = self.no_purchase_share or 0.3
        return replace(self, models=tuple(map(LogitDemand.of, models))).with_share(share)

    def problem(self) -> Problem:
        """Its revenue is `revenue`, or with a weight set the worst case of that."""
        groups = [
            model.segments(values, ~self.off_shelf)
            for model, values in zip(self.models, self.values, strict=True)
        ]
        segments = tuple(
            replace(segment, weight=float(weight * segment.weight))
            for weight, group in zip(self.weights, groups, strict=True)
            for segment in group
        )
        shares = [np.array([segment.weight for segment in group]) for group in groups]
        weight_set = self.weight_set and lifted(self.weight_set, shares)
        rules = [self._completed(rule) for rule in self.options.constraints]
        if self.off_shelf.any():
            rules.append(Drop(products=names_in(self.off_shelf, self.products)))
        costs = None if self.daily_costs is None else self.daily_costs / self.visitors
        limit = self.options.max_products
        return Problem(self.products, segments, limit, tuple(rules), weight_set, costs)

    def _completed(self, rule: Constraint) -> Constraint:
        if isinstance(rule, MaxChanges) and rule.current is None:
            return rule.model_copy(update={"current": names_in(self.current, self.products)})
        if not isinstance(rule, CategoryLimit) or rule.products is not None:
            return rule
        members = np.array([name_key(name) == name_key(rule.name) for name in self.categories])
        if not members.any():
            known = sorted(set(self.categories) - {""})
            remedy = suggestion(rule.name, known) or (
                f" The categories are {listed(known)}."
                if known
                else " Give a catalog with categories, or list the rule's `products`."
            )
            raise InputError(f"No modelled product is in category {rule.name!r}.{remedy}")
        return rule.model_copy(update={"products": names_in(members, self.products)})
