"""External parameter orthogonalisation."""

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from xpls.core.arrays import Floats
from xpls.core.messages import check_count, listing
from xpls.labels.axis import Axis, axis_of, plain_labels
from xpls.labels.families import bands_among
from xpls.labels.roles import SPECTRAL
from xpls.preprocessing.bases import leading_directions, projecting_out
from xpls.preprocessing.step import Operation, Step

Differences: TypeAlias = "xr.DataArray | pd.DataFrame | pd.Series[Any] | NDArray[Any]"


@dataclass(frozen=True, init=False, repr=False, eq=False)
class EPO(Step):
    """Project out the directions in which an outside influence moves the spectra.

    With V the leading right singular vectors of the differences, which are not centred, X becomes
    X(I - VV').

    Parameters
    ----------
    differences : DataArray, DataFrame or array
        (sample, wavelength): the raw spectra of some samples under one condition, less those under
        another, such as a second instrument or temperature. They are matched to the axis by label;
        an array without labels must have just the axis's bands. They pass through the steps before
        this one, which must therefore be linear, and learn nothing.
    n_components : int
        How many directions to remove.
    treated : bool
        Whether the differences were taken between spectra that had been through those steps
        already. Then any step may come first.

    References
    ----------
    Roger, Chauchard and Bellon-Maurel (2003), Chemometrics and Intelligent Laboratory Systems 66,
    191.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> warm = ds.spectra[:5] + 1e-4 * ds.wavelength
    >>> step = xpls.preprocessing.EPO(warm - ds.spectra[:5], 1)
    >>> model = ds.pls.fit("spectra", "fat", preprocess=[step])
    >>> bool(abs(model.pls.predict(warm) - model.fitted[:5]).max() < 1e-6)
    True
    """

    differences: Floats
    n_components: int
    treated: bool
    labels: NDArray[Any] | None

    linear = True

    def __init__(
        self, differences: Differences, n_components: int = 1, *, treated: bool = False
    ) -> None:
        check_count("EPO's n_components", n_components)
        values, labels = _values_and_labels(differences)
        if values.dtype.kind not in "iuf" or not values.ndim or not values.size:
            raise ValueError("EPO needs differences between spectra, as in EPO(first - second, 2).")
        values = values.astype(float).reshape(-1, values.shape[-1])
        values.flags.writeable = False
        self._settle(differences=values, n_components=n_components, treated=treated, labels=labels)

    def __repr__(self) -> str:
        return f"EPO(<{len(self.differences)} differences>, {self.n_components})"

    def after(self, earlier: Step, axis: Axis) -> Step:
        """The step with its differences treated as the spectra have been."""
        if self.treated:
            return self
        operation = earlier.bind(axis)
        if not earlier.linear or operation.learn:
            raise ValueError(
                f"EPO's differences are those of raw spectra, and cannot follow them through "
                f"{type(earlier).__name__}. Put EPO first; or take the differences between spectra "
                "that have been through the steps before it, and pass treated=True."
            )
        treated = operation.apply(self._along(axis))
        labelled = xr.DataArray(treated, {"band": operation.axis.labels}, ("sample", "band"))
        return EPO(labelled, self.n_components)

    def bind(self, axis: Axis) -> Operation:
        """Make the step ready for an axis."""
        differences = self._along(axis)
        directions = leading_directions(differences, self.n_components, differences)
        if len(directions) < self.n_components or self.n_components >= len(axis):
            raise ValueError(
                f"{self} cannot remove so many directions: the differences span "
                f"{len(directions)}, and there are {len(axis)} bands. Remove fewer."
            )
        return projecting_out(directions, axis)

    def _along(self, axis: Axis) -> Floats:
        """The differences at the bands of an axis."""
        if self.labels is not None:
            places = Axis(axis.dim, self.labels).locate(axis.labels)
        elif self.differences.shape[1] == len(axis):
            places = np.arange(len(axis))
        else:
            raise ValueError(
                f"EPO's differences have {self.differences.shape[1]} bands without labels, and "
                f"{axis.dim} has {len(axis)}. Give them as a DataArray with that coordinate."
            )
        differences = self.differences[:, places]
        if (lacking := (places < 0) | ~np.isfinite(differences).all(axis=0)).any():
            raise ValueError(
                f"EPO's differences lack values at {axis.dim} {listing(axis.labels[lacking])}. "
                "Crop those bands first, or leave out the differences that have gaps."
            )
        return differences


def _values_and_labels(differences: Differences) -> tuple[NDArray[Any], NDArray[Any] | None]:
    """The values with their bands last, and the bands' labels if they have any."""
    if isinstance(differences, pd.Series):
        differences = differences.to_frame().T
    if isinstance(differences, pd.DataFrame):
        if bands := bands_among(differences, range(differences.shape[1])):
            return differences.iloc[:, bands.columns].to_numpy(), np.asarray(bands.axis)
        return differences.to_numpy(), plain_labels(differences.columns, "EPO's differences")
    if isinstance(differences, xr.Dataset):
        raise TypeError("EPO takes one variable, as in EPO((first - second).spectra, 2).")
    if isinstance(differences, xr.DataArray) and differences.ndim:
        spectral = [dim for dim in differences.dims if str(dim).lower() in SPECTRAL]
        dim = (spectral or differences.dims)[-1]
        labels = axis_of(differences, dim).labels if dim in differences.coords else None
        return differences.transpose(..., dim).to_numpy(), labels
    return np.asarray(differences), None
