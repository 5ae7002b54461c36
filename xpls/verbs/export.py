"""Write a model in a form that needs no Python."""

import json
import os
from collections.abc import Callable
from pathlib import Path

import xarray as xr

from xpls.core.expression import Expression, NotExpressible, as_line
from xpls.labels.inputs import raw_axis
from xpls.labels.y_transforms import Y_TRANSFORMS
from xpls.model import disk
from xpls.model.coefficient_table import is_own_table, table_bytes
from xpls.model.kind import Model
from xpls.model.onnx_graph import is_own_graph, onnx_bytes
from xpls.model.unpack import unpack


def export(model: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write a model as an ONNX graph, or as a table of coefficients for raw spectra.

    Either holds the pretreatment and any transfer or adjustment. What cannot be expressed is
    refused by name. An earlier export at the path is replaced, once the new one is whole; any
    other file is left alone.

    Parameters
    ----------
    model : Dataset
        A linear regression model, a combination of such models, or for ONNX a PLS-DA model.
    path : path
        Ending in ``.onnx``, which needs the ``onnx`` extra, or in ``.csv``.

        The graph takes float64 ``spectra`` (sample, wavelength) on the whole axis that the model
        was given. Its first output is ``prediction`` (sample, response), or for PLS-DA
        ``probability``. Its metadata hold the ``axis`` and the ``responses`` as JSON lists.

        The table has a column for each response, a row for each raw band, and a last row with the
        intercept. Every step must be linear, and there can be no ``y_transform``.

    Examples
    --------
    >>> import tempfile, pandas as pd, xpls
    >>> model = xpls.datasets.tecator().pls.fit("spectra", "fat")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     model.pls.export(f"{folder}/fat.csv")
    ...     pd.read_csv(f"{folder}/fat.csv", index_col=0).shape
    (101, 1)
    """
    parts, suffix = unpack(model), Path(path).suffix.lower()
    if suffix not in FORMATS:
        raise ValueError(
            f"export writes .onnx or .csv, and {os.fspath(path)!r} ends in neither. To keep a "
            "model for xpls itself, use save."
        )
    write, is_own = FORMATS[suffix]
    disk.write_own(os.fspath(path), lambda: write(parts), "an export", is_own)


def _expressed(model: Model) -> tuple[Expression, dict[str, Expression]]:
    """The raw spectra, and by name what the model makes of them, the main result first."""
    x = raw = Expression.input(len(model.takes[1]))
    for instrument in reversed(model.instruments):
        x = instrument.express(x)
    try:
        prediction = model.line(model.express(x))
    except NotExpressible as error:
        raise ValueError(
            f"Cannot export {error.part}: it has no form as a graph of arithmetic. Use other "
            "steps or a linear model, such as autofit(linear=True) gives; or save this one and "
            "predict with xpls."
        ) from None
    if how := model.recipe.y_transform:
        prediction = Y_TRANSFORMS[how].express_back(prediction).titled(f"y_transform={how!r}")
    if model.kind.express_probability is None:
        return raw, {"prediction": prediction}
    return raw, {"probability": model.kind.express_probability(model, x), "prediction": prediction}


def _graph(model: Model) -> bytes:
    axis, responses = raw_axis(model.takes[0]), model.recipe.responses
    lists = {
        "axis": axis.labels.tolist(),
        "responses": responses.labels,
        "response_units": responses.units,
        "corrections": model.recipe.corrections,
    }
    about = {key: json.dumps(own, ensure_ascii=False, default=str) for key, own in lists.items()}
    about |= {"axis_name": axis.dim, "axis_units": str(axis.attrs.get("units", ""))}
    return onnx_bytes(*_expressed(model), about)


def _table(model: Model) -> bytes:
    raw, outputs = _expressed(model)
    try:
        slopes, intercepts = as_line(next(iter(outputs.values())), raw.width)
    except NotExpressible as error:
        raise ValueError(
            f"A .csv holds coefficients for raw spectra, but {error.part} is not linear. Export "
            "to .onnx instead."
        ) from None
    return table_bytes(raw_axis(model.takes[0]), model.recipe.responses.labels, slopes, intercepts)


# How each is written, and how an earlier one is known.
FORMATS: dict[str, tuple[Callable[[Model], bytes], Callable[[bytes], bool]]] = {
    ".onnx": (_graph, is_own_graph),
    ".csv": (_table, is_own_table),
}
