"""Every example runs, and so does every code block in the README and the docs."""

import re
import runpy
import sys

import matplotlib.pyplot as plt
import pytest

import xpls
from tests.reference_data import ROOT
from xpls.model.kind import KINDS

VARIABLES = {name for kind in KINDS.values() for name in kind.variables}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXT = {page: page.read_text(encoding="utf-8") for page in PAGES}
CODE = {
    page: re.findall(r"^```python\n(.*?)^```", text, re.S | re.M) for page, text in TEXT.items()
}

pytestmark = pytest.mark.filterwarnings("error::xpls.XplsWarning")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    with plt.rc_context({"figure.max_open_warning": 0}):
        yield
    plt.close("all")


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_example(script, monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(sys, "argv", [str(script)])
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out or any(tmp_path.iterdir())


@pytest.mark.parametrize("page", [page for page in PAGES if CODE[page]], ids=lambda p: p.name)
def test_code_blocks(page):
    names = {}
    for block in CODE[page]:
        exec(compile(block, page.name, "exec"), names)
    assert names["xpls"] is xpls


def test_links_lead_somewhere():
    for page, text in TEXT.items():
        for target in re.findall(r"\]\(([^)#:]+)[#)]", text):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"


@pytest.mark.parametrize(
    ("page", "names"),
    [("model.md", VARIABLES), ("interface.md", [*xpls.__all__, *xpls.preprocessing.__all__])],
)
def test_the_reference_pages_are_complete(page, names):
    assert set(names) <= set(re.findall(r"\w+", TEXT[ROOT / "docs" / page]))
