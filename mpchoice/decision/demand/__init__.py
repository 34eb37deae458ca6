"""The demand models. A new one is a module that follows `protocol`, and an entry in `KINDS`."""

from mpchoice.decision.demand.first_choice import FirstChoiceFit
from mpchoice.decision.demand.logit import LogitFit
from mpchoice.decision.demand.protocol import FittedDemand
from mpchoice.estimation import FittedModel

KINDS: dict[str, type[FittedDemand]] = {fit.kind: fit for fit in (LogitFit, FirstChoiceFit)}

Fit = FittedModel | FittedDemand


def as_fitted_demand(model: Fit) -> FittedDemand:
    """A bare basket model stands for the logit."""
    return LogitFit(model) if isinstance(model, FittedModel) else model
