"""The jobs, and all definitions around them."""

import logging
from importlib.util import find_spec
from pathlib import Path

import dagster as dg

from mpchoice.errors import InputError
from mpchoice_pipelines.assets import (
    analyses,
    chain,
    decision,
    demand,
    model,
    prices,
    report,
    sales,
    trials,
)
from mpchoice_pipelines.orchestration.resources import resources

# When a run stops because nothing changed, Dagster warns of each check that it did not reach.
logging.getLogger("dagster._core.execution.plan.active").addFilter(
    lambda record: "emitted no result" not in record.getMessage()
)

ingest = dg.define_asset_job(
    "ingest",
    [sales.sales_store],
    description="Add the exports in the inbox to the store of sales.",
    executor_def=dg.in_process_executor,
)
advise = dg.define_asset_job(
    "advise",
    dg.AssetSelection.assets(report.report).upstream()
    - dg.AssetSelection.assets(sales.sales_store),
    description="From one store's sales to its published advice.",
)
summarise = dg.define_asset_job(
    "summarise",
    [chain.chain_summary],
    description="Gather the latest advice of every store.",
    executor_def=dg.in_process_executor,
)


def job_definitions(settings_file: Path | None, dask_scheduler: str | None) -> dg.Definitions:
    """The assets and jobs. `advise` runs on Dask if a scheduler is named, else in its process."""
    return dg.Definitions(
        assets=dg.load_assets_from_modules(
            [sales, model, demand, decision, prices, trials, analyses, report, chain]
        ),
        jobs=[ingest, advise, summarise, trials.plan_trial, trials.cancel_trial],
        resources=resources(settings_file),
        executor=_on_dask(dask_scheduler, settings_file)
        if dask_scheduler
        else dg.in_process_executor,
    )


def advise_job(dask_scheduler: str) -> dg.JobDefinition:
    """What a Dask worker loads to run a step that the command line sent."""
    return job_definitions(None, dask_scheduler).resolve_job_def(advise.name)


def _on_dask(address: str, settings_file: Path | None) -> dg.ExecutorDefinition:
    if not find_spec("dagster_dask"):
        raise InputError(
            '`dask_scheduler` needs the extra `dask`. In the checkout: pip install ".[dask]"'
        )

    @dg.executor(name="dask", requirements=dg.multiple_process_executor_requirements())
    def executor(_: dg.InitExecutorContext) -> dg.Executor:
        from mpchoice_pipelines.orchestration.dask import OrderlyDaskExecutor

        return OrderlyDaskExecutor(address, str(settings_file) if settings_file else None)

    return executor
