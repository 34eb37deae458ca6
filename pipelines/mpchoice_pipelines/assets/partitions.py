"""Each store is a partition of the assets that lead to its advice."""

import warnings
from collections.abc import Callable, Iterable
from typing import Any

import dagster as dg

from mpchoice_pipelines.checks import DESCRIPTIONS
from mpchoice_pipelines.settings import Check

STORES = "stores"
"""The name of the dynamic partitions."""

PARTITION_TAG = "dagster/partition"

_PARTITIONS = dg.DynamicPartitionsDefinition(name=STORES)


def store_asset(
    group: str, checks: Iterable[Check] = (), **options: Any
) -> Callable[[Callable[..., Any]], dg.AssetsDefinition]:
    """`dagster.asset`, with one partition for each store and the given checks."""

    def decorate(compute: Callable[..., Any]) -> dg.AssetsDefinition:
        with warnings.catch_warnings(action="ignore", category=dg.PreviewWarning):
            specs = [
                dg.AssetCheckSpec(
                    check.value,
                    asset=compute.__name__,
                    description=DESCRIPTIONS[check],
                    blocking=True,
                    partitions_def=_PARTITIONS,
                )
                for check in checks
            ]
            return dg.asset(
                partitions_def=_PARTITIONS, group_name=group, check_specs=specs, **options
            )(compute)

    return decorate
