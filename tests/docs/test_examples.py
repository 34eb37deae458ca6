"""The manual's examples run, and print what it shows."""

import io
import shlex
import shutil
from contextlib import chdir, redirect_stdout
from dataclasses import replace
from pathlib import Path

import pytest

from mpchoice.datasets import sell_out_bakery
from mpchoice_pipelines.cli import main
from mpchoice_pipelines.settings import load_settings
from tests.docs import examples

ROOT = Path(__file__).parents[2]
PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text(encoding="utf-8")
    for path in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
}
TUTORIAL = "docs/tutorial.md"
WITH_EXAMPLES = [
    name
    for name, page in PAGES.items()
    if name != TUTORIAL and any(map(examples.is_run, examples.blocks(page)))
]


def runner():
    """Runs Python and `mpchoice` in this process, which spares each command its imports."""
    names = {"__name__": "__main__"}

    def run(block):
        with redirect_stdout(io.TextIOWrapper(io.BytesIO(), "utf-8")) as printed:
            if block.language == "python":
                exec(block.text, names)
            else:
                for line in block.text.replace("\\\n", "").splitlines():
                    command(replace(block, text=line))
        printed.seek(0)
        return printed.read()

    return run


def command(block):
    words = shlex.split(block.text, comments=True)
    if words[:1] != ["mpchoice"] or {"|", ">", "&&"} & set(words):
        print(examples.in_a_process(block), end="")
        return
    with pytest.raises(SystemExit) as ended:
        main(words[1:])
    assert not ended.value.code, block.text


@pytest.fixture(scope="module", autouse=True)
def no_outside_settings():
    with pytest.MonkeyPatch.context() as patch:
        for variable in ("DAGSTER_HOME", "MPCHOICE_CONFIG"):
            patch.delenv(variable, raising=False)
        yield


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    """A folder with a simulated `sales.csv`, and the `results/` of a run on it."""
    folder = tmp_path_factory.mktemp("shop")
    replace(sell_out_bakery(), visitors=120).trade(21).lines.to_csv(
        folder / "sales.csv", index=False
    )
    with chdir(folder), pytest.raises(SystemExit, match="0"):
        main(["run", "sales.csv", "--quick", "--max-products", "17"])
    return folder


@pytest.mark.slow
def test_the_tutorial_prints_what_it_shows(tmp_path, monkeypatch):
    """After a change of wording or of the fit: python tests/docs/examples.py PAGE --update"""
    monkeypatch.chdir(tmp_path)
    outputs = examples.follow(PAGES[TUTORIAL], runner())
    assert outputs
    if found := examples.differences(outputs):
        pytest.fail("\n".join(found), pytrace=False)


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_examples_run(name, shop, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(shop, tmp_path / "shop", symlinks=True))
    assert not examples.differences(examples.follow(PAGES[name], runner()))


@pytest.mark.parametrize("name", [name for name in PAGES if "```toml" in PAGES[name]])
def test_the_settings_shown_are_valid(name, tmp_path):
    for block in examples.blocks(PAGES[name]):
        if block.language == "toml":
            (path := tmp_path / "mpchoice.toml").write_text(block.text, encoding="utf-8")
            settings = load_settings(path)
            for store in settings.stores:
                load_settings(path, store=store)


@pytest.mark.parametrize(
    ("shown", "holds"),
    [
        ("Drop 3 products:\n+1,210.50 a day.", True),
        ("Drop 3 products: +1,190.00 a day.", True),
        ("Drop 3 ... a day.", True),
        ("... +1,210.50 ...", True),
        ("Drop 4 products: +1,210.50 a day.", False),
        ("Drop 3 products: -1,210.50 a day.", False),
        ("Keep 3 products: +1,210.50 a day.", False),
        ("Drop 3 products", False),
    ],
)
def test_output_may_differ_only_a_little(shown, holds):
    assert examples.agree(shown, "Drop 3 products: +1,210.50 a day.\n") == holds


def test_a_page_is_followed_and_its_stale_output_is_noticed(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (
        "<!-- saved as: a.txt -->\n```text\nnew\n```\n"
        "<!-- not run: it fails -->\n```sh\nfalse\n```\n"
        "```sh\ncat a.txt\n```\n```output\nold\n```\n"
    )
    outputs = examples.follow(page, runner())
    assert len(examples.differences(outputs)) == 1
    assert examples.updated(page, outputs) == page.replace("old", "new")
    with pytest.raises(AssertionError, match="inspect"):
        examples.follow("```sh\nmpchoice inspect missing.csv\n```\n", runner())
