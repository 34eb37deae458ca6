"""Fitted customers under a shop's assumptions, and the assortment problem that they pose."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from mpchoice.assortment import CategoryLimit, Drop, Keep, MaxChanges, Problem, Segment, WeightSet
from mpchoice.assortment.constraints import Constraint, Rows, Size
from mpchoice.choice import ChoiceModel, Hypergraph
from mpchoice.choice.arrays import Floats, Mask
from mpchoice.choice.names import as_mask, name_key, names_in
from mpchoice.decision.findings import Skipped
from mpchoice.decision.footfall import Footfall
from mpchoice.decision.options import DecisionOptions
from mpchoice.decision.segments import Segments
from mpchoice.decision.values import product_values, settle_objective
from mpchoice.decision.words import Measure, counted, listed, percent
from mpchoice.errors import InputError, suggestion
from mpchoice.estimation import FittedModel

_POOR_COVERAGE = 0.6
_OFF_SHELF_DAYS = 28


@dataclass(frozen=True, eq=False, repr=False)
class Market:
    """Everything that values a range. Without segments there is one model, of weight 1.

    Attributes:
        models: One for each segment, scaled to the no-purchase share.
        weights: Shares of visitors, shape (segments,).
        values: What a purchase is worth, shape (segments, products).
        current: Today's range.
        off_shelf: Products that have long been absent, and that the advice leaves so.
        purchases: Tickets that hold each product per day, by the till, shape (products,).
        coverage: The share of tickets whose basket the model covers.
        purchase_coverage: The share of purchases on those tickets.
        converged: Whether every fit did.
        notes: What was assumed beyond the options.
    """

    models: tuple[ChoiceModel, ...]
    weights: Floats
    weight_set: WeightSet | None
    values: Floats
    current: Mask
    off_shelf: Mask
    purchases: Floats
    categories: tuple[str, ...]
    coverage: float
    purchase_coverage: float
    converged: bool
    measure: Measure
    options: DecisionOptions
    notes: tuple[str, ...]

    @property
    def products(self) -> tuple[str, ...]:
        return self.models[0].products

    @property
    def no_purchase_share(self) -> float:
        """Of today's range."""
        return round(self.share_leaving(self.current), 12)

    def share_leaving(self, offered: Mask) -> float:
        return float(self.weights @ [model.no_purchase_share(offered) for model in self.models])

    def purchase_rates(self, offered: Mask) -> Floats:
        """The chance that a visitor buys each product, shape (segments, products)."""
        return np.array([model.purchase_rates(offered) for model in self.models])

    def revenue(self, offered: Mask) -> float:
        """The expected value of a visitor."""
        return float(self.weights @ (self.purchase_rates(offered) * self.values).sum(axis=1))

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

    @cached_property
    def current_per_day(self) -> float:
        return self.visitors * self.revenue(self.current)

    def gain_per_day(self, offered: Mask) -> float:
        return self.visitors * self.revenue(offered) - self.current_per_day

    def as_fraction(self, per_day: float) -> float:
        """An amount per day as a fraction of today's."""
        return per_day / abs(self.current_per_day) if self.current_per_day else 0.0

    def with_share(self, share: float) -> "Market":
        options = replace(self.options, no_purchase_share=float(share))
        return replace(self, options=options).with_models(self.models)

    def with_models(self, models: Sequence[ChoiceModel]) -> "Market":
        """The same shop and assumptions with other customers, such as those of a refit."""
        share = self.options.no_purchase_share
        if isinstance(share, str):
            return replace(self, models=tuple(models))
        number = share.share if isinstance(share, Footfall) else share
        scaled = (model.with_no_purchase_share(number, self.current) for model in models)
        return replace(self, models=tuple(scaled))

    def problem(self) -> Problem:
        segments = []
        for model, values, weight in zip(self.models, self.values, self.weights, strict=True):
            on_shelf = model.hypergraph.within(~self.off_shelf)
            bundles = Hypergraph(len(self.products), model.hypergraph.members[on_shelf])
            revenue = bundles.sum_over_members(values)
            segments.append(Segment(bundles, model.attraction[on_shelf], revenue, float(weight)))
        rules = [self._completed(rule) for rule in self.options.constraints]
        if self.off_shelf.any():
            rules.append(Drop(products=names_in(self.off_shelf, self.products)))
        return Problem(
            self.products, tuple(segments), self.options.max_products, tuple(rules), self.weight_set
        )

    def rules(self, broken_by: Mask | None = None) -> list[str]:
        """The shop's own rules in words, or only those that a range breaks."""
        limit = self.options.max_products
        size = [] if limit is None else [Size(at_most=int(limit))]
        return [
            str(rule)
            for rule in map(self._completed, [*size, *self.options.constraints])
            if broken_by is None or not Rows.of([rule], self.products).hold(broken_by)
        ]

    def assumption(self) -> str:
        """The no-purchase share and where it comes from."""
        stated, share = self.options.no_purchase_share, percent(self.no_purchase_share)
        if isinstance(stated, Footfall):
            return (
                f"{share} of visitors buy none of these products, by your footfall count on "
                f"{counted(stated.days, 'day')}."
            )
        if isinstance(stated, str):
            return (
                f"Only {share} of visitors buy none of these products, as the model estimates "
                "from tickets with other products alone. This assumes that nobody walks out, "
                "which makes dropping a product look far safer than it is."
            )
        return (
            f"{share} of visitors buy none of these products. A till cannot see who walks out, "
            "so this is assumed, not measured."
        )

    def scaling(self) -> str:
        """What the amounts are scaled to."""
        text = (
            f"Amounts are scaled to the average {self.measure.name} from today's "
            f"{counted(self.current.sum(), 'product')}: {self.measure.rate(self.current_per_day)}."
        )
        if self.coverage < 1:
            text += (
                f" The model covers {percent(self.coverage)} of tickets, and the rest are taken "
                "to change in proportion."
            )
        return text

    def caution(self) -> str:
        """Why the model is too weak to act on, if it is."""
        if not self.converged:
            return "The fit did not converge, so its figures may be far off."
        if self.purchase_coverage < _POOR_COVERAGE:
            return (
                f"{percent(1 - self.purchase_coverage)} of purchases are in baskets that are too "
                "large or rare for the model, so it understates what sells together."
            )
        return ""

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


def build_problem(
    model: FittedModel,
    options: DecisionOptions | None = None,
    *,
    segments: Segments | Skipped | None = None,
) -> Problem:
    """The assortment problem that `decide` solves."""
    return build_market(model, options or DecisionOptions(), segments).problem()


def build_market(
    model: FittedModel, options: DecisionOptions, segments: Segments | Skipped | None = None
) -> Market:
    products = model.products
    fits: tuple[FittedModel, ...] = (model,)
    weights, weight_set = np.ones(1), None
    objective = settle_objective(options.objective, model.facts)
    notes = product_values(objective, model.facts, products)[1]
    current, off_shelf = _shelf(model, options, notes)
    if isinstance(segments, Segments):
        fits, weights = segments.models, segments.weights
        weight_set = segments.weight_set if options.robust else None
    elif isinstance(segments, Skipped):
        notes.append(f"All customers are treated as one group. {segments.reason}")
    elif options.robust:
        raise InputError("A robust decision needs segments; say how to split the tickets.")
    if options.no_purchase_share == "observed" and not all(fit.outside_tickets for fit in fits):
        raise InputError(
            "The no-purchase share 'observed' is the share of tickets with only minor products, "
            f"and {'a segment has' if model.outside_tickets else 'these sales have'} none. "
            "Model fewer top products, state a share such as 0.3, or give a footfall count."
        )
    periods = model.days if model.dated else model.tickets / 100
    market = Market(
        models=tuple(fit.choice_model for fit in fits),
        weights=weights,
        weight_set=weight_set,
        values=np.array([product_values(objective, fit.facts, products)[0] for fit in fits]),
        current=current,
        off_shelf=off_shelf,
        purchases=model.purchases / periods,
        categories=model.facts.category,
        coverage=model.coverage,
        purchase_coverage=model.purchase_coverage,
        converged=all(fit.converged for fit in fits),
        measure=Measure(objective, model.facts.currency, model.dated),
        options=options,
        notes=tuple(notes),
    )
    return market.with_models(market.models)


def _shelf(model: FittedModel, options: DecisionOptions, notes: list[str]) -> tuple[Mask, Mask]:
    """Today's range, and the products to leave off the shelf. Adds to `notes`."""
    products = model.products
    long_gone = options.off_shelf_days or min(_OFF_SHELF_DAYS, model.days // 2 + 1)
    gone = model.days_off_shelf >= long_gone
    current = ~gone
    if options.current_range is not None:
        # A shop lists its whole range, and only the top products are modelled.
        known = {name_key(product) for product in products}
        current = as_mask([n for n in options.current_range if name_key(n) in known], products)
        if others := [name for name in options.current_range if name_key(name) not in known]:
            notes.append(f"In the current range, but not modelled: {listed(others, 5)}.")
    if not current.any():
        raise InputError(
            "The current range holds no modelled product; name some in `current_range`."
        )
    kept = [n for rule in options.constraints if isinstance(rule, Keep) for n in rule.products]
    off_shelf = gone & ~current & ~as_mask(kept, products) & (not options.bring_back)
    if off_shelf.any():
        notes.append(
            f"Off the shelf for the last {counted(long_gone, 'trading day')} or "
            f"more, and left so: {listed(names_in(off_shelf, products), 5)}."
        )
    return current, off_shelf
