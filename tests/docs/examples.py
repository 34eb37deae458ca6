"""The examples in a page of the manual, and how to follow them.

    python tests/docs/examples.py docs/tutorial.md             in a shell, as its reader would
    python tests/docs/examples.py docs/tutorial.md --update    and put the new output in the page

Blocks of `sh` and `python` are run, and a block of `output` is what the one before it must print.
A comment above a block, `<!-- not run: REASON -->` or `<!-- saved as: FILE -->`, changes that.
A block that calls `make` or starts a server is never run.
"""

import argparse
import math
import re
import subprocess
import sys
import tempfile
import textwrap
from contextlib import chdir
from dataclasses import dataclass
from pathlib import Path

from markdown_it import MarkdownIt

ELLIPSIS = "..."
WIDTH = 80
_NUMBER = r"[-+]?\d[\d,]*(?:\.\d+)?"
_TOKEN = re.compile(rf"{re.escape(ELLIPSIS)}|{_NUMBER}|\w+|\S")
_MAKES_OR_SERVES = re.compile(r"^(make|mpchoice ui|dagster|dask)\b", re.MULTILINE)
# Another machine's arithmetic may move a fit a little.
_TOLERANCE = 0.05


@dataclass(frozen=True)
class Block:
    language: str
    text: str
    lines: range
    saved_as: str | None
    exempt: bool


def blocks(markdown):
    found, comment = [], ""
    for token in MarkdownIt().parse(markdown):
        if token.type == "fence":
            saved = re.search(r"<!-- saved as: (\S+) -->", comment)
            exempt = bool(re.search(r"<!-- not run: \w.* -->", comment))
            inside = range(token.map[0] + 1, token.map[1] - 1)
            found.append(Block(token.info, token.content, inside, saved and saved[1], exempt))
        comment = token.content if token.type == "html_block" else ""
    return found


def is_run(block):
    never = block.language == "sh" and _MAKES_OR_SERVES.search(block.text)
    return block.language in ("sh", "python") and not block.exempt and not never


def in_a_process(block):
    """Run a block as its reader would, and give what it prints."""
    program = ["bash", "-e"] if block.language == "sh" else [sys.executable]
    done = subprocess.run([*program, "-c", block.text], stdout=subprocess.PIPE, check=True)
    return done.stdout.decode()


def follow(markdown, run):
    """Follow a page in the working folder. Gives each block of output with what was printed."""
    outputs, printed = [], ""
    for block in blocks(markdown):
        if block.saved_as:
            Path(block.saved_as).write_text(block.text, encoding="utf-8")
        elif block.language == "output":
            outputs.append((block, printed))
        elif is_run(block):
            printed = run(block).replace(f"{Path.cwd()}/", "")
        else:
            printed = ""
    return outputs


def agree(shown, printed):
    """Whether the words are the same and the numbers near. `...` stands for anything."""
    return _matches(_TOKEN.findall(shown), _TOKEN.findall(printed))


def _matches(shown, printed):
    for place, token in enumerate(shown):
        if token == ELLIPSIS:
            rests = (printed[start:] for start in range(place, len(printed) + 1))
            return any(_matches(shown[place + 1 :], rest) for rest in rests)
        if place == len(printed) or not _near(token, printed[place]):
            return False
    return len(shown) == len(printed)


def _near(shown, printed):
    if not re.fullmatch(_NUMBER, shown) or not re.fullmatch(_NUMBER, printed):
        return shown == printed
    last_digit = 10.0 ** -len(shown.partition(".")[2])
    one, other = (float(number.replace(",", "")) for number in (shown, printed))
    return math.isclose(one, other, rel_tol=_TOLERANCE, abs_tol=1.5 * last_digit * ("." in shown))


def differences(outputs):
    return [
        f"Line {block.lines.start} shows:\n{block.text}\nBut this was printed:\n{printed}"
        for block, printed in outputs
        if not agree(block.text, printed)
    ]


def updated(markdown, outputs):
    """The page with what was printed. An excerpt that still holds stays as it is."""
    lines = markdown.split("\n")
    for block, printed in reversed(outputs):
        if ELLIPSIS not in block.text or not agree(block.text, printed):
            whole = (textwrap.fill(line, WIDTH) for line in printed.strip("\n").split("\n"))
            lines[block.lines.start : block.lines.stop] = whole
    return "\n".join(lines)


def main():
    parser = argparse.ArgumentParser(description="Follow a page that starts in an empty folder.")
    parser.add_argument("page", type=Path)
    parser.add_argument("--update", action="store_true", help="put the new output in the page")
    given = parser.parse_args()
    markdown = given.page.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        outputs = follow(markdown, in_a_process)
    if given.update:
        given.page.write_text(updated(markdown, outputs), encoding="utf-8")
    elif found := differences(outputs):
        sys.exit("\n".join(found))
    print(f"Followed {given.page} to its end.")


if __name__ == "__main__":
    main()
