"""The report in headless Chromium."""

import re
import shutil

import pytest

from tests.report.pages import AWKWARD, awkward_page, large_page, plain_page, sell_out_page

PHONE, DESKTOP, PAPER = 360, 1280, 688
QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
# Boxes whose content runs out of them, or off the page.
OVERFLOWING = """() => [document.documentElement, ...document.querySelectorAll('td, th, p, li, dd')]
    .filter(e => e.clientWidth && e.scrollWidth > e.clientWidth + 1)
    .map(e => e.textContent.slice(0, 60))"""


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if not path:
        pytest.skip("chromium is not on PATH")
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        chromium = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield chromium
        chromium.close()


@pytest.fixture
def show(browser, tmp_path):
    context = browser.new_context(offline=True)

    def open_page(html, width=DESKTOP):
        file, page, events = tmp_path / "report.html", context.new_page(), []
        file.write_text(html, encoding="utf-8")
        page.on("request", lambda request: events.append(request.url))
        page.on("console", lambda message: events.append(message.text))
        page.set_viewport_size({"width": width, "height": 740})
        page.goto(file.as_uri())
        assert [event for event in events if not event.startswith("data:")] == [file.as_uri()]
        return page

    yield open_page
    context.close()


@pytest.mark.parametrize("report", [plain_page, awkward_page, large_page, sell_out_page])
def test_nothing_overflows_on_a_phone_a_desktop_or_paper(show, report):
    page = show(report())
    page.evaluate("document.querySelectorAll('details').forEach(fold => fold.open = true)")
    for width, media in [(PHONE, "screen"), (DESKTOP, "screen"), (PAPER, "print")]:
        page.set_viewport_size({"width": width, "height": 740})
        page.emulate_media(media=media)
        assert page.evaluate(OVERFLOWING) == [], width


def test_a_phones_first_screen_has_the_decision_and_the_assumption(show):
    page = show(plain_page(), PHONE)
    for selector in ("h1", ".figure", ".names", ".assumption p"):
        box = page.locator(selector).first.bounding_box()
        assert box["y"] + box["height"] < 740
    assert page.evaluate("[...document.images].map(i => i.naturalWidth > 0)") == [True] * 3


def test_names_stay_text(show):
    page = show(awkward_page())
    assert page.title() == "</title><b>"
    assert page.locator("script, b").count() == 0 and page.locator("img").count() == 3
    shown = page.locator(".products th[scope=row]").all_text_contents()
    assert sorted(shown) == sorted(name.replace("\u202e", "") for name in AWKWARD)


def test_500_products_fold_away_and_print_on_a_few_pages(show):
    page = show(large_page())
    assert page.locator(".products tbody tr").count() == 500
    assert page.locator(".products tbody tr:visible").count() == 25
    assert 2 <= len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4"))) <= 10
    page.emulate_media(media="print")
    dropped = int(page.inner_text("h1").split()[-1])
    printed = set(re.findall(r"Product number \d+", page.inner_text("#products")))
    assert dropped > 100 and len(printed) == dropped + 4
