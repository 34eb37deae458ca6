"""Each store's trial plans, one file for each. They stay for good."""

from datetime import UTC, datetime

import pandas as pd

from mpchoice.decision.trials import TrialPlan
from mpchoice.folder import Folder


class TrialPlans:
    def __init__(self, storage: str) -> None:
        self._root = Folder.at(storage) / "trials"

    def of(self, store: str) -> dict[str, TrialPlan]:
        """A store's plans by the names of their files, oldest first."""
        return _plans_in(self._root.of_store(store))

    def with_rows(self, rows: pd.DataFrame, store: str | None = None) -> TrialPlan | None:
        """The newest plan with this calendar, of one store or of any."""
        folders = (
            [self._root.of_store(store)] if store else [self._root / n for n in self._root.names()]
        )
        plans = {name: plan for folder in folders for name, plan in _plans_in(folder).items()}
        same = (plans[name] for name in sorted(plans, reverse=True) if plans[name].has_rows(rows))
        return next(same, None)

    def save(self, store: str, plan: TrialPlan, name: str | None = None) -> None:
        """Add a plan, or put it in the place of the one of that `name`."""
        name = name or f"{datetime.now(UTC):%Y-%m-%dT%H-%M-%S.%fZ}.json"
        self._root.of_store(store).write(name, plan.to_json().encode())

    def remove(self, store: str, name: str) -> None:
        self._root.of_store(store).remove(name)


def _plans_in(folder: Folder) -> dict[str, TrialPlan]:
    return {
        name: TrialPlan.from_json(folder.read(name), f"{folder.path}/{name}")
        for name in folder.names()
        if name.endswith(".json")
    }
