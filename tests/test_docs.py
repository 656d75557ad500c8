"""Runs the examples of the README and the docs, each page in an empty folder.

`python` blocks share a namespace. In `sh` blocks, lines that start with the command are run. In `console`
blocks, the output must match too, where `...` stands for any text. A `csv` block must load, and is saved
if it has a title.
"""

import doctest
import functools
import importlib
import re
import shlex
from pathlib import Path

import pytest

import jaxstandby as js

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```$', re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"^(?:\$ )?(?:jaxstandby|scripts/run) (.*)$", re.MULTILINE)


def blocks(page):
    return [block for block in BLOCK.findall(page.read_text("utf-8")) if block[0] != "text"]


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=lambda page: page.name)
def test_examples_work(page, cli, capsys):
    namespace = {}
    for language, title, text in blocks(page):
        if language == "python":
            exec(compile(text, page.name, "exec"), namespace)
            capsys.readouterr()
        elif language == "csv":
            Path(title or "block.csv").write_text(text, "utf-8")
            js.load(title or "block.csv")
        for line in COMMAND.findall(text.replace("\\\n", " ")) if language in ("sh", "console") else ():
            status, out, err = cli(*shlex.split(line.partition(" #")[0]))
            assert status == 0, err
            assert not re.search("^warning", out, re.MULTILINE), "--strict would refuse it"
            if language == "console":
                assert doctest.OutputChecker().check_output(text.partition("\n")[2], out, doctest.ELLIPSIS), (
                    out
                )


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        assert not anchor or anchor in anchors(target), target.name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_files_that_it_names_exist(page):
    sources = [path.as_posix() for top in ("jaxstandby", "tests") for path in (ROOT / top).rglob("*.py")]
    for name in re.findall(r"`([a-z_/]+\.py)`", page.read_text("utf-8")):
        assert any(source.endswith("/" + name) for source in sources), name


def test_the_table_from_the_paper_names_code_that_exists():
    section = (ROOT / "docs" / "methods.md").read_text("utf-8").partition("## From the paper to the code")[2]
    _, _, *rows = (line.split("|") for line in section.splitlines() if line.startswith("|"))
    assert rows
    for *_, file, names, _ in rows:
        module = importlib.import_module(
            "jaxstandby." + file.strip(" `").removesuffix(".py").replace("/", ".")
        )
        for name in names.split(","):
            first, *rest = name.strip(" `").split(".")
            assert getattr(module, first).__module__ == module.__name__, f"{first} is only imported there"
            functools.reduce(getattr, rest, getattr(module, first))


def test_the_public_names_are_those_that_the_docs_describe():
    assert set(re.findall(r"\bjs\.(\w+)", (ROOT / "docs" / "python.md").read_text("utf-8"))) == set(
        js.__all__
    )
