"""Where a model comes from: its data and its software."""

import platform
from collections.abc import Iterator
from importlib.metadata import version

import numpy as np
import pandas as pd

from xpls.core.arrays import Bools
from xpls.labels.inputs import Field
from xpls.labels.samples import Samples
from xpls.model.kind import Model
from xpls.model.schema import COMMON, XPLS_VERSION
from xpls.plot.canvas import words
from xpls.plot.clouds import Cloud
from xpls.plot.subjects import response_title
from xpls.reporting.evidence import Tested, has_responses
from xpls.reporting.parts import MOST_NAMED, Chapter, Table, figure, some

LIBRARIES = ("numpy", "scipy", "pandas", "xarray", "dask", "matplotlib", "jinja2")
WITHOUT_SAMPLES = (
    "The model was saved without its samples, so this report lacks their plots, their outliers "
    "and some of their figures."
)


def data(model: Model, test: Tested | None) -> Chapter:
    """The variables, the samples that were used and left out, and the responses' ranges."""
    recipe = model.recipe
    facts = [("X", line) for line in _variables(recipe.fields)]
    if recipe.band_dim is not None and len(model.axis) != len(model.raw):
        facts.append(("columns", f"{len(model.axis):,} modelled, of {len(model.raw):,} given"))
    for instrument in model.instruments[-1:]:
        facts += [("X after transfer", line) for line in _variables(instrument.fields)]
    if recipe.classes:
        labels = recipe.classes.labels
        facts.append(("classes", f"{recipe.classes.name}: {some(labels, len(labels))}"))
    if has_responses(model):
        count = len(recipe.responses.labels)
        facts.append(("Y", some((response_title(model, at) for at in range(count)), count)))
    facts += _counts(model)
    if "used" in model:
        facts += _left_out(model)
    if test is not None:
        facts.append(("test samples", f"{len(test.samples):,}"))
    ranges = _ranges(model, test)
    tables = [Table.of("Reference values", ranges)] if len(ranges) else []
    return Chapter("Data", facts, [] if "used" in model else [WITHOUT_SAMPLES], tables)


def versions(model: Model) -> Chapter:
    """The software that fitted the model, and that which wrote its report."""
    fitted = model.recipe.xpls_version
    used = {"xpls": XPLS_VERSION, "Python": platform.python_version()}
    used |= {name: version(name) for name in LIBRARIES}
    facts = [
        ("model", f"xpls {fitted}" if fitted else "not recorded"),
        ("report", ", ".join(f"{name} {number}" for name, number in used.items())),
    ]
    return Chapter("Versions", facts)


def _variables(fields: list[Field]) -> Iterator[str]:
    """A line for each spectrum and each category, and one for all the plain numbers."""
    for field in fields:
        if field.modes:
            yield f"{field.name or 'spectra'}: {'; by '.join(map(_axis, field.modes))}"
        elif field.levels is not None:
            yield f"{field.name}, with the levels {some(field.levels, len(field.levels))}"
    if names := [field.name for field in fields if not field.modes and field.levels is None]:
        yield some(names, len(names))


def _axis(mode: Field) -> str:
    labels = mode.labels or []
    span = f"{words(labels[0])} to {words(labels[-1])}"
    if not mode.axis.numeric:
        span = some(labels, len(labels))
    return f"{len(labels):,} values along {mode.dim}, {span} {mode.units or ''}".rstrip()


def _counts(model: Model) -> Iterator[tuple[str, str]]:
    """The counts that are not zero; by response or by class, where each has its own."""
    for name, entry in COMMON.items():
        if entry.dims or name not in model or not model.ds[name].any():
            continue
        counts = model.ds[name]
        text = figure(counts.sum().item())
        if counts.ndim:
            each, of = counts.to_series().items(), "in class" if model.recipe.classes else "for"
            text = some((f"{figure(n)} {of} {words(label)}" for label, n in each), counts.size)
        if name == "n_samples":
            yield "samples used", text
        else:
            yield "left out", f"{entry.long_name}: {text}"


def _left_out(model: Model) -> list[tuple[str, str]]:
    cloud = Cloud(_samples(model), [])
    rows = np.flatnonzero(~_used(model))
    return (
        [("samples not used", some(map(cloud.label, map(int, rows)), len(rows), MOST_NAMED))]
        if len(rows)
        else []
    )


def _samples(model: Model) -> Samples:
    """A model with a member for each class has its samples once for each."""
    return (model if model.can("diagnose") else model.members[0]).samples("The report")


def _used(model: Model) -> Bools:
    samples = _samples(model)
    return np.asarray(model.flat("used", samples).reshape(len(samples), -1).any(axis=1))


def _ranges(model: Model, test: Tested | None) -> pd.DataFrame:
    sets = {}
    if has_responses(model) and "used" in model:
        own = model if "class_label" not in model.ds["observed"].dims else model.members[0]
        sets["calibration"] = own.flat("observed", _samples(model))[_used(model)]
    if test is not None and test.observed is not None:
        sets["test"] = test.observed
    columns = {"count": "n", "min": "lowest", "max": "highest", "mean": "mean", "std": "SD"}
    rows = [
        {"response": response_title(model, at), "set": name}
        | {title: pd.Series(values[:, at]).agg(how) for how, title in columns.items()}
        for at in range(len(model.recipe.responses.labels))
        for name, values in sets.items()
    ]
    return pd.DataFrame(rows, columns=["response", "set", *columns.values()]).set_index(
        ["response", "set"]
    )
