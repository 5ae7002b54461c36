"""MkDocs hooks: the pages that come from outside docs/, and the links that lead to them.

The API reference is written from the running code, since only that knows each option of a fitting
verb, and it keeps a docstring's own grouping, as in "data, x, y: as for fit".
"""

import ast
import inspect
import re
import textwrap
from importlib import import_module
from pathlib import Path

from mkdocs.structure.files import File

ROOT = Path(__file__).parent.parent
MODULES = ["xpls", "xpls.preprocessing", "xpls.plot", "xpls.datasets", "xpls.sklearn"]
METHODS = {
    "Axis": ["runs"],
    "Step": ["apply", "new_axis", "learn", "bind"],
    "PLSRegressor": ["fit", "predict", "transform"],
}
NEVER_CALLED = {"Axis", "Step", "Training", "XplsWarning"}
LISTS = {"Parameters", "Returns", "Attributes", "Raises"}

# Links are written for the repository. These are the places of the same things in the site.
LINKS = {
    r"docs/": "",
    r"\.\./README\.md": "index.md",
    r"LICENSE": "licence.md",
    r"\.\./examples/(\w+)\.py": r"examples.md#\1py",
    r"\.\./examples": "examples.md",
}


def on_files(files, config):
    """Add the README, the licence, the examples and the API reference."""
    pages = {
        "index.md": _read("README.md"),
        "licence.md": f"# Licence\n\n```text\n{_read('LICENSE')}```",
        "examples.md": _examples(),
        **{f"api/{name}.md": _module(name) for name in MODULES},
    }
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))


def on_page_markdown(markdown, **_):
    """Point links at the site's own pages."""
    for pattern, place in LINKS.items():
        markdown = re.sub(rf"\]\({pattern}", f"]({place}", markdown)
    return markdown


def _read(path):
    return (ROOT / path).read_text(encoding="utf-8")


def _examples():
    parts = ["# Examples", "These scripts are in the folder `examples` of the repository."]
    for script in sorted((ROOT / "examples").glob("*.py")):
        code = _read(script)
        about, body = ast.get_docstring(ast.parse(code)), code.split('"""', 2)[2].lstrip()
        parts += [f"## {script.name}", about, f"```python\n{body}```"]
    return "\n\n".join(parts)


def _module(name):
    module = import_module(name)
    parts = [f"# {name}", _docstring(module)]
    for public in sorted(module.__all__, key=str.lower):
        if callable(thing := getattr(module, public)):
            parts += [f"## {public}", _signature(f"{name}.{public}", thing), _docstring(thing)]
        for method in (getattr(thing, one) for one in METHODS.get(public, [])):
            title = f"{public}.{method.__name__}"
            parts += [f"### {title}", _signature(title, method), _docstring(method)]
    return "\n\n".join(parts)


def _signature(name, thing):
    """Without annotations, which name private aliases. The docstrings give the types."""
    if thing.__name__ in NEVER_CALLED:
        return ""
    parameters = inspect.signature(thing).parameters.values()
    plain = inspect.Signature([one.replace(annotation=one.empty) for one in parameters])
    return f"```python\n{textwrap.fill(f'{name}{plain}', 88, subsequent_indent='    ')}\n```"


def _docstring(thing):
    """A NumPy docstring as Markdown."""
    about, *sections = re.split(r"^([\w ]+)\n-{3,}\n", inspect.getdoc(thing), flags=re.M)
    parts = [about]
    for title, text in zip(sections[::2], sections[1::2], strict=True):
        if title == "Examples":
            text = f"```pycon\n{text.strip()}\n```"
        elif title == "References":
            text = text.replace(".\n", ".\n\n")
        elif title in LISTS:
            text = "\n".join(map(_item, re.split(r"\n(?=\S)", text.strip())))
        parts += [f"**{title}**", text]
    return "\n\n".join(parts)


def _item(text):
    head, _, about = text.partition("\n")
    names, _, types = head.partition(" : ")
    head = f"`{names}` · *{types}*" if types else f"`{names}`"
    return f"- {head}: {about.strip()}" if about else f"- {head}"
