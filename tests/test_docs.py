"""The manual's examples run, and its generated parts are current."""

import importlib
import inspect
import re
import runpy
import shlex
from pathlib import Path

import pytest

import fishframe

ROOT = Path(__file__).parent.parent
PAGES = sorted(
    [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *ROOT.glob("docs/*.md"), *ROOT.glob("plugins/*/README.md")]
)
BLOCK = re.compile(r'^```(\w+)(?: title="([^"\n]+)")?\n(.*?)^```', re.M | re.S)


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if "```console" in page.read_text(encoding="utf-8")], ids=name)
def test_examples_run(page, command, write):
    for language, file, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if file:
            write(file, text)
        elif language == "python":
            exec(text, {})
        elif language == "console":
            for line in text.replace("\\\n", " ").splitlines():
                program, *arguments = shlex.split(line, comments=True)
                assert program == "fishframe"
                assert not re.search("failed, and gives no|cannot be reached", command(*arguments).output), line


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http|#)([^)#]+)", page.read_text(encoding="utf-8"))
    assert not [target for target in targets if not (page.parent / target).exists()]


def test_the_reference_is_generated_from_the_code():
    generated = runpy.run_path(ROOT / "docs" / "generate.py")["reference"]()
    assert (ROOT / "docs" / "reference.md").read_text(encoding="utf-8") == generated, "Run python docs/generate.py"


def public_names():
    """Each public name, with a function's parameters or a class's own members."""
    modules = ["fishframe", "fishframe.testing", *(path.name for path in ROOT.glob("plugins/*/fishframe_*"))]
    modules += [f"{path.parent.name}.{path.stem}" for path in ROOT.glob("plugins/*/fishframe_*/[a-z]*.py")]
    for module in map(importlib.import_module, sorted(modules)):
        for key in getattr(module, "__all__", ()):
            value, parts = getattr(module, key), []
            if inspect.isfunction(value):
                parts = list(inspect.signature(value).parameters)
            elif inspect.isclass(value) and value.__module__.startswith("fishframe"):
                parts = sorted(member for member in vars(value) if not member.startswith("_"))
            yield " ".join([f"{module.__name__}.{key}", *parts])
    yield from (" ".join([kind, *names]) for kind, names in fishframe.list_components().items())


def test_the_public_surface_changes_only_on_purpose():
    assert list(public_names()) == (ROOT / "tests" / "public-names.txt").read_text(encoding="utf-8").splitlines()
