"""Which single bands to keep, and whether keeping only those predicts any better."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from numbers import Real
from typing import Unpack

import numpy as np
import xarray as xr

from xpls.core.arrays import Floats, Ints, divide
from xpls.core.messages import check_choice, check_count, warn
from xpls.core.scaling import Spread
from xpls.core.selection import Curve, Rule, RuleName
from xpls.engine import progress
from xpls.engine.schemes import CV
from xpls.fitting.band_fits import BandFits, BandModel, held_out_errors, training_problems
from xpls.fitting.options import (
    ComponentOptions,
    WithBlocks,
    WithCentre,
    WithSteps,
    WithTransform,
    fitting_verb,
)
from xpls.fitting.problem import Problem
from xpls.fitting.run import ValidatedFit
from xpls.fitting.spec import FitSpec
from xpls.fitting.variants import Outcome, fit_all_bands, fit_for_band_choices, mean_spectrum
from xpls.labels.folds import Validator
from xpls.labels.roles import Data, Names, ResponseLike
from xpls.labels.samples import Samples
from xpls.methods.names import MethodLike
from xpls.model.labelling import Labelling, Values, band_coords
from xpls.model.schema import Entry
from xpls.studies.common import validated_problem
from xpls.studies.pruning import RULES, Pruning, PruningName

SELECTED = {
    "selected": Entry("band", "in the best choice"),
    "helps": Entry("", "whether the nested error is below those of all the bands and of the mean"),
    "nested_rmsecv": Entry("response", "RMSECV of the whole selection, in outer folds", "modelled"),
    "full_rmsecv": Entry("response", "RMSECV of all the bands, in outer folds", "modelled"),
    "rmsecv_baseline": Entry("response", "RMSECV of the mean, in outer folds", "modelled"),
    "selection_share": Entry("band", "share of the outer folds that selected the band"),
    "best_round": Entry("", "round of the best choice"),
    "kept": Entry("pruning_round band", "left after the round"),
    "n_bands": Entry("pruning_round", "number of bands left"),
    "n_components": Entry("pruning_round", "number of components chosen"),
    "rmsecv": Entry("pruning_round response", "RMSECV along the path, which flatters", "modelled"),
    "x_mean": Entry("band", "mean spectrum"),
}


class BandOptions(ComponentOptions, WithCentre, WithTransform, WithSteps, WithBlocks, total=False):
    """The options of `fit` that bear on this study, but for its method."""

    scale_y: Spread
    select: RuleName | Rule


@dataclass(frozen=True)
class _Choice:
    """One choice of bands along a path."""

    model: BandModel
    outcome: Outcome


@fitting_verb
def select_bands(
    data: Data,
    x: Names = None,
    y: ResponseLike = None,
    method: PruningName = "vip",
    *,
    threshold: float = 1.0,
    n_rounds: int = 50,
    min_bands: int = 1,
    seed: int = 0,
    outer_folds: int = 5,
    pls_method: MethodLike = "pls",
    **options: Unpack[BandOptions],
) -> xr.Dataset:
    """Prune the bands round by round, take the round of least RMSECV, and test that honestly.

    The RMSECV along the path is too low, since the bands were chosen on the same samples. So the
    whole selection is repeated in outer folds, and a warning says if it does not help there.

    Parameters
    ----------
    data, x, y
        As for `fit`. Classes count as dummy responses.
    method : {"vip", "vip_and_coefficients", "cars"}
        Each round drops the bands whose VIP is below the threshold; or only those whose
        coefficient is small too, which is Wold's mild pruning; or those that lose in competitive
        adaptive reweighted sampling (CARS).
    threshold : float
        For VIP, and for coefficients relative to their root mean square. CARS has none.
    n_rounds : int
        The most rounds. CARS comes down to 2 bands in this many.
    min_bands : int
        The path ends before it would have fewer.
    seed : int
        Of the random draws of CARS.
    outer_folds : int
        How many. They keep the scheme and the groups of ``cv``; a splitter makes its own.
    pls_method : str or method
        The ``method`` of `fit`.
    **options
        Those of `fit`.

    Returns
    -------
    Dataset
        ``selected`` (wavelength), on the pretreated axis: fit it with
        ``preprocess=[*steps, Keep(result.selected)]``. On the same outer folds (response):
        ``nested_rmsecv``, the whole spectrum's ``full_rmsecv`` and the mean's ``rmsecv_baseline``;
        ``helps`` if the first is the least, and each band's ``selection_share`` of the folds.
        The path (pruning_round), from all the bands in round 0: ``kept``, ``n_bands``,
        ``n_components`` and ``rmsecv``, with ``best_round``. Also the mean spectrum, ``x_mean``.
        Several variables, or the modes of three-way data, share one axis, ``feature``.

    References
    ----------
    Wold, Sjöström and Eriksson (2001), Chemometrics and Intelligent Laboratory Systems 58, 109.
    Li, Liang, Xu and Cao (2009), Analytica Chimica Acta 648, 77.

    Examples
    --------
    >>> import xpls
    >>> from xpls.preprocessing import SNV, Keep
    >>> ds = xpls.datasets.tecator()
    >>> study = ds.pls.select_bands("spectra", "fat", preprocess=[SNV()], n_components=2)
    >>> model = ds.pls.fit("spectra", "fat", preprocess=[SNV(), Keep(study.selected)])
    """
    search = _Search(method, threshold, n_rounds, min_bands, seed)
    check_count("outer_folds", outer_folds, least=2)
    spec = FitSpec(method=pls_method, **options)
    whole = fit_for_band_choices(validated_problem(data, x, y, spec, "select_bands"))
    whole.report()
    problem, path = whole.problem, search.path(whole)
    values = _of_path(path) | {"x_mean": mean_spectrum(whole)}
    values |= _nested(problem, search.path, _outer_scheme(spec.cv, outer_folds))
    values["helps"] = _helps(values, whole.curves[0])

    bands, rounds = band_coords(whole.axis, problem.roles.data), np.arange(len(path))
    labelling = Labelling(
        Samples.none(), problem.responses, spec.y_transform, bands, {"pruning_round": rounds}
    )
    return labelling.dataset(values, SELECTED)


@dataclass(frozen=True)
class _Search:
    """The settings of a selection."""

    method: PruningName
    threshold: float
    n_rounds: int
    min_bands: int
    seed: int

    def __post_init__(self) -> None:
        try:
            check_choice("method", self.method, RULES)
        except ValueError as error:
            raise ValueError(f"{error} The method of the fits is pls_method= here.") from None
        if not isinstance(self.threshold, Real) or not 0 < float(self.threshold) < np.inf:
            raise ValueError(f"threshold must be positive, such as 0.8, not {self.threshold!r}.")
        check_count("n_rounds", self.n_rounds)
        check_count("min_bands", self.min_bands)
        check_count("seed", self.seed, least=0)

    def path(self, whole: ValidatedFit) -> list[_Choice]:
        """All the bands, and then what is left after each round that drops any."""
        fits, treat = BandFits.of(whole), whole.validation.final.fold_set.treat
        kept, rng = np.ones(len(whole.axis), bool), np.random.default_rng(self.seed)

        def choice(fit: ValidatedFit) -> _Choice:
            return _Choice(BandModel(treat, kept, fit.model, fit.choice().size), Outcome.of(fit))

        fit = fits.fit(kept)
        path = [choice(fit)]
        for done in range(1, self.n_rounds + 1):
            now = Pruning(fit, self.threshold, len(kept), done / self.n_rounds, rng)
            stays = RULES[self.method](now)
            if stays.sum() < self.min_bands:
                break
            if not stays.all():
                kept = np.isin(np.arange(len(kept)), np.flatnonzero(kept)[stays])
                fit = fits.fit(kept)
                path.append(choice(fit))
        return path


def _best_round(path: Sequence[_Choice]) -> int:
    """The round of least error; of equals, the one with the fewest bands."""
    return min(reversed(range(len(path))), key=lambda at: path[at].outcome.merit)


def _of_path(path: Sequence[_Choice]) -> Values:
    kept, best = np.array([choice.model.kept for choice in path]), _best_round(path)
    return {
        "selected": kept[best].copy(),
        "best_round": best,
        "kept": kept,
        "n_bands": kept.sum(axis=1),
        "n_components": [choice.outcome.size for choice in path],
        "rmsecv": [choice.outcome.rmsecv for choice in path],
    }


def _outer_scheme(cv: Validator, n_folds: int) -> Validator:
    """So many folds, which keep together whatever the user's folds do."""
    if isinstance(cv, CV):
        return replace(cv, n_folds=n_folds, repeats=1, mode="total")
    if isinstance(cv, str) and cv != "loo":
        return CV(n_folds, groups=cv)
    return CV(n_folds) if isinstance(cv, str | int | np.integer) else cv


def _nested(
    problem: Problem, search: Callable[[ValidatedFit], list[_Choice]], cv: Validator
) -> Values:
    """Select again without each outer fold, and predict that fold."""
    with _naming_outer_folds():
        folds, selected, full = list(training_problems(problem, cv)), [], []
    with _naming_outer_folds(), progress.bar("Validating", len(folds)) as advance:
        for training, test in folds:
            path = search(fit_all_bands(training))
            selected.append((path[_best_round(path)].model, test))
            full.append((path[0].model, test))
            advance(1)
    squares = held_out_errors(problem, [*selected, *full])
    of_mean, weight = _errors_of_mean(problem, folds)
    return {
        "nested_rmsecv": np.sqrt(squares[: len(folds)].sum(axis=0) / weight),
        "full_rmsecv": np.sqrt(squares[len(folds) :].sum(axis=0) / weight),
        "rmsecv_baseline": np.sqrt(of_mean / weight),
        "selection_share": np.mean([model.kept for model, _ in selected], axis=0),
    }


@contextmanager
def _naming_outer_folds() -> Iterator[None]:
    """Say why data that have just been fitted are refused after all."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"Without an outer fold, the selection fails. {error}") from error


def _errors_of_mean(
    problem: Problem, folds: Iterable[tuple[Problem, Ints]]
) -> tuple[Floats, Floats]:
    """The squared errors (M,) of predicting each training mean, and the weight behind them."""
    y, seen = np.nan_to_num(problem.source.y), ~np.isnan(problem.source.y)
    squares, weight = np.zeros(y.shape[1]), np.zeros(y.shape[1])
    for training, test in folds:
        mean = divide(training.source.weights @ y, training.source.weights @ seen)
        squares += problem.source.weights[test] @ (seen * (y - mean) ** 2)[test]
        weight += problem.source.weights[test] @ seen[test]
    return squares, weight


def _helps(values: Values, curve: Curve) -> bool:
    """Whether the selection wins in the outer folds; with a warning if it does not."""
    nested, full, of_mean = (
        float(np.sqrt(curve.pooled(values[name] ** 2)))
        for name in ("nested_rmsecv", "full_rmsecv", "rmsecv_baseline")
    )
    if nested < min(full, of_mean):
        return True
    pooled = ", pooled over the responses," if len(curve.variance) > 1 else ""
    advice = "Keep all the bands" if full < of_mean else "These bands do not predict y"
    warn(
        f"Selecting bands does not help here: in outer folds its RMSECV{pooled} is {nested:.4g}, "
        f"against {full:.4g} with all the bands and {of_mean:.4g} for the mean. {advice}, "
        "whatever the RMSECV along the path says."
    )
    return False
