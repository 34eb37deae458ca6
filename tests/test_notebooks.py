"""Every notebook runs from top to bottom, in a copy of the project's folders."""

import shutil
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parent.parent
NOTEBOOKS = sorted(path.name for path in (ROOT / "notebooks").glob("*.ipynb"))
SHOWN = {
    "latest_model.ipynb": ["simulated bakery", "proved the best range", "<svg", "<iframe"],
    "case_study.ipynb": ["A simulated bakery", "proved the best range", "<svg", "later days"],
    # The ranges and revenues are those of listing every assortment.
    "solver.ipynb": [
        "optimal ('bread', 'jam', 'cake')\n2.892 per visitor, against 2.228",
        "('bread', 'jam', 'roll')\ninfeasible",
        "jam requires bread",
        "mixture ('bread', 'jam', 'cake') 2.110",
        "robust ('bread', 'cake', 'roll') 1.768",
        "cost of 0: ('bread', 'roll') 1.940",
        "cost of 0.2: ('bread',) 1.650",
        "with constraint products",
        "parametric: optimal",
        "2/2",
    ],
    "substitution.ipynb": ["truly_lost", "Pain au chocolat", "<svg", "net of", "later sell-outs"],
}


@pytest.fixture
def execute(tmp_path, monkeypatch):
    """Runs a notebook where Jupyter would, in its own folder, and gives all that it shows."""
    for folder in ("notebooks", "data"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.zip"))
    for variable in ("DAGSTER_HOME", "MPCHOICE_CONFIG", "MPCHOICE_REFERENCE_DATA"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))

    def run(name):
        notebook = nbformat.read(tmp_path / "notebooks" / name, as_version=4)
        place = {"metadata": {"path": tmp_path / "notebooks"}}
        NotebookClient(notebook, timeout=600, resources=place, coalesce_streams=True).execute()
        outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
        texts = [[output.get("text", ""), *output.get("data", {}).values()] for output in outputs]
        return "\n".join(str(text) for forms in texts for text in forms)

    return run


def test_every_notebook_has_its_output_checked():
    assert set(SHOWN) == set(NOTEBOOKS)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_no_output_is_stored(name):
    notebook = nbformat.read(ROOT / "notebooks" / name, as_version=4)
    nbformat.validate(notebook)
    assert not [
        cell.source for cell in notebook.cells if cell.get("outputs") or cell.get("execution_count")
    ]


@pytest.mark.slow
@pytest.mark.parametrize("name", NOTEBOOKS)
def test_it_runs_without_third_party_data(execute, name):
    shown = execute(name)
    assert shown and "Warning:" not in shown
    assert [text for text in SHOWN[name] if text not in shown] == []


@pytest.mark.slow
def test_the_case_study_runs_on_the_real_sales(reference_data, execute, monkeypatch):
    monkeypatch.setenv("MPCHOICE_REFERENCE_DATA", str(reference_data.resolve()))
    shown = execute("case_study.ipynb")
    assert "real sales" in shown and "paper chi2" in shown and "TRADITIONAL BAGUETTE" in shown
