"""The package's shape: its floors, its imports and its public face."""

import ast
import inspect
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import xpls

PACKAGE = Path(xpls.__file__).parent
FLOORS = [
    {"core"},
    {"engine"},
    {"labels"},
    {"methods", "preprocessing"},
    {"model"},
    {"fitting"},
    {"kinds"},
    {"verbs"},
    {"studies"},
    {"accessors", "forwarding", "sklearn", "plot", "reporting", "io", "datasets", "__init__"},
]
FORBIDDEN = {"core": {"dask", "pandas", "xarray"}, "engine": {"pandas", "xarray"}}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def floor(name):
    return next(number for number, names in enumerate(FLOORS) if name in names)


def test_imports_point_down_the_floors():
    for path in PACKAGE.rglob("*.py"):
        own = path.relative_to(PACKAGE).with_suffix("").parts[0]
        for package, *inside in imports(path):
            assert package not in FORBIDDEN.get(own, ()), f"{path} imports {package}"
            if package == "xpls":
                assert floor([*inside, "__init__"][0]) <= floor(own), f"{path} imports {inside}"


def import_order(package):
    """The modules, each after all that it imports anywhere; a circle raises CycleError."""
    modules = {}
    for path in package.rglob("*.py"):
        parts = path.relative_to(package.parent).with_suffix("").parts
        modules[parts[:-1] if path.stem == "__init__" else parts] = path
    graph = {
        module: {
            tuple(name) if tuple(name) in modules else tuple(name[:-1])
            for name in imports(path)
            if name[0] == package.name
        }
        for module, path in modules.items()
    }
    return list(TopologicalSorter(graph).static_order())


def test_no_import_runs_in_a_circle():
    order = import_order(PACKAGE)
    assert order.index(("xpls", "plot", "accessor")) < order.index(("xpls", "accessors"))


def test_a_circle_through_a_function_would_be_found(tmp_path):
    (tmp_path / "one.py").write_text(f"def later():\n    from {tmp_path.name} import other")
    (tmp_path / "other.py").write_text(f"from {tmp_path.name}.one import later")
    with pytest.raises(CycleError):
        import_order(tmp_path)


def python(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)


def test_importing_and_fitting_load_no_plotting_and_no_scikit_learn():
    code = "import sys, xpls; xpls.datasets.tecator().pls.fit(y='fat'); print(*sys.modules)"
    loaded = set(python(code).stdout.split())
    assert "xpls" in loaded
    assert not loaded & {"sklearn", "matplotlib", "openpyxl", "rdata", "python_calamine"}


@pytest.mark.parametrize(("module", "extra"), [("sklearn", "sklearn"), ("matplotlib", "plot")])
def test_a_missing_extra_is_named(module, extra):
    code = f"import sys; sys.modules[{module!r}] = None; import xpls; xpls.{extra}"
    assert f"xpls[{extra}]" in python(code).stderr


@pytest.mark.parametrize(
    "module", [xpls, xpls.preprocessing, xpls.datasets], ids=lambda m: m.__name__
)
def test_every_public_name_has_an_example(module):
    public = {name: getattr(module, name) for name in module.__all__}
    bare = {
        name
        for name, thing in public.items()
        if callable(thing) and ">>>" not in inspect.getdoc(thing)
    }
    assert bare <= {"XplsWarning", "Step"}
