"""The site builds strictly, and the reference names all that the product has."""

import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest
import typer

from mpchoice_pipelines import Advice
from mpchoice_pipelines.cli import app
from mpchoice_pipelines.settings.schema import setting_names

ROOT = Path(__file__).parents[2]


def code_words(*pages):
    """The words that pages set as code."""
    text = "".join(page.read_text(encoding="utf-8") for page in pages)
    return set(re.findall(r"\w[\w-]*", " ".join(re.findall(r"`([^`\n]+)`", text))))


@pytest.mark.slow
def test_the_site_builds_without_a_warning(tmp_path):
    """A broken link or anchor is one, and so is a page that the home page does not list."""
    subprocess.run([sys.executable, "-m", "sphinx", "-qW", ROOT / "docs", tmp_path], check=True)
    reference = (tmp_path / "reference/api/pipelines.html").read_text(encoding="utf-8")
    assert 'id="mpchoice_pipelines.run"' in reference and "Parameters" in reference


def test_the_links_of_the_readme_lead_somewhere():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    links = re.findall(r'(?:\]\(|src=")(?!https?:)([^)"#]*)#?([^)"]*)', readme)
    assert links
    for path, anchor in links:
        target = ROOT / (path or "README.md")
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.M)
            slugs = [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings]
            assert anchor in slugs, path


def test_every_command_and_json_key_is_in_the_reference():
    commands = typer.main.get_command(app).commands
    names = {*commands, *commands["trial"].commands, *(key.name for key in fields(Advice))}
    assert not names - code_words(ROOT / "docs/reference/commands.md")


def test_every_setting_is_in_the_manual():
    names = {name.rpartition(".")[2] for name in setting_names()}
    assert not names - code_words(*(ROOT / "docs").rglob("*.md"))
