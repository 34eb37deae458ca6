"""What advice on prices starts from: today's prices, and elasticities that the shop states."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from mpchoice.choice import ProductFacts
from mpchoice.choice.names import name_key
from mpchoice.decision.demand import Fit, as_fitted_demand
from mpchoice.decision.demand.first_choice import FirstChoiceFit
from mpchoice.decision.demand.protocol import FittedDemand
from mpchoice.decision.findings import Skipped
from mpchoice.decision.segments import Segments
from mpchoice.errors import InputError, suggestion
from mpchoice.estimation import FittedModel
from mpchoice.estimation.prices.fitted import PriceResponse
from mpchoice.estimation.prices.moves import Evidence

_Groups = TypeVar("_Groups", bound=Segments | Skipped | None)


def with_elasticity(
    response: PriceResponse, stated: float | dict[str, float] | None, facts: ProductFacts
) -> PriceResponse:
    """The response with `PriceOptions.elasticity`, whose sign does not matter."""
    values = np.full(len(response.products), np.nan)
    if isinstance(stated, dict):
        labels = [facts.category, response.products]
        keys = np.array([list(map(name_key, names)) for names in labels])
        for name in stated:
            if name_key(name) not in keys:
                hint = suggestion(name, [*labels[0], *labels[1]])
                raise InputError(f"`elasticity` names {name!r}, no product or category.{hint}")
        # A product's own comes last, and so overrules its category's.
        for own in keys:
            for name, value in stated.items():
                values[own == name_key(name)] = abs(value)
    elif stated is not None:
        values[~response.having(Evidence.MEASURED)] = abs(stated)
    given = np.isfinite(values) & ~response.having(Evidence.NO_PRICE)
    kinds = zip(given, response.evidence, strict=True)
    return replace(
        response,
        evidence=tuple(Evidence.STATED if is_given else kind for is_given, kind in kinds),
        elasticity=np.where(given, values, response.elasticity),
        draws=np.where(np.append(given, False), np.append(values, 0), response.draws),
    )


def at_todays_prices(
    model: Fit, segments: _Groups, response: PriceResponse
) -> tuple[FittedDemand, _Groups]:
    """The models with the prices that are on the shelf now, in place of recent averages, and
    with the first choices that those prices leave."""

    def repriced(own: FittedModel) -> FittedModel:
        price = np.where(response.paid > 0, response.paid, own.facts.price)
        return replace(own, facts=replace(own.facts, price=price))

    fit = as_fitted_demand(model)
    if fit.basket_model.products != response.products:
        raise InputError("Fit the model and the response to prices to the same products.")
    if isinstance(segments, Segments):
        segments = replace(segments, models=tuple(map(repriced, segments.models)))
    if isinstance(fit, FirstChoiceFit):
        today = replace(fit.substitution.model, wanted=response.substitution.model.wanted)
        substitution = replace(fit.substitution, model=today)
        return FirstChoiceFit(repriced(fit.basket_model), substitution), segments
    return fit.for_segment(repriced(fit.basket_model)), segments
