"""The values that pass between assets: one file for each store, asset and run."""

from collections import defaultdict
from datetime import UTC, datetime, timedelta
from typing import Any

import dagster as dg

from mpchoice.errors import InputError
from mpchoice.folder import Folder
from mpchoice_pipelines.storage import values

# An older value of an asset stays this long, for a run that still works with it.
_KEPT = timedelta(hours=12)
_MOMENT = "%Y-%m-%dT%H-%M-%S.%fZ"

WARNINGS = "warnings"
"""The metadata of an output that lists its failed checks. They are stored with the value."""

LATER = dg.AssetIn(metadata={"optional": True})
"""An input whose asset the first release lacked. Among that release's values it is None."""

Lineage = dict[str, str]
"""The run that made a value, and each value behind it, by asset."""


class WorkFiles(dg.IOManager):
    """A step gets its own run's values; of an asset that its run leaves out, the newest.

    Each value carries its lineage, so that a partial run cannot join values of different data.
    """

    def __init__(self, storage: str) -> None:
        self._root = Folder.at(storage) / "work"
        self._known: dict[str, tuple[Any, ...]] = {}
        self._lineage_of_step: dict[str, Lineage] = defaultdict(dict)

    def handle_output(self, context: dg.OutputContext, obj: Any) -> None:
        asset = context.asset_key.to_user_string()
        lineage = {**self._lineage_of_step[context.step_key], asset: context.run_id}
        failed: Any = context.output_metadata.get(WARNINGS)
        self._known[asset] = stored = lineage, obj, *(failed.value if failed else ())
        folder = self._root.of_store(context.asset_partition_key) / asset
        now = datetime.now(UTC)
        folder.write(f"{now:{_MOMENT}}_{context.run_id}.zip", values.to_bytes(stored))
        for name in folder.names():
            if name < f"{now - _KEPT:{_MOMENT}}":
                folder.remove(name)

    def load_input(self, context: dg.InputContext) -> Any:
        asset = context.asset_key.to_user_string()
        step = context.step_context
        if asset not in self._known:
            folder = self._root.of_store(context.asset_partition_key) / asset
            if (context.definition_metadata or {}).get("optional") and not folder.names():
                return None
            self._known[asset] = self._read(context.asset_partition_key, asset, step.run_id)
        lineage, value, *_ = self._known[asset]
        seen = self._lineage_of_step[step.step.key]
        for ancestor, run in lineage.items():
            if seen.setdefault(ancestor, run) != run:
                raise InputError(
                    f"The inputs of `{step.step.key}` rest on different runs of `{ancestor}`. "
                    f"Materialise `{ancestor}` and everything after it."
                )
        return value

    def warnings(self) -> list[str]:
        """The failed checks of the values that have passed through, those upstream first."""
        upstream_first = sorted(self._known.values(), key=lambda stored: len(stored[0]))
        return [warning for stored in upstream_first for warning in stored[2:]]

    def newest(self, store: str, asset: str) -> Any:
        """An asset's last value, or None."""
        stored = (self._root.of_store(store) / asset).names()
        return self._read(store, asset, stored[-1])[1] if stored else None

    def _read(self, store: str, asset: str, run: str) -> tuple[Any, ...]:
        folder = self._root.of_store(store) / asset
        names = folder.names()
        if not names:
            raise InputError(f"`{asset}` has no value for {store!r} yet. Materialise it first.")
        name = next((name for name in names if run in name), names[-1])
        return values.from_bytes(folder.read(name), f"{folder.path}/{name}")
