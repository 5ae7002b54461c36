"""The examples and the code blocks of the manual run, and say what is true.

docs/architecture.md, under "Writing the manual", says which comments are checked.
"""

import ast
import io
import re
import runpy
import sys
import tokenize

import matplotlib.pyplot as plt
import numpy as np
import pytest

import xpls
from tests.reference_data import ROOT
from xpls.model.kind import KINDS

VARIABLES = {name for kind in KINDS.values() for name in kind.variables}
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXT = {page: page.read_text(encoding="utf-8") for page in PAGES}

VALUE = r"-?\d+(?:\.\d+)?|nan|True|False|'[^']*'"
VALUES = re.compile(rf"((?:{VALUE})(?:, (?:{VALUE}))*)(?:: (.*))?")
DIMS = re.compile(r"\(([\w, ]+)\)(?:: (.*))?")

# Any warning that Python would show to a user is a failure.
pytestmark = pytest.mark.filterwarnings(
    "error",
    "ignore::DeprecationWarning",
    "ignore::PendingDeprecationWarning",
    "ignore::ResourceWarning",
    "ignore:.*not part in the Zarr format 3",  # Early releases of zarr 3 say so of any text.
)


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    yield
    plt.close("all")


def code_of(text):
    """A page with all but its Python blocks blanked, so that the lines keep their numbers."""
    parts = re.split(r"^```python$(.*?)^```", text, flags=re.S | re.M)
    return "".join(part if n % 2 else "\n" * part.count("\n") for n, part in enumerate(parts))


def as_stated(result, stated):
    """A result's values as text, with as many decimals as the stated ones have."""
    parts = result if isinstance(result, tuple) else [result]
    values = [value for part in parts for value in np.ravel(part).tolist()]
    if len(values) != len(stated):
        return values
    return [
        f"{value:.{len(text.partition('.')[2])}f}" if isinstance(value, float) else repr(value)
        for value, text in zip(values, stated, strict=True)
    ]


def check_comment(comment, result, where):
    remark = comment
    if match := VALUES.fullmatch(comment):
        stated, remark = re.findall(VALUE, match[1]), match[2]
        found = as_stated(result, stated)
        assert found == stated, f"{where} states {stated}, but gives {found}"
    elif match := DIMS.fullmatch(comment):
        stated, remark = tuple(match[1].split(", ")), match[2]
        assert result.dims == stated, f"{where} states {stated}, but gives {result.dims}"
    assert not re.search(r"\b\d", remark or ""), f"{where} has a figure that nothing checks"


def run_page(text, name):
    """Run a page's code a statement at a time, and check the comments at the ends of its lines."""
    code, names = code_of(text), {}
    comments = {
        token.start[0]: token.string.removeprefix("# ")
        for token in tokenize.generate_tokens(io.StringIO(code).readline)
        if token.type == tokenize.COMMENT and token.line[: token.start[1]].strip()
    }
    for statement in ast.parse(code).body:
        if isinstance(statement, ast.Expr):
            compiled = compile(ast.Expression(statement.value), name, "eval")
        else:
            compiled = compile(ast.Module([statement], []), name, "exec")
        comment = comments.pop(statement.end_lineno, "")
        if comment.startswith("warns: "):
            with pytest.warns(xpls.XplsWarning, match=re.escape(comment.removeprefix("warns: "))):
                eval(compiled, names)
        else:
            check_comment(comment, eval(compiled, names), f"{name}:{statement.end_lineno}")
    for line, comment in comments.items():
        check_comment(comment, None, f"{name}:{line}")


@pytest.mark.parametrize("script", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_example(script, monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(sys, "argv", [str(script)])
    if script.name == "gallery.py":
        # Rendering would take a fifth of this file's time, and tests/plot checks what is drawn.
        monkeypatch.setattr(plt.Figure, "savefig", lambda figure, path, **_: path.touch())
    runpy.run_path(str(script), run_name="__main__")
    assert capsys.readouterr().out or any(tmp_path.iterdir())


@pytest.mark.parametrize("page", [p for p in PAGES if "```python" in TEXT[p]], ids=lambda p: p.name)
def test_code_blocks(page):
    run_page(TEXT[page], str(page))


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("2 / 3  # 0.66", r"page:3 states \['0.66'\], but gives \['0.67'\]"),
        ("1, 2  # 1", "but gives"),
        ("'raw'  # 'SNV': the best", "but gives"),
        ("xpls.datasets.tecator().fat  # (sample, response)", "but gives"),
        ("2 / 3  # about 0.67", "nothing checks"),
        ("2 / 3  # 0.67: not 0.5", "nothing checks"),
    ],
)
def test_a_wrong_figure_fails(line, complaint):
    with pytest.raises(AssertionError, match=complaint):
        run_page(f"```python\nimport xpls\n{line}\n```", "page")


def anchors(text):
    """The anchors that GitHub gives a page's headings."""
    prose = re.sub(r"^```.*?^```", "", text, flags=re.S | re.M)
    headings = re.findall(r"^#+ (.*)", prose, re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_lead_somewhere():
    for page, text in TEXT.items():
        for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]*))?\)", text):
            target = (page.parent / path).resolve() if path else page
            assert target.exists(), f"{page.name} links to {path}"
            if anchor:
                assert anchor in anchors(TEXT[target]), f"{page.name} links to {path}#{anchor}"


def test_the_source_files_that_pages_name_exist():
    folders = "xpls", "tests", "docs", "examples"
    files = [path.as_posix() for folder in folders for path in (ROOT / folder).rglob("*.py")]
    for page, text in TEXT.items():
        for name in re.findall(r"`([\w/]+\.py)`", text):
            assert any(file.endswith(f"/{name}") for file in files), f"{page.name} names {name}"


def test_the_readme_lists_every_page():
    assert all(f"(docs/{page.name})" in TEXT[PAGES[0]] for page in PAGES[1:])


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("model.md", VARIABLES),
        ("interface.md", [*xpls.__all__, *xpls.preprocessing.__all__]),
        ("gallery.md", xpls.plot.__all__),
    ],
)
def test_the_reference_pages_are_complete(page, names):
    assert set(names) <= set(re.findall(r"\w+", TEXT[ROOT / "docs" / page]))
