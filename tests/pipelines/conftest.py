import json
from dataclasses import dataclass

import pytest

from mpchoice_pipelines.cli import main
from tests.pipelines.shops import configure, sales


@dataclass
class Ended:
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    """Every test works in an empty folder, whatever Dagster home its user has."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("DAGSTER_HOME", raising=False)
    monkeypatch.delenv("MPCHOICE_CONFIG", raising=False)
    return tmp_path


@pytest.fixture
def shop(folder):
    """Adds small settings and `sales.csv`."""
    configure()
    sales().to_csv(folder / "sales.csv", index=False)
    return folder


@pytest.fixture
def mpchoice(capfd):
    """Runs the command line in this process: `mpchoice("run --json", path)`."""

    def run(words, *more):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            main([*words.split(), *map(str, more)])
        return Ended(stop.value.code, *capfd.readouterr())

    return run
