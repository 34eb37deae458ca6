"""The files that pass between assets."""

import io
import json
import zipfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mpchoice.assortment import Keep, SolveOptions, Status
from mpchoice.errors import InputError
from mpchoice.folder import folder_name
from mpchoice_pipelines.storage.values import from_bytes, to_bytes

in_any_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])

plain = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats(allow_nan=False)
    | st.dates()
    | st.sampled_from(["tuple", "date", "é", Path("a"), Status.OPTIMAL])
    | st.sampled_from([SolveOptions(gap=0.1), Keep(products=("a",))])
)
nested = st.recursive(
    plain, lambda inner: st.lists(inner) | st.tuples(inner, inner) | st.dictionaries(plain, inner)
)


@in_any_folder
@given(nested)
def test_values_come_back_as_they_were(value):
    assert repr(from_bytes(to_bytes(value), "It")) == repr(value)


@pytest.mark.parametrize(
    ("tree", "words"),
    [
        ({"version": 2, "value": 1}, "Upgrade"),
        ({"version": 1}, "damaged"),
        ({"version": 1, "value": ["enum", "builtins:print", "x"]}, "unknown type"),
        ({"version": 1, "value": ["enum", "mpchoice.files:Path", "x"]}, "unknown type"),
        ({"version": 1, "value": ["dataclass", "mpchoice.choice:ChoiceModel", {}]}, "Another"),
        (
            {"version": 1, "value": ["dataclass", "mpchoice.assortment:RootLoop", {"new": 1}]},
            "Another release",
        ),
    ],
)
def test_what_this_release_did_not_write_is_refused(tree, words):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("value.json", json.dumps(tree))
    with pytest.raises(InputError, match=words):
        from_bytes(content.getvalue(), "It")


@in_any_folder
@given(st.sets(st.text(min_size=1) | st.sampled_from(["..", "a/b", "a_b", "a?b"])))
def test_each_store_gets_one_visible_folder_of_its_own(stores):
    names = set(map(folder_name, stores))
    assert len(names) == len(stores)
    assert all(Path(name).name == name and not name.startswith(".") for name in names)
