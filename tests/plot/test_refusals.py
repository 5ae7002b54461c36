"""A plot that a model cannot give says why."""

import subprocess
import sys

import matplotlib.pyplot as plt
import pytest

import xpls

REFUSALS = [
    ("unvalidated", "validation", {}, "cv=None"),
    ("unvalidated", "predicted", {"kind": "cv"}, "cv=None"),
    ("single", "scores", {}, "only one component"),
    ("single", "biplot", {}, "only one component"),
    ("single", "inner", {"component": 2}, "only one component"),
    ("bare", "scores", {}, "samples=False"),
    ("bare", "influence", {}, "samples=False"),
    ("pca", "coefficients", {}, "PCA model: it has no response"),
    ("pca", "biplot", {"coefficient": "MR"}, "with a response"),
    ("simca", "scores", {}, "class_model"),
    ("simca", "confusion", {}, "pass them as new"),
    ("discriminant", "residuals", {}, "plot confusion"),
    ("named", "confusion", {}, "fit_da"),
    ("named", "gamma", {}, "Powered"),
    ("named", "compare", {}, "result of compare"),
    ("named", "scores", {"components": (1, 2, 2)}, "different numbers"),
    ("several", "scores", {"components": (1, 2, 3)}, "two different numbers"),
    ("named", "scores", {"level": 95}, "between 0 and 1"),
    ("named", "biplot", {"sample": "Try"}, "not among the samples"),
    ("named", "biplot", {"variables": ["Volume"]}, "names 'Volume'"),
    ("model", "biplot", {"variables": [1100]}, "has 850 to 1048"),
    ("several", "predicted", {"response": "fats"}, "Did you mean 'fat'"),
    ("several", "overview", {"response": "fats"}, "Did you mean 'fat'"),
    ("model", "scores", {"hue": "protein"}, r"hue=data\['protein'\]"),
    ("acids", "vip", {}, "not an xpls model"),
]


@pytest.fixture(scope="module")
def unvalidated(acids):
    return acids.pls.fit(y="DDGTS", n_components=2, cv=None)


@pytest.fixture(scope="module")
def single(acids):
    return acids.pls.fit(y="DDGTS", scale=True, n_components=1)


@pytest.fixture(scope="module")
def pca(acids):
    return acids.pls.fit_pca(n_components=2)


@pytest.fixture(scope="module")
def bare(named, tmp_path_factory):
    path = tmp_path_factory.mktemp("models") / "bare.nc"
    named.pls.save(path, samples=False)
    return xpls.load(path)


@pytest.mark.parametrize(("subject", "plot", "options", "why"), REFUSALS)
def test_a_refusal_says_why_and_opens_no_figure(request, subject, plot, options, why):
    with pytest.raises(ValueError, match=why):
        getattr(request.getfixturevalue(subject).pls.plot, plot)(**options)
    assert not plt.get_fignums()


def test_a_test_set_needs_its_responses(model, held_out):
    with pytest.raises(ValueError, match="lack the response 'fat'"):
        model.pls.plot.predicted(held_out.spectra)


def test_coomans_plot_needs_two_classes(simca, held_out):
    with pytest.raises(ValueError, match="two different classes"):
        simca.pls.plot.coomans(held_out, classes=["lean", "lean"])


def test_the_overview_leaves_out_what_the_model_cannot_give(bare, single, pca, discriminant):
    def titles(model):
        return [ax.get_ylabel().split()[0] for ax in model.pls.plot.overview().axes]

    assert titles(bare) == ["error", "scaled", "VIP", "X"]
    assert titles(single) == ["error", "cross-validated", "score", "scaled", "VIP", "distance"]
    assert titles(pca) == ["variance", "score", "distance", "X"]
    assert titles(discriminant) == ["error", "true", "score", "coefficient", "VIP", "distance"]


def test_matplotlib_is_imported_on_first_use_and_named_if_missing():
    script = (
        "import sys, xpls; assert 'matplotlib' not in sys.modules; "
        "sys.modules['matplotlib'] = None; xpls.datasets.tecator().pls.plot"
    )
    error = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr
    assert "install xpls[plot]" in error.splitlines()[-1]
