"""A program written against a release keeps working. Names may be added, never taken away."""

import json
from pathlib import Path

import pytest

from tests.pipelines.conftest import folder, mpchoice  # noqa: F401
from tests.released import interface

RELEASES = sorted(Path(__file__).parent.glob("interface-*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text())


def accepts(new, old):
    """Whether every call that fitted the `old` parameters means the same under the `new`."""
    by_name = {parameter.lstrip("*").partition("=")[0]: parameter for parameter in new}
    for position, parameter in enumerate(old):
        name, has_default, default = parameter.lstrip("*").partition("=")
        now = by_name.pop(name, None)
        if now is None or (has_default and not now.endswith(f"={default}")):
            return False
        if parameter[0] != "*" and (now[0] == "*" or new.index(now) != position):
            return False
    return all("=" in added for added in by_name.values())


@pytest.mark.parametrize(
    ("new", "compatible"),
    [
        ("a b=1 *c=None *d=2", True),
        ("a=0 b=1 c=None", True),
        ("b=1 a *c=None", False),
        ("a *b=1 *c=None", False),
        ("a b=2 *c=None", False),
        ("a b=1", False),
        ("a b=1 *c=None *d", False),
    ],
)
def test_only_additions_count_as_compatible(new, compatible):
    assert accepts(new.split(), ["a", "b=1", "*c=None"]) is compatible


def test_python_names_and_their_parameters_stay(released):
    now = interface.python_names()
    assert not released["python"].keys() - now.keys()
    called = {name: old for name, old in released["python"].items() if old}
    assert not {
        name: now[name] for name, old in called.items() if not accepts(now[name], old.split("; "))
    }


def test_flags_settings_assets_and_jobs_stay(released):
    assert not set(released["other"]) - set(interface.other_names())


@pytest.mark.slow
def test_json_keys_and_columns_stay(released, tmp_path, mpchoice):  # noqa: F811
    now = interface.output_names(tmp_path, lambda words: mpchoice(words).out)
    assert not set(released["output"]) - set(now)
