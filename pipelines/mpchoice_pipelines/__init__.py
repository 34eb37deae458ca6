"""What drives the library: Dagster definitions, the command line, and its jobs as functions."""

from mpchoice_pipelines.advice import Advice, Blocked, RunFailed
from mpchoice_pipelines.api import history, inspect, latest_model, nightly, run, solve, what_if

__all__ = [
    "Advice",
    "Blocked",
    "RunFailed",
    "history",
    "inspect",
    "latest_model",
    "nightly",
    "run",
    "solve",
    "what_if",
]
