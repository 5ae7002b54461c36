"""Carry a model over to another instrument, from standards measured on both."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Literal, get_args

import numpy as np
import xarray as xr

from xpls.core.arrays import Floats, dot
from xpls.core.instrument_map import MapName, Setting
from xpls.core.messages import check_choice, check_count, warn
from xpls.labels.matching import NewData
from xpls.labels.standards import Standards, read_standards
from xpls.model.corrections import Transfer, TransferError
from xpls.model.kind import Model
from xpls.model.recipe import Recipe
from xpls.model.schema import RECIPE
from xpls.model.transferred import Instrument
from xpls.model.unpack import unpack
from xpls.verbs.agreement import answers, as_new_samples, goes_by_predictions, transfer_error

# What is tried where the user leaves a setting open.
RANKS = (1, 2, 3, 4, 6, 8, 12, 16)
WINDOWS, WINDOW_SIZES = (1, 5, 11, 21), (1, 2, 3)
MOST_FOLDS = 10


def transfer(
    model: xr.Dataset,
    source: NewData,
    target: NewData,
    method: Literal["auto", "offset", "ds", "pds", "sst"] = "auto",
    *,
    n_components: int | None = None,
    window: int | None = None,
) -> xr.Dataset:
    """Make a model for the raw spectra of another instrument, from standards measured on both.

    The standards need no reference values. Whatever is left open is chosen by cross-validating,
    over the standards, the agreement with the first instrument's predictions: the simplest
    setting within one standard error of the best is taken. A PCA or SIMCA model goes by its
    scores and residuals instead.

    Parameters
    ----------
    model : Dataset
        Of any kind.
    source : Dataset, DataArray or DataFrame
        The standards' raw spectra (sample, wavelength) on the instrument that the model takes now.
    target : Dataset, DataArray or DataFrame
        The same samples on the new instrument, matched by label. It may have another axis. If
        that is in other units or covers another range, only ``"ds"`` can be used.
    method : {"auto", "offset", "ds", "pds", "sst"}
        The best of the others; the mean difference; direct, piecewise direct or spectral space
        standardisation.
    n_components : int, optional
        The rank of ``"ds"`` or ``"sst"``, or the size of the PLS model in each window of ``"pds"``.
    window : int, optional
        For ``"pds"``, the odd number of bands from which each one is predicted.

    Returns
    -------
    Dataset
        A new model, which takes the new instrument's spectra only. Its intervals and limits are
        wider by the error that the transfer leaves. `summary` says what was chosen.

    References
    ----------
    Wang, Veltkamp and Kowalski (1991), Analytical Chemistry 63, 2750.
    Du et al. (2011), Analytica Chimica Acta 690, 64.

    Examples
    --------
    >>> import xpls
    >>> first = xpls.datasets.tecator()
    >>> second = first.assign(spectra=1.1 * first.spectra + 0.2)
    >>> chosen = first.pls.select_samples(10)
    >>> model = first.pls.fit("spectra", "fat")
    >>> moved = model.pls.transfer(first.sel(sample=chosen), second.sel(sample=chosen))
    >>> bool(abs(moved.pls.predict(second) - model.pls.predict(first)).max() < 1e-6)
    True
    """
    _check_options(method, n_components, window)
    parts = unpack(model)
    standards = read_standards(source, target, *parts.takes)
    _check_enough(len(standards), method, n_components)
    methods = _usable_methods(parts, standards, method)
    windows = _windows(standards, n_components, window) if "pds" in methods else []
    settings = _settings(methods, len(standards), n_components, windows)

    apart = partial(_squared_distances, parts, _answers_at_source(parts, standards))
    losses = np.array([apart(_held_out(standards, setting)) for setting in settings])
    chosen = _simplest_good_one(losses)
    _check_agreement(losses[chosen], standards, apart)

    setting = settings[chosen]
    fitted = standards.fit(setting)
    instrument = Instrument(standards.fields, standards.takes, standards.gives, fitted)
    variables, shapes = instrument.variables(len(parts.instruments) + 1)
    untransferred = standards.untransferred()
    record = Transfer(
        number=parts.recipe.n_corrections + 1,
        setting=setting,
        fields=standards.fields,
        n_standards=len(standards),
        disagreement_before=None if untransferred is None else _overall(apart(untransferred)),
        disagreement=_overall(losses[chosen]),
        tried=[
            vars(one) | {"disagreement": _overall(loss)}
            for one, loss in zip(settings, losses, strict=True)
        ],
        shapes=shapes,
    )
    error_of = partial(
        transfer_error,
        first=as_new_samples(parts, standards.first[:, standards.gives]),
        held_out=as_new_samples(parts, _held_out(standards, setting)),
        n=len(standards),
    )
    recipe = _recorded(parts, record, error_of)
    return parts.ds.copy(deep=True).assign(variables).assign_attrs({RECIPE: recipe.dumps()})


def _check_options(method: str, n_components: int | None, window: int | None) -> None:
    check_choice("method", method, ("auto", *get_args(MapName)))
    if n_components is not None:
        check_count("n_components", n_components)
        if method in ("auto", "offset"):
            raise ValueError("n_components is a setting of 'ds', 'pds' or 'sst'. Name the method.")
    if window is not None:
        check_count("window", window)
        if method != "pds":
            raise ValueError("window is a setting of method='pds'. Name it, or leave window out.")
        if window % 2 == 0 or window < (n_components or 1):
            raise ValueError(f"window must be odd and at least n_components, not {window}.")


def _check_enough(n: int, method: str, n_components: int | None) -> None:
    """One standard goes to the mean, and the transfer must be tested without another."""
    least = 2 if method == "offset" else max(3, (n_components or 0) + 1)
    if n < least:
        asked = f"method={method!r}" + (f" with {n_components} components" if n_components else "")
        raise ValueError(
            f"Too few standards: {asked} needs at least {least} with whole spectra on both "
            f"instruments, under the same labels, and has {n}. Measure more; select_samples "
            "picks good ones."
        )


def _usable_methods(model: Model, standards: Standards, asked: str) -> list[str]:
    if asked != "ds" and None in standards.alignments:
        why = "target's axis is in other units than the model's, or covers another range"
        if asked != "auto":
            raise ValueError(f"method={asked!r} cannot be used, since {why}. Try method='ds'.")
        warn(f"Only method='ds' can be used, since {why}. Convert the axis, if that is possible.")
        return ["ds"]
    if asked != "auto":
        return [asked]
    # Direct standardisation rebuilds each spectrum from the standards, which hides outliers.
    return ["offset", "pds", "sst", *["ds"] * goes_by_predictions(model)]


def _windows(standards: Standards, size: int | None, asked: int | None) -> list[int]:
    if any(alignment and alignment.ranks is None for alignment in standards.alignments):
        if max(size or 1, asked or 1) > 1:
            raise ValueError(
                "These variables do not lie along one numeric axis, so 'pds' can only take each "
                "on its own. Leave out window and n_components, or try method='sst'."
            )
        return [1]
    if asked:
        return [int(asked)]
    return [width for width in WINDOWS if width >= (size or 1)] or [2 * int(size or 0) + 1]


def _settings(methods: list[str], n: int, size: int | None, windows: list[int]) -> list[Setting]:
    """What to try, the simplest first. Direct standardisation keeps least of a spectrum."""

    def sizes(usual: tuple[int, ...]) -> list[int]:
        return [int(size)] if size else [one for one in usual if one <= n - 2]

    pieces = product(sizes(WINDOW_SIZES), windows)
    settings = [
        Setting("offset"),
        *(Setting("sst", rank) for rank in sizes(RANKS)),
        *(Setting("pds", rank, width) for rank, width in pieces if rank <= width),
        *(Setting("ds", rank) for rank in sizes(RANKS)),
    ]
    wanted = (setting for setting in settings if setting.method in methods)
    return sorted(wanted, key=lambda setting: (setting.method == "ds", setting.n_components or 0))


def _answers_at_source(model: Model, standards: Standards) -> Floats:
    found = answers(model, as_new_samples(model, standards.first[:, standards.gives]))
    if (untreatable := np.isnan(found).any(axis=1)).any():
        raise ValueError(
            f"{standards.names[np.argmax(untreatable)]} of source cannot be treated by the "
            "model's steps. Leave it out."
        )
    return found


def _held_out(standards: Standards, setting: Setting) -> Floats:
    """Each standard's transferred spectrum, by a map that was fitted without it."""
    folds, takes = standards.groups % MOST_FOLDS, standards.takes
    out = np.empty((len(folds), len(standards.gives)))
    for test in (folds == fold for fold in np.unique(folds)):
        out[test] = standards.fit(setting, ~test)(standards.second[test][:, takes])
    return out


def _squared_distances(model: Model, at_source: Floats, rows: Floats) -> Floats:
    differences = answers(model, as_new_samples(model, rows)) - at_source
    return dot(differences, differences)


def _overall(losses: Floats) -> float | None:
    """The root mean square; None if the model's steps could not treat every spectrum."""
    return None if np.isnan(losses).any() else float(np.sqrt(losses.mean()))


def _simplest_good_one(losses: Floats) -> int:
    """The first row of losses (setting, standard) within one standard error of the best."""
    means = losses.mean(axis=1)
    if np.isnan(means).all():
        raise ValueError(
            "The model's steps cannot treat the transferred standards. Check that target holds "
            "the same samples as source, or try another method."
        )
    best = losses[np.nanargmin(means)]
    # Settings that differ by less than a millionth of the model's error differ by rounding.
    bound = best.mean() + best.std(ddof=1) / np.sqrt(len(best)) + 1e-12
    return int(np.argmax(means <= bound))


def _check_agreement(left: Floats, standards: Standards, apart: Callable[[Floats], Floats]) -> None:
    """Warn of a transfer that is little better than taking each standard for their mean."""
    first = standards.first[:, standards.gives]
    spread = apart(np.broadcast_to(first.mean(axis=0), first.shape)).mean()
    if left.mean() > 1 and left.mean() > 2 / 3 * spread:
        warn(
            "After the transfer, the instruments still disagree about as much as the standards "
            "differ from one another. Check that each label names the same sample on both, and "
            "that the standards span the model's range."
        )


def _recorded(
    model: Model, record: Transfer | None, error_of: Callable[[Model], TransferError]
) -> Recipe:
    """The recipe with one more transfer, and with its error as the model and each member see it."""
    own = model.recipe
    recipe = replace(
        own,
        transfers=[*own.transfers, record] if record else own.transfers,
        transfer_errors=[*own.transfer_errors, error_of(model)],
    )
    members = []
    for member, label in zip(model.members, own.member_labels, strict=True):
        # The map is of no use to a member that, once taken out, has other variables.
        its_record = record if member.recipe.fields == own.fields else None
        members.append(_recorded(member, its_record, error_of).as_member(label, recipe))
    return replace(recipe, members=members or None)
