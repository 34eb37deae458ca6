"""A run's model.json: the basket model, with the keys of its demand model and its segments."""

from typing import Any

from mpchoice.decision.demand import KINDS, Fit, LogitFit, as_fitted_demand
from mpchoice.decision.demand.protocol import FittedDemand
from mpchoice.decision.findings import Skipped
from mpchoice.decision.segments import Segments
from mpchoice.errors import InputError
from mpchoice.estimation import FittedModel


def models_to_dict(model: Fit, segments: Segments | Skipped | None = None) -> dict[str, Any]:
    fit = as_fitted_demand(model)
    shared = fit.basket_model.to_dict()
    groups = {"segments": segments.to_dict(shared)} if isinstance(segments, Segments) else {}
    return shared | {"demand": fit.kind} | fit.to_dict() | groups


def models_from_dict(data: Any) -> tuple[FittedDemand, Segments | None]:
    basket_model, kind = FittedModel.from_dict(data), str(data.get("demand", LogitFit.kind))
    if kind not in KINDS:
        raise InputError(f"The demand model {kind!r} is unknown. Upgrade mpchoice to open it.")
    try:
        segments = Segments.from_dict(data["segments"], data) if "segments" in data else None
        if segments and any(own.products != basket_model.products for own in segments.models):
            raise ValueError("its segments hold other products")
        return KINDS[kind].from_dict(basket_model, data), segments
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"The model is damaged ({error}). Restore it, or run again.") from None
