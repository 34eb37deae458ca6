"""Every run's files, kept by store and time. An entry counts once it has its `result.json`."""

import heapq
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from mpchoice.choice.names import name_key
from mpchoice.errors import InputError
from mpchoice.estimation.logit import model_file
from mpchoice.folder import Folder, folder_name
from mpchoice_pipelines.advice import Advice
from mpchoice_pipelines.storage.publication import locked, publish

RESULT = "result.json"


@dataclass(frozen=True)
class Entry:
    advice: Advice
    files: Folder

    def saved_models(self) -> Any:
        """What its model.json holds."""
        try:
            return model_file.parse(self.files.read("model.json"), f"{self.files.path}/model.json")
        except FileNotFoundError:
            raise InputError(f"{self.files.path}/model.json is missing. Run again.") from None


class History:
    def __init__(self, storage: str) -> None:
        self._root = Folder.at(storage) / "history"

    def entries(self, store: str | None = None) -> Iterable[Entry]:
        """The finished runs of a store or of all, newest first, read as they are asked for."""
        names = self._root.names()
        if store is not None:
            wanted = name_key(folder_name(store, names))
            names = [name for name in names if name_key(name) == wanted]
        by_store = [_entries_in(self._root / name) for name in names]
        return heapq.merge(*by_store, key=lambda entry: entry.advice.created, reverse=True)

    def latest(self, store: str | None = None) -> Entry | None:
        return next(iter(self.entries(store)), None)

    def entry(self, store: str, name: str) -> Entry:
        return _entry(self._root.of_store(store) / name)

    def add(self, advice: Advice, files: Mapping[str, bytes], out: Path) -> str:
        """Keep a run, show it in the local folder `out`, and return the name of its entry.

        The entry counts only after `out` shows it, so a run that dies in between is not skipped
        as done the next night.
        """
        result = advice.to_json().encode()
        with locked(out):
            moment = f"{datetime.now(UTC):%Y-%m-%dT%H-%M-%S.%fZ}"
            entry = self._root.of_store(advice.store) / moment
            for name, content in files.items():
                entry.write(name, content)
            publish(out, {**files, RESULT: result})
            entry.write(RESULT, result)
        return moment


def _entries_in(store: Folder) -> Iterator[Entry]:
    for moment in reversed(store.names()):
        files = store / moment
        if RESULT in files.names():
            yield _entry(files)


def _entry(files: Folder) -> Entry:
    return Entry(Advice.from_json(files.read(RESULT), f"{files.path}/{RESULT}"), files)
