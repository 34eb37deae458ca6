import re
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import dagster as dg
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from mpchoice.assortment import Keep, Method
from mpchoice.errors import InputError
from mpchoice.estimation import EstimationOptions
from mpchoice_pipelines.definitions import definitions_for
from mpchoice_pipelines.orchestration.resources import run_config, settings_of_run
from mpchoice_pipelines.settings import load_settings
from mpchoice_pipelines.settings.schema import setting_names

ROOT = Path(__file__).parents[2]

EVERY_RULE = """
[decide]
constraints = [
  { kind = "size", at_least = 2, at_most = 9 },
  { kind = "keep", products = ["A"] },
  { kind = "drop", products = ["B"] },
  { kind = "category", name = "Bread", at_most = 3 },
  { kind = "linear", name = "shelf", coefficients = { A = 1.5, "B b" = 2 }, at_most = 3 },
  { kind = "requires", product = "A", needs = "C" },
  { kind = "not_both", products = ["A", "D"] },
  { kind = "max_changes", at_most = 2 },
]
"""


def load(text, overrides=None, **store):
    path = Path("shop", "settings.toml").absolute()
    path.parent.mkdir(exist_ok=True)
    path.write_text(text)
    return load_settings(path, overrides, **store)


def test_flags_beat_a_stores_settings_which_beat_the_files():
    text = """
        decide = { max_products = 9, min_gain = 0.1, no_purchase_share = 0.2 }
        stores."High Street".decide = { max_products = 5, min_gain = 0.2 }
    """
    decide = load(text, {"max_products": 3}, store="high  street").decide
    assert (decide.max_products, decide.min_gain, decide.no_purchase_share) == (3, 0.2, 0.2)
    assert load(text, store="Leith").decide.max_products == 9


def test_paths_are_relative_to_whoever_names_them(folder):
    loaded = load('select.catalog = "c.csv"\nstorage = "memory://x"', {"out": "mine"})
    assert Path(loaded.select.catalog) == folder / "shop" / "c.csv"
    assert (loaded.out, loaded.storage) == (folder / "mine", "memory://x")


def test_one_solver_setting_leaves_the_perspective_method_in_place():
    assert load("decide.solve.gap = 0.01").decide.solve.method is Method.PERSPECTIVE


def test_the_launchpad_takes_what_the_file_takes():
    loaded = load(f'segments = "weekend"\nselect.start = 2025-03-01\n{EVERY_RULE}')
    assert len({rule.kind for rule in loaded.decide.constraints}) == 8
    assert Keep(products=("A",)) in loaded.decide.constraints
    job = definitions_for(None).resolve_job_def("advise")
    resolved = dg.validate_run_config(job, run_config(loaded))
    again = settings_of_run(resolved["resources"]["settings"]["config"], None)
    assert again.to_table() == loaded.to_table()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("decide.max_product = 3", "Unknown setting `decide.max_product`. Did you mean"),
        ("max_products = 3", "Did you mean 'decide.max_products'"),
        ("decide.max_products = 'few'", "`decide.max_products` is 'few'"),
        ("decide.no_purchase_share = 30", "between 0 and 1"),
        ("decide.solve.method = 'guess'", "parametric"),
        ("decide.constraints = [{ kind = 'keep' }]", "products"),
        ("select = 3", "must be a section"),
        ("analyses = 'frontier'", "must be a list"),
        ("nightly.time_zone = 'Paris'", "Europe/Paris"),
        ("checks.max_dropped_share = 25", "`checks.max_dropped_share` is 25"),
        ("stores.Leith.storage = 'own'", "All stores share `storage`"),
        ("stores.Leith.decide.max_product = 3", "Unknown setting"),
        ("[select", "not valid TOML"),
    ],
)
def test_a_wrong_setting_is_named(text, words):
    with pytest.raises(InputError, match=re.escape(words)):
        load(text, store="Leith")


def test_a_name_that_several_sections_have_needs_its_section():
    with pytest.raises(InputError, match=r"select\.seed or estimate\.seed"):
        load("", {"seed": 1})


_PLAIN = st.booleans() | st.integers(-2, 99) | st.floats() | st.text(max_size=3) | st.dates()


@settings(max_examples=400, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from(list(setting_names())),
    _PLAIN
    | st.lists(_PLAIN, max_size=2)
    | st.dictionaries(st.text(max_size=2), _PLAIN, max_size=1),
)
def test_any_value_is_refused_plainly_or_survives_the_way_to_a_run(name, value):
    try:
        table = load_settings(None, {name: value}).to_table()
    except InputError as error:
        assert "pydantic" not in str(error)
    else:
        assert load_settings(None, table).to_table() == table


def test_every_line_of_the_commented_file_is_a_valid_setting():
    text = (files("mpchoice_pipelines.settings") / "example.toml").read_text()
    loaded = load(re.sub(r"^# (\w+ = |\[stores)", r"\1", text, flags=re.M), store="High Street")
    assert (loaded.decide.max_products, loaded.segments) == (12, "weekend")


def test_the_papers_settings_are_the_papers_procedure():
    loaded = load_settings(ROOT / "data" / "paper.toml")
    assert loaded.estimate == EstimationOptions.paper()
    replace(loaded, out=Path.cwd()).check_paths()
