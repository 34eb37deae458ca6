"""With `--no-skips`, as in CI, no test goes unrun without that being noticed."""

import shutil
from pathlib import Path

import pytest

pytest_plugins = ["pytester"]

NEEDS_DATA = "def test_it(reference_data): pass"
SKIPS = "import pytest\ndef test_it(): pytest.skip('no browser')"
SKIPS_ITS_MODULE = "import pytest\npytest.importorskip('not_installed')"


@pytest.mark.parametrize(
    ("source", "data", "outcome"),
    [
        (NEEDS_DATA, "", {"skipped": 1}),
        (NEEDS_DATA, ".", {"passed": 1}),
        (NEEDS_DATA, "misspelt", {"errors": 1}),
        (SKIPS, "", {"failed": 1}),
        (SKIPS_ITS_MODULE, ".", {"errors": 1}),
    ],
    ids=["no data", "data", "wrong folder", "test skipped", "module skipped"],
)
def test_only_absent_reference_data_excuses_a_skip(pytester, monkeypatch, source, data, outcome):
    shutil.copy(Path(__file__).with_name("conftest.py"), pytester.path)
    pytester.makepyfile(source)
    monkeypatch.setenv("MPCHOICE_REFERENCE_DATA", data)
    pytester.runpytest("--no-skips").assert_outcomes(**outcome)
