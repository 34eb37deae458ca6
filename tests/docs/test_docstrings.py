"""What is exported documents its arguments and results, and is in the API reference."""

import dataclasses
import inspect
import re
from functools import cached_property
from importlib import import_module
from pathlib import Path
from types import FunctionType
from typing import get_origin

import pytest

ROOT = Path(__file__).parents[2]
PACKAGES = [
    "mpchoice_pipelines",
    *(
        ".".join(path.parent.relative_to(ROOT).parts)
        for path in sorted((ROOT / "mpchoice").rglob("__init__.py"))
        if "__all__" in path.read_text(encoding="utf-8")
    ),
]


def section(docstring, *titles):
    """The lines under these headings of a docstring in Google's style."""
    blocks = re.findall(rf"^(?:{'|'.join(titles)}):\n((?:    .*\n|\n)+)", docstring + "\n", re.M)
    return "".join(blocks)


def described(docstring, *titles):
    """The names that those lines describe. One line may describe several."""
    labels = re.findall(r"^    ([\w*, ]+): \S", section(docstring, *titles), re.M)
    return {name.strip("* ") for label in labels for name in label.split(",")}


def faults(exported):
    """What the docstring of a function or class leaves out, or describes in vain."""
    docstring = inspect.cleandoc(exported.__doc__ or "")
    if not docstring or docstring.startswith(f"{exported.__name__}("):
        return ["no docstring"]
    if inspect.isclass(exported):
        # The reference lists a record's fields, with their types and defaults.
        if dataclasses.is_dataclass(exported) or "__init__" not in vars(exported):
            return []
        exported = exported.__init__
    signature = inspect.signature(exported)
    arguments, named = set(signature.parameters) - {"self"}, described(docstring, "Args")
    found = [f"`{name}` is not under Args" for name in sorted(arguments - named)]
    found += [f"`{name}` is no argument" for name in sorted(named - arguments)]
    if signature.return_annotation not in (None, "None") and not section(docstring, "Returns"):
        found.append("no Returns")
    return found


def bare_members(exported):
    """The public methods and properties of ours that have no docstring, own or inherited."""
    kinds = (FunctionType, property, cached_property, classmethod, staticmethod)
    ours = [base for base in exported.__mro__ if base.__module__.startswith(("mpchoice", __name__))]
    names = {name for base in ours for name, one in vars(base).items() if isinstance(one, kinds)}
    return [
        name
        for name in sorted(names)
        if not name.startswith("_")
        and not any(vars(base)[name].__doc__ for base in ours if name in vars(base))
    ]


@pytest.mark.parametrize("package", PACKAGES)
def test_exported_classes_document_their_methods(package):
    module = import_module(package)
    exports = [getattr(module, name) for name in module.__all__]
    found = {one.__name__: bare_members(one) for one in exports if inspect.isclass(one)}
    assert not {name: bare for name, bare in found.items() if bare}


@pytest.mark.parametrize("package", PACKAGES)
def test_exported_callables_document_their_arguments_and_results(package):
    module = import_module(package)
    exports = {name: getattr(module, name) for name in module.__all__}
    found = {
        name: faults(one) for name, one in exports.items() if callable(one) and not get_origin(one)
    }
    assert not [f"{name}: {'; '.join(each)}" for name, each in found.items() if each]


def test_the_api_reference_has_every_package_that_exports():
    pages = "".join(page.read_text() for page in (ROOT / "docs/reference/api").iterdir())
    assert set(re.findall(r"automodule:: (\S+)", pages)) == set(PACKAGES)


def test_a_thin_or_outdated_docstring_is_noticed():
    def area(width, height, depth) -> float:
        """Of a box.

        Args:
            width, height: In metres.
            length: Likewise.
        """

    assert faults(area) == ["`depth` is not under Args", "`length` is no argument", "no Returns"]
    assert faults(dataclasses.make_dataclass("Box", ["width"])) == ["no docstring"]


def test_a_method_without_a_docstring_is_noticed():
    class Shape:
        def area(self):
            """In square metres."""

    class Box(Shape):
        def area(self): ...

        @property
        def volume(self): ...

    assert bare_members(Box) == ["volume"]
