"""A run's model.json: the basket model, with the keys of its demand model and its segments."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from mpchoice.decision.demand import KINDS, Fit, LogitFit, as_fitted_demand
from mpchoice.decision.demand.protocol import FittedDemand
from mpchoice.decision.findings import Skipped
from mpchoice.decision.prices.assumed import at_todays_prices
from mpchoice.decision.segments import Segments
from mpchoice.errors import InputError
from mpchoice.estimation import FittedModel, PriceResponse


def models_to_dict(
    model: Fit, segments: Segments | Skipped | None = None, response: PriceResponse | None = None
) -> dict[str, Any]:
    fit = as_fitted_demand(model)
    shared = fit.basket_model.to_dict()
    groups = {"segments": segments.to_dict(shared)} if isinstance(segments, Segments) else {}
    prices = {"prices": response.to_dict()} if response else {}
    return shared | {"demand": fit.kind} | fit.to_dict() | groups | prices


def models_from_dict(data: Any) -> tuple[FittedDemand, Segments | None]:
    """The models as the run used them: at today's prices, if it advised on prices."""
    basket_model, kind = FittedModel.from_dict(data), str(data.get("demand", LogitFit.kind))
    if kind not in KINDS:
        raise InputError(f"The demand model {kind!r} is unknown. Upgrade mpchoice to open it.")
    with _undamaged():
        segments = Segments.from_dict(data["segments"], data) if "segments" in data else None
        if segments and any(own.products != basket_model.products for own in segments.models):
            raise ValueError("its segments hold other products")
        fit = KINDS[kind].from_dict(basket_model, data)
    response = response_from_dict(data, basket_model.products)
    return at_todays_prices(fit, segments, response) if response else (fit, segments)


def response_from_dict(data: Any, products: tuple[str, ...]) -> PriceResponse | None:
    with _undamaged():
        return PriceResponse.from_dict(data["prices"], products) if "prices" in data else None


@contextmanager
def _undamaged() -> Iterator[None]:
    try:
        yield
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"The model is damaged ({error}). Restore it, or run again.") from None
