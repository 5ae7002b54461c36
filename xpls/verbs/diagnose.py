"""How sure each prediction is, and whether a sample is within the model's experience."""

import dask.array as da
import xarray as xr

from xpls.core.arrays import Floats
from xpls.core.messages import check_choice, check_level, warn
from xpls.labels.matching import NewData
from xpls.labels.origins import NotFound
from xpls.labels.roles import ResponseLike
from xpls.model.apply import Gaps, NewSamples
from xpls.model.distance_limits import LimitRule
from xpls.model.kind import Model
from xpls.model.schema import Entry
from xpls.model.unpack import unpack, with_summaries
from xpls.verbs.batch import batch_figures
from xpls.verbs.diagnosis import diagnose_new, diagnose_training

DIAGNOSED = {
    "prediction": Entry("sample response", "predicted", "own"),
    "lower": Entry("sample response", "lower end of the prediction interval", "own"),
    "upper": Entry("sample response", "upper end of the prediction interval", "own"),
    "y_residuals": Entry("sample response", "observed minus predicted", "own"),
    "y_outlier": Entry("sample response", "whether the model contradicts the reference value"),
    "dmody": Entry("sample", "distance to the model in Y, DModY"),
    "x_scores": Entry("sample component", "X score, T"),
    "leverage": Entry("sample", "leverage"),
    "t2": Entry("sample", "Hotelling's T2"),
    "dmodx": Entry("sample", "distance to the model in X, DModX"),
    "outlier": Entry("sample", "whether T2 or DModX is beyond its joint limit"),
    "block_dmodx": Entry("sample block", "DModX in the block's own model"),
    "block_dmodx_joint_limit": Entry("block", "its limit when all the tests share the level"),
    "t2_limit": Entry("", "limit of T2"),
    "dmodx_limit": Entry("", "limit of DModX"),
    "t2_joint_limit": Entry("", "limit of T2 when both tests share the level"),
    "dmodx_joint_limit": Entry("", "limit of DModX when both tests share the level"),
}


def diagnose(
    model: xr.Dataset,
    new: "NewData | None" = None,
    level: float = 0.95,
    *,
    y: ResponseLike = None,
    rule: LimitRule = "box",
    missing: Gaps = None,
) -> xr.Dataset:
    """Predict with intervals, and test each sample against the model's experience.

    Intervals and the limit of DModX take their scale from cross-validated residuals. A model
    fitted with ``cv=None`` falls back on its fitted residuals, and warns. There is also a
    warning if new samples in memory miss the level by more than chance.

    Parameters
    ----------
    model : Dataset
    new : Dataset, DataArray or DataFrame, optional
        As for `predict`. By default the training samples, each judged by the fold that held it
        out.
    level : float
        The share of ordinary samples that an interval should cover, and a limit should pass.
    y : str, list of str or DataArray, optional
        As for `score`. Without it, responses that cannot be found are no error.
    rule : {"box", "wold", "f"}
        The limit of DModX: Box's, on cross-validated residuals; Wold's 2.5 times the pooled
        residual standard deviation; or the textbook F test, which flags far too much.
    missing : {"raise", "drop"}, optional
        As for `predict`.

    Returns
    -------
    Dataset
        ``prediction``, ``lower`` and ``upper`` (..., response); ``x_scores`` (..., component);
        ``leverage``, ``t2``, ``dmodx`` and ``outlier`` (...); ``t2_limit`` and ``dmodx_limit``.
        ``outlier`` uses the stricter ``t2_joint_limit`` and ``dmodx_joint_limit``, so that the
        two tests hold `level` together. Where the responses are known, also ``y_residuals`` and
        ``y_outlier`` (..., response), and ``dmody`` (...). Lazy for lazy data.

    Examples
    --------
    >>> import xpls
    >>> ds = xpls.datasets.tecator()
    >>> report = ds.pls.fit("spectra", "fat").pls.diagnose(ds.isel(sample=[0, 1]))
    >>> bool((report.lower < report.prediction).all())
    True
    """
    check_level("level", level)
    check_choice("rule", rule, ("box", "wold", "f"))
    parts = unpack(model).require("diagnose", "diagnose")
    if y is not None and (new is None or not parts.can("regress")):
        raise ValueError("y gives the measured responses of new data. Leave it out here.")
    validated = parts.recipe.folds is not None
    if not validated:
        warn(
            "This model was fitted with cv=None, so its intervals and limits come from fitted "
            "residuals, and are too tight. Fit it with cross-validation for levels that hold."
        )
    if new is None:
        # One read gives the per-sample variables and the limits that rest on them.
        parts, matched = with_summaries(parts, per_sample=True), None
        samples = parts.samples("diagnose without new data")
        values = diagnose_training(parts, samples, level, rule)
    else:
        parts = with_summaries(parts)
        matched = parts.match(new, missing)
        samples, observed = matched.samples, _observed(parts, matched, y)
        values = diagnose_new(parts, matched, observed, level, rule)
        if rule == "box" and not isinstance(values["t2"], da.Array):
            batch_figures(parts, values, observed, level)

    own = parts.kind.diagnostics(parts, matched, level) if parts.kind.diagnostics else {}
    entries = DIAGNOSED | {name: parts.kind.variables[name] for name in own}
    basis = "cross-validated" if validated and rule == "box" else "fitted"
    result = parts.label(values | own, entries, samples)
    return result.assign_attrs(level=level, rule=rule, residuals=basis)


def _observed(model: Model, new: NewSamples, y: ResponseLike) -> Floats | None:
    """The responses, which are optional unless the user has passed them."""
    try:
        return model.observed(new, y) if model.can("regress") else None
    except ValueError as error:
        if y is not None:
            raise
        if not isinstance(error, NotFound):
            warn(f"There are no y_residuals, since the response cannot be used. {error}")
        return None
