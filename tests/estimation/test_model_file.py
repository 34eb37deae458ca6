import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from mpchoice.errors import InputError
from mpchoice.estimation import Candidate, FittedModel, cross_validate, fit, load_model, refit
from tests.estimation.shops import restless_shop

VERSION_1 = Path(__file__).with_name("model-version-1.json")


def test_a_saved_model_is_the_same_model(tmp_path):
    baskets = restless_shop()
    model = fit(baskets, Candidate(3, 0.6))
    model.save(tmp_path / "model.json")
    loaded = load_model(tmp_path)
    assert loaded.summary() == model.summary()
    assert loaded.options == model.options
    assert loaded.pairs().equals(model.pairs())
    np.testing.assert_array_equal(loaded.choice_model.attraction, model.choice_model.attraction)
    half = baskets.on_days(np.arange(20))
    np.testing.assert_array_equal(refit(loaded, half).parameters, refit(model, half).parameters)


def test_version_1_still_loads_and_its_parameters_keep_their_meaning():
    model = load_model(VERSION_1)
    assert (model.candidate, model.tickets, model.days) == (Candidate(3, 0.6), 16_000, 40)
    at_listed_prices = model.at_prices(model.facts.price)
    np.testing.assert_allclose(at_listed_prices.attraction, model.choice_model.attraction)
    assert tuple(model.pairs().loc[0, ["first", "second"]]) == ("p0", "p1")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "Upgrade mpchoice"),
        ({"format": None}, "not a fitted model"),
        ({"attraction": [1.0]}, "'attraction' must list 27 values"),
        ({"purchases": [-1] * 6}, "`purchases.0`: .* greater than or equal to 0"),
        ({"bundles": [[0], [9]]}, "outside 0 to 5"),
        ({"products": "abcdef"}, "`products`"),
        ({"facts": {}}, "`facts.price`: field required"),
        ({"bundles": [[0], [1] * 9]}, "at most 8 items"),
        ({"tickets": 0}, "`tickets`: .* greater than 0"),
    ],
)
def test_a_damaged_or_newer_model_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        FittedModel.from_dict(json.loads(VERSION_1.read_text()) | change)


def test_a_missing_or_cut_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="Cannot read the model"):
        load_model(tmp_path)
    (tmp_path / "model.json").write_text(VERSION_1.read_text()[:300])
    with pytest.raises(InputError, match="not whole, valid JSON"):
        load_model(tmp_path)


def test_a_file_over_the_limits_is_refused_before_it_is_parsed(tmp_path):
    (tmp_path / "lists.json").write_text("[]," * 3_000_000)
    with (tmp_path / "long.json").open("wb") as sparse_file:
        sparse_file.truncate(2**33)
    for name in ("lists.json", "long.json"):
        with pytest.raises(InputError, match="over the limit for a model"):
            load_model(tmp_path / name)


def test_product_names_stay_text_in_a_notebook():
    baskets = replace(restless_shop(days=5), products=("<b>é</b>", *"abcde"))
    page = fit(baskets, Candidate(2))._repr_html_()
    assert "&lt;b&gt;é" in page
    assert "<b>" not in page + cross_validate(baskets, [Candidate(2)])._repr_html_()
