"""From basket counts to a fitted Logit-MP model."""

from mpchoice.estimation.candidates import candidate_grid
from mpchoice.estimation.fitted import FittedModel, load_model
from mpchoice.estimation.fitting import fit, refit
from mpchoice.estimation.options import Candidate, EstimationOptions, Utility
from mpchoice.estimation.paper import paper_table
from mpchoice.estimation.validation import CrossValidation, cross_validate

__all__ = [
    "Candidate",
    "CrossValidation",
    "EstimationOptions",
    "FittedModel",
    "Utility",
    "candidate_grid",
    "cross_validate",
    "fit",
    "load_model",
    "paper_table",
    "refit",
]
