import re
from base64 import b64decode
from dataclasses import replace
from html import unescape
from xml.etree import ElementTree

import pandas as pd
import pytest

from mpchoice.assortment import Keep
from mpchoice.decision import Skipped, decide
from mpchoice.report import frontier_chart, render_report
from mpchoice.report.trust import next_step, trust_checks
from mpchoice.sales import Inspection
from tests.decision.shops import cafe, options
from tests.report.pages import analysed, awkward_page, plain_page


def sections(page):
    return re.findall(r'<section id="([^"]+)"', page)


def gains(**columns):
    return pd.DataFrame({"share": [0.1, 0.5], **columns})


def test_the_decision_and_its_assumption_come_first():
    decision, page = analysed()[0], plain_page()
    first = unescape(page[page.index("<body>") : page.index("</section>")])
    assert "<h1>Keep 5 products, drop 2</h1>" in first and "Simulated data" in first
    assert f"+€{decision.gain_per_day:.2f} <span>a day" in first and "30% of visitors" in first
    expected = "decision frontier sensitivity trust products what-if pairs segments models"
    assert sections(page) == [*expected.split(), "backtest", "data"]
    assert re.findall(r'href="#([^"]+)"', page) == sections(page)[1:]
    assert not re.search(r"\bnan\b|None", re.sub(r'src="[^"]+"', "", page))


def test_forced_drops_are_listed_with_the_costliest_first():
    model = analysed()[1]
    decision = decide(model, options(max_products=2))
    dropped = decision.table().query("advice == 'drop'")
    costliest = dropped["product"][dropped.worth_per_day.idxmax()]
    assert (
        re.search(r'<li class="drop"><bdi>([^<]+)', render_report(decision, model))[1] == costliest
    )


def test_the_page_repeats_exactly():
    decision, model, evidence = analysed()
    assert render_report(decision, model, simulated=True, **evidence) == plain_page()


def test_a_section_that_was_not_run_is_left_out_and_a_skipped_one_says_why():
    decision, model, _ = analysed()
    assert sections(render_report(decision, model)) == [
        "decision",
        "trust",
        "products",
        "pairs",
        "data",
    ]
    names = ("frontier", "sensitivity", "uncertainty", "what_if", "backtest", "segments")
    page = render_report(decision, model, **{name: Skipped(f"No {name}.") for name in names})
    assert all(f"No {name}." in page for name in names)


def test_clashing_rules_get_a_page_without_advice():
    model, _ = cafe()
    decision = decide(model, options(max_products=1, constraints=(Keep(products=("Roll", "Bun")),)))
    page = render_report(decision, model)
    assert "No range meets all your rules" in page and "keep Roll, Bun" in page
    assert "products" not in sections(page)


def test_dropped_lines_and_notes_are_shown():
    decision, model, _ = analysed()
    inspection = Inspection(2000, 900, 7, 0, None, None, None, {"void": 50}, {}, notes=("<Note>",))
    page = render_report(decision, model, inspection=inspection, notes=["Fees left out."])
    assert "Fees left out." in page
    assert "2,000 lines" in page and "Void" in page and "2.5%" in page and "&lt;Note&gt;" in page


def test_dollar_signs_stay_text_in_charts():
    drawings = re.findall(r"base64,([^\"]+)", awkward_page())
    texts = ["".join(ElementTree.fromstring(b64decode(svg)).itertext()) for svg in drawings]
    assert len(texts) == 3 and "Takings a day ($^{$)" in texts[0]


@pytest.mark.parametrize(
    ("part", "changes", "question", "answer"),
    [
        ("uncertainty", {}, "chance", "Yes"),
        ("uncertainty", {"low": -1.0}, "chance", "Unsure"),
        ("uncertainty", {"low": -3.0, "gain": -2.0, "high": -1.0}, "chance", "No"),
        ("backtest", {"against": {"mnl": "better", "unchanged": "worse"}}, "absences", "No"),
        ("backtest", {"against": {}}, "absences", "Untested"),
        ("sensitivity", {"gains": gains(best=[9, 2], advised=[9, 2])}, "assumption", "Yes"),
        ("sensitivity", {"gains": gains(best=[9, 0], advised=[9, -0.1])}, "assumption", "Unsure"),
    ],
)
def test_each_doubt_gets_its_answer(part, changes, question, answer):
    decision, model, evidence = analysed()
    given = {name: evidence[name] for name in ("sensitivity", "uncertainty", "backtest")}
    given["model"] = model
    given[part] = replace(given[part], **changes)
    assert [c.answer for c in trust_checks(decision, **given) if question in c.question] == [answer]


@pytest.mark.parametrize(("covered", "unconverged"), [(0.25, ()), (1, ("price",))])
def test_a_weak_model_is_flagged_before_the_figure(covered, unconverged):
    model = cafe()[0]
    model = replace(model, support=covered * model.support, unconverged=unconverged)
    decision = decide(model, options())
    page = render_report(decision, model)
    assert page.index("Do not act on this alone") < page.index('class="figure')
    assert [c.answer for c in trust_checks(decision, model, None, None, None)] == ["No", "Yes"]


def test_the_next_step_follows_the_evidence():
    decision, model, evidence = analysed()
    firm, shaky = evidence["uncertainty"], replace(evidence["uncertainty"], low=-1.0)
    assert next_step(decision, firm).heading == "Try it before you commit"
    assert next_step(decision, shaky).heading == "Wait before you change anything"
    forced = decide(model, options(max_products=2))
    assert next_step(forced, shaky).heading == "Try it before you commit"
    assert next_step(decide(model, options(no_purchase_share=0.9)), None) is None
    by_share = [decide(model, options(no_purchase_share=n / 100)) for n in range(30, 90, 2)]
    slightest = min((d for d in by_share if d.drop), key=lambda d: d.gain)
    assert next_step(slightest, None).heading == "There is little in it"


def test_jupyter_shows_the_page_in_a_frame_and_charts_as_pictures():
    decision, _, evidence = analysed()
    framed = re.fullmatch(
        r'<iframe [^<>]*srcdoc="([^"<>]*)"></iframe>', awkward_page()._repr_html_()
    )
    assert unescape(framed[1]) == awkward_page()
    drawing = frontier_chart(evidence["frontier"], decision)._repr_svg_()
    assert "Top sellers" in "".join(ElementTree.fromstring(drawing).itertext())
