"""A model's plots as SVG, drawn without pyplot so that the user's session stays as it is."""

import base64
import inspect
import io
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import matplotlib.style
import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from xpls import plot
from xpls.model.kind import Model
from xpls.plot.canvas import words
from xpls.plot.clouds import Cloud
from xpls.plot.distances import against_limits
from xpls.plot.panels import first_plots
from xpls.plot.predictions import NAMES, against_observed
from xpls.plot.subjects import classes_of, response_title
from xpls.reporting.evidence import Diagnosed, Tested, class_models
from xpls.reporting.parts import Chapter, Picture

Draw = Callable[..., Axes]  # takes ax=

SIZE, WIDE = (4.3, 3.3), (8.8, 4.6)  # in inches
# The most responses or classes that get plots of their own; and points that stay vectors.
MOST_PLOTTED, MOST_VECTORS = 8, 1000
# Text stays text, so that the browser finds a font for any script. The salt fixes the SVG's ids.
STYLE = {"svg.fonttype": "none", "svg.hashsalt": "xpls", "savefig.dpi": 200}
NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

BY_RESPONSE = (plot.candidates, plot.predicted, plot.residuals, plot.coefficients)
CAPTIONS: dict[Draw, str] = {
    plot.validation: "The fit by number of components. The ring is the choice.",
    plot.candidates: "The cross-validated error of each candidate alone, and of their combination.",
    plot.predicted: "Predictions against reference values.",
    plot.residuals: "The errors in order of size. Normal errors follow the line.",
    plot.confusion: "The samples of each class, by the class that cross-validation gave them.",
    plot.scores: "The samples on the first components. Similar samples lie close together.",
    plot.coefficients: "What each variable adds to the prediction.",
    plot.vip: "How much each variable matters to the model. The average is 1.",
    plot.loadings: "The pattern in X that each component stands for.",
    plot.influence: "Distances within and from the model. X outliers lie beyond the dotted limits.",
    plot.block_importance: "Each block's share of each component.",
    plot.coomans: "Distances to two classes. A class accepts the samples within its limit.",
}


def plots(model: Model, own: Sequence[Diagnosed], test: Tested | None) -> Chapter:
    """The plots of the model, of members that stand for a class or a response, and of the test."""
    drawings = [
        *_of_model(model),
        *_of_members(model, own),
        *(_of_test(model, test) if test else ()),
    ]
    recipe, remarks = model.recipe, []
    if max(len(recipe.responses.labels), len(class_models(model))) > MOST_PLOTTED:
        remarks.append(f"Only the first {MOST_PLOTTED} responses or classes have their own plots.")
    return Chapter("Plots", remarks=remarks, pictures=[_picture(*one) for one in drawings])


def _picture(draw: Draw, caption: str) -> Picture:
    wide = getattr(draw, "func", draw) is plot.candidates
    return Picture(_svg(draw, WIDE if wide else SIZE), caption, wide)


def _of_model(model: Model) -> Iterator[tuple[Draw, str]]:
    if not model.can("diagnose"):
        return
    labels = model.recipe.responses.labels[:MOST_PLOTTED]
    blocks = [plot.block_importance] if "block_importance" in model.reference else []
    panels = first_plots(model)
    if model.can("regress") and model.can("project") and "used" in model:
        panels.append(plot.residuals)
    for panel in [*panels, *blocks]:
        function = getattr(panel, "func", panel)
        each = [{"response": label} for label in labels] if function in BY_RESPONSE else [{}]
        for option in each:
            yield partial(panel, model.ds, **option), _caption(function)


def _of_members(model: Model, diagnosed: Sequence[Diagnosed]) -> Iterator[tuple[Draw, str]]:
    if model.kind.member_per_response:
        for label, own in zip(
            model.recipe.member_labels[:MOST_PLOTTED], model.members, strict=False
        ):
            yield from _among(own, words(label), plot.validation, plot.coefficients)
    found = {one.model: one.found for one in diagnosed}
    for label, own in list(class_models(model).items())[:MOST_PLOTTED]:
        yield from _among(own, f"Class {label}", plot.validation)
        if own in found:
            yield _of_class(found[own]), f"Class {label}: {_caption(plot.influence)}"


def _among(member: Model, name: str, *wanted: Draw) -> Iterator[tuple[Draw, str]]:
    """Those of the wanted plots that a member can give."""
    for panel in first_plots(member):
        if (function := getattr(panel, "func", panel)) in wanted:
            yield partial(panel, member.ds), f"{name}: {_caption(function)}"


def _of_class(found: xr.Dataset) -> Draw:
    """A class's own samples only, lest the others be counted as lacking a value."""
    t2, dmodx = found["t2"], found["dmodx"]
    if t2.ndim == 1 and t2.dims[0] in t2.indexes:
        t2, dmodx = (one[t2.notnull().to_numpy()] for one in (t2, dmodx))
    return partial(against_limits, cloud=Cloud.of(t2, dmodx), report=found)


def _of_test(model: Model, test: Tested) -> Iterator[tuple[Draw, str]]:
    return ((draw, f"Test set: {_caption(like)}") for draw, like in _test_plots(model, test))


def _test_plots(model: Model, test: Tested) -> Iterator[tuple[Draw, Draw]]:
    """Each with the public plot that it is like, which would predict the samples again."""
    found, (name, error) = test.diagnosis, NAMES["new"]
    if test.observed is not None and test.predicted is not None:
        shape = test.observed.shape
        flags = found["y_outlier"].to_numpy().reshape(shape) if found else np.zeros(shape)
        scored = np.flatnonzero(~np.isnan(test.predicted - test.observed).all(axis=0))
        for at in scored[:MOST_PLOTTED]:
            columns = [own[:, at] for own in (test.predicted, test.observed, flags)]
            cloud, title = Cloud(test.samples, columns), response_title(model, at)
            draw = partial(against_observed, cloud=cloud, title=title, name=name, error=error)
            yield draw, plot.predicted
    if found:
        classes = classes_of(model)[1]
        cloud = Cloud.of(found["t2"], found["dmodx"], hue=test.classes, classes=classes)
        yield partial(against_limits, cloud=cloud, report=found), plot.influence
    if len(class_models(model)) > 1:
        yield partial(plot.coomans, model.ds, test.data, hue=test.classes), plot.coomans


def _caption(function: Draw) -> str:
    """A plot that has no caption here is described by its docstring."""
    return CAPTIONS.get(function) or (inspect.getdoc(function) or "").partition("\n")[0]


def _svg(draw: Draw, size: tuple[float, float]) -> str:
    """One plot in base 64, in matplotlib's default style whatever the user's is."""
    text = io.StringIO()
    with matplotlib.style.context(["default", STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", r"(?s)Glyph \d+ .* missing from")
        figure = Figure(size, layout="constrained")
        FigureCanvasAgg(figure)
        _rasterise_crowds(draw(ax=figure.add_subplot()))
        figure.savefig(text, format="svg", metadata={"Date": None})
    return base64.b64encode(NOT_XML.sub("\ufffd", text.getvalue()).encode()).decode()


def _rasterise_crowds(ax: Axes) -> None:
    """Many points take less room as pixels, so the file's size has a bound."""
    crowds = [own for own in ax.collections if not own.get_rasterized()]
    points = sum(
        len(np.asarray(own.get_offsets())) + sum(map(len, own.get_paths())) for own in crowds
    )
    if points + sum(np.size(line.get_xdata()) for line in ax.lines) > MOST_VECTORS:
        for artist in (*crowds, *ax.lines):
            artist.set_rasterized(True)
