"""Try a change of range on random days, and measure its effect without the demand model."""

from mpchoice.decision.trials.evaluation import evaluate_trial
from mpchoice.decision.trials.plan import TrialPlan
from mpchoice.decision.trials.planning import TrialOptions, plan_trial
from mpchoice.decision.trials.result import TrialResult

__all__ = ["TrialOptions", "TrialPlan", "TrialResult", "evaluate_trial", "plan_trial"]
