import csv
import io

import pandas as pd
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from mpchoice.report import assortment_csv, csv_text, markdown_table, markdown_text
from tests.report.pages import AWKWARD, analysed

MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"])
TEXTS = st.text("\\`*_{}[]()<>#+-=!|~&$@:;.\"' \n1aé", min_size=1).filter(str.strip)


def plain_texts(markdown):
    inline = [token.children for token in MARKDOWN.parse(markdown) if token.type == "inline"]
    assert all(child.type == "text" for children in inline for child in children)
    return ["".join(child.content for child in children) for children in inline]


@given(TEXTS)
@example("1. first")
@example("![x](y) <b>&amp;")
def test_markdown_shows_text_as_it_is(text):
    shown = " ".join(text.split())
    assert plain_texts(markdown_text(text)) == [shown]
    table = pd.DataFrame({text: [text, None], "n": [0.12345, 12345.6]})
    assert plain_texts(markdown_table(table)) == [shown, "n", shown, "0.1235", "", "12,346"]


@pytest.mark.parametrize("formula", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "\tx", "＝1"])
def test_csv_text_never_starts_a_formula_and_numbers_stay_numbers(formula):
    text = csv_text(pd.DataFrame({formula: [formula], "n": [-1.5]}))
    rows = list(csv.reader(io.StringIO(text), quoting=csv.QUOTE_NONNUMERIC))
    assert rows == [[f"'{formula}", "n"], [f"'{formula}", -1.5]]


def test_the_assortment_table_joins_advice_and_evidence():
    decision, _, evidence = analysed(AWKWARD, "$^{$")
    text = assortment_csv(decision, evidence["sensitivity"], evidence["uncertainty"])
    rows = list(csv.DictReader(io.StringIO(text)))
    assert [row["product"].removeprefix("'") for row in rows] == list(AWKWARD)
    assert not any(row["product"].startswith(("=", "@")) for row in rows)
    assert [rows[1][name] for name in ("advice", "across_shares", "kept_in_bootstrap")] == [
        "drop",
        "drop",
        "0.0",
    ]
