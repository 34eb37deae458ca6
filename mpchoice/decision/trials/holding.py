"""Advice during and after a trial, whose days must not pass for the shop's new range."""

from collections.abc import Mapping
from dataclasses import fields, replace

import pandas as pd

from mpchoice.choice.names import name_key, names_in
from mpchoice.decision.advice import Decision
from mpchoice.decision.demand import Fit
from mpchoice.decision.market import _OFF_SHELF_DAYS, build_market
from mpchoice.decision.optimise import _standing_range
from mpchoice.decision.options import DecisionOptions
from mpchoice.decision.trials.result import TrialResult


class HeldForTrial(Decision):
    """The last advice, valued on the newest sales."""

    def standing(self) -> str:
        return "The advice is held as it was until the trial is over."


def with_usual_range(
    options: DecisionOptions, model: Fit, trial: TrialResult, last_date: str
) -> DecisionOptions:
    """Options whose current range is the usual one, if the trial's days suggest another."""
    days_since = (pd.Timestamp(last_date) - pd.Timestamp(trial.plan.dates[-1])).days
    if options.current_range or days_since >= (options.off_shelf_days or _OFF_SHELF_DAYS):
        return options
    market = build_market(model, DecisionOptions(off_shelf_days=options.off_shelf_days))
    keys = pd.Index(map(name_key, market.products))
    usual = market.current | keys.isin(list(map(name_key, trial.plan.drop)))
    if not trial.over:
        usual &= ~keys.isin(list(map(name_key, trial.plan.add)))
    if (usual == market.current).all():
        return options
    return replace(options, current_range=names_in(usual, market.products))


def hold(decision: Decision, previous: Mapping[str, bool] | None) -> Decision:
    """The `previous` verdicts in the place of new ones, unless the rules no longer allow them."""
    standing = _standing_range(decision.market, previous or {})
    if not previous or not decision.found or (standing == decision.offered).all():
        return decision
    if not decision.market.problem().allows(standing):
        return decision
    parts = {field.name: getattr(decision, field.name) for field in fields(decision)}
    return replace(HeldForTrial(**parts), offered=standing, held=True)
