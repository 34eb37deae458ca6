"""What drives the library: Dagster definitions, the command line, and its jobs as functions."""

from mpchoice_pipelines.advice import Advice, Blocked, RunFailed
from mpchoice_pipelines.api import history, inspect, latest_model, nightly, run, solve, what_if
from mpchoice_pipelines.trials.api import cancel_trial, evaluate_trial, plan_trial

__all__ = [
    "Advice",
    "Blocked",
    "RunFailed",
    "cancel_trial",
    "evaluate_trial",
    "history",
    "inspect",
    "latest_model",
    "nightly",
    "plan_trial",
    "run",
    "solve",
    "what_if",
]
