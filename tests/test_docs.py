"""The examples in the README and the docs, and what those pages say of the code."""

import doctest
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from dnaenum import limits

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)


def pages_with(language):
    found = [page for page in PAGES if blocks(page, language)]
    return pytest.mark.parametrize("page", found, ids=lambda page: page.name)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    shutil.copy(ROOT / "LICENSE", tmp_path)
    monkeypatch.chdir(tmp_path)


@pages_with("pycon")
def test_python_examples(page, folder):
    text = "\n".join(blocks(page, "pycon"))
    test = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    outcome = doctest.DocTestRunner().run(test)
    assert outcome.attempted and not outcome.failed


@pytest.mark.skipif(os.name != "posix", reason="the examples are for a POSIX shell")
@pages_with("console")
def test_shell_examples(page, folder):
    for script in blocks(page, "python"):  # One that starts with its name is there to be saved.
        if name := re.match(r"# (\w+\.py)\n", script):
            Path(name[1]).write_text(script, "utf-8")
    path = os.path.dirname(sys.executable) + os.pathsep + os.environ["PATH"]
    examples = re.split(r"^\$ ", "".join(blocks(page, "console")), flags=re.M)[1:]
    assert examples
    for command, _, shown in (example.partition("\n") for example in examples):
        printed = subprocess.run(
            command,
            shell=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            env={**os.environ, "PATH": path, "PYTHONUTF8": "1"},
        ).stdout
        if shown.endswith("\n...\n"):
            printed = printed[: len(shown) - 4] + "...\n"
        assert printed == shown, command


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / (path or page.name)
        assert target.exists(), path
        if anchor:
            titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [
                re.sub("[',]", "", title.lower()).replace(" ", "-") for title in titles
            ]


def test_the_page_of_limits_has_them_all():
    rows = re.findall(r"`(MAX_\w+)` \| ([\d,]+)", (ROOT / "docs/limits.md").read_text("utf-8"))
    assert dict(rows) == {k: f"{v:,}" for k, v in vars(limits).items() if k.startswith("MAX_")}
