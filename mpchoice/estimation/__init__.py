"""From basket counts to a fitted Logit-MP model, and from sell-outs to replacements."""

from mpchoice.estimation.logit.candidates import candidate_grid
from mpchoice.estimation.logit.fitted import FittedModel, load_model
from mpchoice.estimation.logit.fitting import fit, refit
from mpchoice.estimation.logit.options import Candidate, EstimationOptions, Utility
from mpchoice.estimation.logit.paper import paper_table
from mpchoice.estimation.logit.validation import CrossValidation, cross_validate
from mpchoice.estimation.prices.fitted import PriceResponse
from mpchoice.estimation.prices.fitting import fit_prices
from mpchoice.estimation.substitution.fitted import Substitution
from mpchoice.estimation.substitution.fitting import fit_substitution

__all__ = [
    "Candidate",
    "CrossValidation",
    "EstimationOptions",
    "FittedModel",
    "PriceResponse",
    "Substitution",
    "Utility",
    "candidate_grid",
    "cross_validate",
    "fit",
    "fit_prices",
    "fit_substitution",
    "load_model",
    "paper_table",
    "refit",
]
