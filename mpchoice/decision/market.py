"""From a fitted model and a shop's options to its market, and what that assumes in words."""

from dataclasses import dataclass, replace

import numpy as np

from mpchoice.assortment import Keep, Problem
from mpchoice.assortment.constraints import Rows, Size
from mpchoice.choice.arrays import Mask
from mpchoice.choice.names import as_mask, name_key, names_in
from mpchoice.decision.demand import Fit, LogitFit, as_fitted_demand
from mpchoice.decision.findings import Skipped
from mpchoice.decision.footfall import Footfall
from mpchoice.decision.options import DecisionOptions
from mpchoice.decision.segments import Segments, fits_by_segment
from mpchoice.decision.valuation import Valuation
from mpchoice.decision.values import daily_costs, product_values, settle_objective
from mpchoice.decision.words import Measure, counted, listed, percent
from mpchoice.errors import InputError
from mpchoice.estimation import FittedModel
from mpchoice.estimation.logit.options import POOR_COVERAGE

_OFF_SHELF_DAYS = 28


@dataclass(frozen=True, eq=False, repr=False)
class Market(Valuation):
    """A valuation that can say what it rests on.

    Attributes:
        coverage: The share of tickets whose basket the model covers.
        purchase_coverage: The share of purchases on those tickets.
        converged: Whether every fit did.
        notes: What was assumed beyond the options.
    """

    coverage: float
    purchase_coverage: float
    converged: bool
    measure: Measure
    notes: tuple[str, ...]

    @property
    def demand(self) -> str:
        """The kind of demand model."""
        return self.models[0].kind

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
        return self.assumed.statement

    def scaling(self) -> str:
        """What the amounts are scaled to."""
        text = (
            f"Amounts are scaled to the average {self.measure.gross_name} from today's "
            f"{counted(self.current.sum(), 'product')}: {self.measure.rate(self.gross_per_day)}."
        )
        if self.measure.net:
            text += (
                " Percentages are of that amount. After daily costs, "
                f"{self.measure.rate(self.current_per_day)} is left."
            )
        if self.coverage < 1 and self.demand == LogitFit.kind:
            text += (
                f" The model covers {percent(self.coverage)} of tickets, and the rest are taken "
                "to change in proportion."
            )
        return text

    def caution(self) -> str:
        """Why the model is too weak to act on, if it is."""
        if not self.converged:
            return "The fit did not converge, so its figures may be far off."
        if self.measure.net and self.current_per_day <= 0 < self.gross_per_day:
            return (
                f"The daily costs use up all of today's {self.measure.gross_name}. Check that they "
                "are for one product and one day."
            )
        if self.purchase_coverage < POOR_COVERAGE:
            return (
                f"{percent(1 - self.purchase_coverage)} of purchases are in baskets that are too "
                "large or rare for the model, so it understates what sells together."
            )
        return ""


def build_problem(
    model: Fit,
    options: DecisionOptions | None = None,
    *,
    segments: Segments | Skipped | None = None,
) -> Problem:
    """The assortment problem that `decide` solves.

    Args:
        model: A `FittedModel` for the logit, or a `FirstChoiceFit`.
        options: The objective, the assumptions and the shop's rules.
        segments: What `fit_segments` returned, if groups of customers differ.

    Returns:
        A problem for `mpchoice.assortment.solve`, whose revenue is per visitor.
    """
    return build_market(model, options or DecisionOptions(), segments).problem()


def build_market(
    fit: Fit, options: DecisionOptions, segments: Segments | Skipped | None = None
) -> Market:
    model, fits = as_fitted_demand(fit).basket_model, fits_by_segment(fit, segments)
    products, basket_models = model.products, [own.basket_model for own in fits]
    weights, weight_set = np.ones(1), None
    objective = settle_objective(options.objective, model.facts)
    notes = product_values(objective, model.facts, products)[1]
    current, off_shelf = _shelf(model, options, notes)
    if isinstance(segments, Segments):
        weights = segments.weights
        weight_set = segments.weight_set if options.robust else None
    elif isinstance(segments, Skipped):
        notes.append(f"All customers are treated as one group. {segments.reason}")
    elif options.robust:
        raise InputError("A robust decision needs segments; say how to split the tickets.")
    if options.no_purchase_share == "observed" and not all(
        m.outside_tickets for m in basket_models
    ):
        raise InputError(
            "The no-purchase share 'observed' is the share of tickets with only minor products, "
            f"and {'a segment has' if model.outside_tickets else 'these sales have'} none. "
            "Model fewer top products, state a share such as 0.3, or give a footfall count."
        )
    if isinstance(count := options.no_purchase_share, Footfall):
        options = replace(options, no_purchase_share=count.for_range(model.choice_model, current))
    measure = Measure(objective, model.facts.currency, model.dated)
    costs, cost_notes = daily_costs(options.daily_cost, model.facts, measure)
    periods = model.days if model.dated else model.tickets / 100
    return Market(
        models=tuple(own.demand(options, current) for own in fits),
        weights=weights,
        weight_set=weight_set,
        values=np.array([product_values(objective, m.facts, products)[0] for m in basket_models]),
        current=current,
        off_shelf=off_shelf,
        purchases=model.purchases / periods,
        categories=model.facts.category,
        coverage=model.coverage,
        purchase_coverage=model.purchase_coverage,
        converged=all(m.converged for m in basket_models),
        measure=replace(measure, net=costs is not None),
        options=options,
        notes=(*notes, *cost_notes),
        daily_costs=costs,
    )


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
