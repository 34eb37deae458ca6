"""Which `dagster.yaml` counts: a checkout's, the user's own, or the one that mpchoice brings."""

import shutil
import tomllib
from importlib.resources import files
from pathlib import Path

import dagster as dg
import pytest
import yaml
from dagster._cli.utils import get_possibly_temporary_instance_for_cli

from mpchoice.errors import InputError
from mpchoice_pipelines import definitions
from mpchoice_pipelines.api import settings_from
from mpchoice_pipelines.orchestration.home import prepare_home
from mpchoice_pipelines.orchestration.instance import open_instance, with_full_paths

ROOT = Path(__file__).parents[2]
BROUGHT = (files("mpchoice_pipelines") / "dagster.yaml").read_text()
HOME = Path(".mpchoice/dagster")


@pytest.fixture
def checkout(folder):
    shutil.copy(ROOT / "dagster.yaml", folder)
    return folder


def test_a_checkout_differs_from_an_install_only_in_naming_its_folder():
    own = yaml.safe_load((ROOT / "dagster.yaml").read_text())
    del own["storage"], own["local_artifact_storage"]
    assert own == yaml.safe_load(BROUGHT)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())
    assert project["tool"]["dagster"]["module_name"] == definitions.__name__


def test_in_a_checkout_dagster_dev_shares_the_settings_and_the_runs(checkout, monkeypatch):
    config = checkout / "dagster.yaml"
    config.write_text(config.read_text().replace("runs: 2", "runs: 7"))
    assert prepare_home(settings_from(None)) == checkout
    with open_instance(settings_from(None)) as instance:
        assert instance.get_settings("concurrency")["runs"]["max_concurrent_runs"] == 7
        run = dg.GraphDefinition("empty", node_defs=[]).to_job().execute_in_process(None, instance)
    with get_possibly_temporary_instance_for_cli("dagster dev") as dev:
        assert dev.all_logs(run.run_id)
        for_a_worker = with_full_paths(dev.get_ref())
    assert {path.name for path in checkout.iterdir()} == {".mpchoice", "dagster.yaml"}
    monkeypatch.chdir(HOME)
    with dg.DagsterInstance.from_ref(for_a_worker) as elsewhere:
        assert elsewhere.has_run(run.run_id)


def test_settings_that_the_user_wrote_outrank_the_checkouts(checkout, monkeypatch):
    HOME.mkdir(parents=True)
    (HOME / "dagster.yaml").write_text(BROUGHT)
    assert prepare_home(settings_from(None)) == checkout
    storage = f"storage:\n  sqlite:\n    base_dir: {checkout / 'elsewhere'}\n"
    (HOME / "dagster.yaml").write_text(storage)
    with open_instance(settings_from(None)) as instance:
        assert f"{checkout}/elsewhere" in instance.event_log_storage.path_for_shard("index")
    monkeypatch.setenv("DAGSTER_HOME", str(checkout / "named"))
    assert prepare_home(settings_from(None)) == checkout / "named"


@pytest.mark.parametrize("text", ["", "telemetry:\n  enabled: true", "a: [", "- a"])
def test_another_projects_file_is_left_alone(folder, text):
    Path("dagster.yaml").write_text(text)
    assert prepare_home(settings_from(None)) == folder / HOME
    assert (HOME / "dagster.yaml").read_text() == BROUGHT


@pytest.mark.parametrize("text", ["a: [", "concurency: 3"])
def test_a_mistake_names_its_file(text):
    (prepare_home(settings_from(None)) / "dagster.yaml").write_text(text)
    with pytest.raises(InputError, match=r"dagster/dagster\.yaml"):
        open_instance(settings_from(None))
