"""A store's trial as every run reports it, and the jobs that plan and cancel one.

Planning is a job and no asset, so that materialising everything never starts a trial.
"""

import dagster as dg
from pydantic import Field

from mpchoice.decision.trials import TrialOptions
from mpchoice.report.trials import calendar_text
from mpchoice_pipelines.advice import ONE_OFF
from mpchoice_pipelines.assets.metadata import table, text
from mpchoice_pipelines.assets.partitions import store_asset
from mpchoice_pipelines.settings import Settings, for_store
from mpchoice_pipelines.trials import drawing, following, keeping
from mpchoice_pipelines.window import Window

_PLOTTED = ("effect", "low", "high", "net_effect", "predicted")


class StoreConfig(dg.Config):
    store: str = Field("", description="The store, if there are several.")


class TrialConfig(StoreConfig):
    drop: list[str] = Field([], description="Without any product, the latest advice is tried.")
    add: list[str] = Field([], description="Products to bring back.")
    prices: dict[str, float] = Field({}, description="Prices to try, by product.")
    start: str = Field("", description="The first day, as '2026-07-27'. Blank: next Monday.")
    days: int = Field(0, description="The length. 0: what the expected effect needs.")
    block_days: int = Field(1, description="Keep each range for this many days.")
    settling_days: int = Field(0, description="Leave out each block's first days.")
    expected_effect: float | None = Field(None, description="Per day. Default: the model's.")
    seed: int = Field(0, description="Draws the days.")


@store_asset("decision", kinds={"statsmodels"})
def trial(
    context: dg.AssetExecutionContext, settings: dg.ResourceParam[Settings], sales: Window
) -> dg.MaterializeResult[None]:
    """What the store's trial shows so far. The job `plan_trial` starts one."""
    # Afresh, so that materialising this alone shows a plan or sales that came since.
    result = following.with_trials(settings, context.partition_key, sales).trial
    if result is None:
        return dg.MaterializeResult(metadata={"verdict": "There is no trial."})
    figures = result.to_dict()
    metadata = {
        "verdict": result.headline(),
        "summary": text(*result.summary().splitlines()[1:]),
        **{name: figures[name] and round(figures[name], 2) for name in _PLOTTED},
        "days": table(result.table),
    }
    return dg.MaterializeResult(metadata={k: v for k, v in metadata.items() if v is not None})


@dg.op(out=dg.Out(dg.Nothing))
def draw_calendar(
    context: dg.OpExecutionContext, config: TrialConfig, settings: dg.ResourceParam[Settings]
) -> None:
    settings, store = _of_store(settings, config)
    options = TrialOptions(
        config.start or None,
        config.days or None,
        config.block_days,
        config.settling_days,
        config.expected_effect,
        config.seed,
    )
    plan = drawing.draw_plan(settings, store, None, config.drop, config.add, config.prices, options)
    planned = keeping.keep_plan(settings, store, plan, None)
    metadata = {
        "summary": text(plan.summary()),
        "calendar": dg.MetadataValue.md(f"```\n{calendar_text(plan)}\n```"),
        "plan": dg.MetadataValue.path(planned.table),
        "page": dg.MetadataValue.path(planned.page),
    }
    context.log.info(plan.summary())
    context.log_event(dg.AssetObservation(trial.key, partition=store, metadata=metadata))


@dg.op(out=dg.Out(dg.Nothing))
def end_calendar(
    context: dg.OpExecutionContext, config: StoreConfig, settings: dg.ResourceParam[Settings]
) -> None:
    context.log.info(keeping.cancel_plan(*_of_store(settings, config)))


@dg.job(executor_def=dg.in_process_executor)
def plan_trial() -> None:
    """Draw the days on which a store tries its latest advice, or a change that you name."""
    draw_calendar()


@dg.job(executor_def=dg.in_process_executor)
def cancel_trial() -> None:
    """End a store's trial now, so that its advice is no longer held."""
    end_calendar()


def _of_store(settings: Settings, config: StoreConfig) -> tuple[Settings, str]:
    store = keeping.store_meant(settings, config.store or None, None)
    return settings if store == ONE_OFF else for_store(settings, store), store
