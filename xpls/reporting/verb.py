"""Write a model's report."""

import os

import xarray as xr

from xpls.core.messages import require
from xpls.labels.matching import NewData
from xpls.labels.roles import ResponseLike
from xpls.model import disk
from xpls.model.apply import Gaps
from xpls.model.unpack import unpack


def report(
    model: xr.Dataset,
    path: str | os.PathLike[str],
    test: "NewData | None" = None,
    *,
    y: ResponseLike = None,
    missing: Gaps = None,
) -> None:
    """Write one HTML file about a model, for a colleague or an auditor to read and print.

    It holds the warnings, the data, the method, the figures of merit, the plots, the outliers by
    name and the versions. It needs no network and runs no script. The warnings about `test` go
    into the file, and are not issued. Needs the ``report`` extra.

    Parameters
    ----------
    model : Dataset
        Of any kind. Lazy variables (sample) cost one read.
    path : path
        Ending in ``.html``. An earlier report there is replaced once the new one is whole;
        anything else is refused and left alone.
    test : Dataset, DataArray or DataFrame, optional
        Raw spectra (..., wavelength) that the model has not seen, with their responses or classes.
    y : str, list of str or DataArray, optional
        Those responses or classes, if `test` does not hold them under the model's names.
    missing : {"raise", "drop"}, optional
        As for `predict`.

    Examples
    --------
    >>> import pathlib, tempfile, xpls
    >>> ds = xpls.datasets.tecator()
    >>> train, test = ds.sel(sample=ds.specimen % 3 > 0), ds.sel(sample=ds.specimen % 3 == 0)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     train.pls.fit("spectra", "fat").pls.report(f"{folder}/fat.html", test)
    ...     "RMSEP" in pathlib.Path(folder, "fat.html").read_text(encoding="utf-8")
    True
    """
    parts, name = unpack(model), os.fspath(path)
    if not name.lower().endswith((".html", ".htm")):
        raise ValueError(
            f"A report is a web page, so {name!r} must end in .html. For a PDF, print that page "
            "from a browser."
        )
    if test is None and (y is not None or missing is not None):
        raise ValueError("y and missing describe the test samples: pass test=, or leave them out.")
    for module in ("jinja2", "matplotlib"):
        require(module, "report")
    from xpls.reporting.page import is_own_page, page

    disk.write_own(name, lambda: page(parts, test, y, missing).encode(), "a report", is_own_page)
