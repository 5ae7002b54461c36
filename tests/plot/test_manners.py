"""What every plot owes its user: their text, their Axes, their settings, and room to read."""

import pickle
from io import BytesIO
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from matplotlib.text import Text

import xpls
from tests.plot.drawn import box, entries, tick_names

# As mathematics this is a syntax error, and a legend would drop it for its first letter.
ODD = "_$a_$"
OF_A_MODEL = "validation predicted residuals scores inner biplot weights loadings coefficients vip"


@pytest.fixture(scope="module")
def odd(acids):
    def renamed(labels):
        return [ODD + label for label in labels.values]

    ds = acids.assign_coords(
        sample=renamed(acids.sample),
        descriptor=renamed(acids.descriptor),
        kind=("sample", np.where(acids.DDGTS > 9, ODD, "plain")),
    )
    ds["DDGTS"] = ds.DDGTS.assign_attrs(long_name=ODD, units="$")
    return ds.rename(DDGTS=ODD, descriptor=f"{ODD}s")


def assert_stays_text(figure):
    figure.draw_without_rendering()
    texts = [text for text in figure.findobj(Text) if ODD in text.get_text()]
    assert texts
    assert not any(text.get_parse_math() for text in texts)


def test_a_models_labels_stay_text(odd):
    plot = odd.pls.fit(y=ODD, scale=True, n_components=2).pls.plot
    panels = iter(Figure(figsize=(30, 20)).subplots(4, 4).flat)
    for name in [*OF_A_MODEL.split(), "dmodx", "influence", "control"]:
        getattr(plot, name)(ax=next(panels))
    assert entries(plot.contributions(odd.isel(sample=0), ax=next(panels))) == [f"{ODD}Ala"]
    assert entries(plot.scores(hue="kind", ax=next(panels)))[:2] == [ODD, "plain"]
    assert_stays_text(plot.scores(hue=ODD, ax=next(panels)).figure)


@pytest.mark.filterwarnings("ignore:.*no better than by chance")
def test_the_labels_of_classes_and_studies_stay_text(odd):
    panels = iter(Figure(figsize=(15, 10)).subplots(2, 2).flat)
    odd.pls.fit_da(y="kind", n_components=2).pls.plot.confusion(ax=next(panels))
    odd.pls.fit_simca(y="kind", n_components=2).pls.plot.coomans(odd, ax=next(panels))
    odd.pls.plot.spectra(hue="kind", ax=next(panels))
    study = odd.pls.compare(y=ODD, candidates={ODD: []}, n_components=2)
    ax = study.pls.plot.compare(ax=next(panels))
    assert entries(ax)[0] == f"{ODD} (2)"
    assert_stays_text(ax.figure)


def test_plots_use_the_axes_given_and_leave_all_else_alone(named, monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: pytest.fail("show was called"))
    with plt.rc_context({"font.size": 13, "axes.grid": True}):
        before = dict(plt.rcParams)
        for name in OF_A_MODEL.split():
            ax = Figure().add_subplot()
            assert getattr(xpls.plot, name)(named, ax=ax) is ax
        assert not plt.get_fignums()
        named.pls.plot.overview()
        assert dict(plt.rcParams) == before


def test_every_plot_is_both_a_function_and_a_method(named):
    methods = {name for name in dir(named.pls.plot) if not name.startswith("_")}
    assert methods == set(xpls.plot.__all__)


def test_no_label_of_the_overview_overlaps_another_or_leaves_the_figure(acids):
    wordy = acids.assign_coords(descriptor=acids.meaning.values)
    figure = wordy.pls.fit(y="DDGTS", scale=True, n_components=2).pls.plot.overview()
    figure.axes[1].set_title("a title, set afterwards", loc="center")
    figure.draw_without_rendering()
    boxes = [box(figure.axes[1].title)]
    boxes += [box(name) for name in figure.axes[3].get_xticklabels()]
    for ax in figure.axes:
        boxes += [box(text) for text in (*ax.texts, ax.xaxis.label, ax.yaxis.label)]
        boxes += [ax.get_legend().get_window_extent()]
    assert not any(a.overlaps(b) for a, b in combinations(boxes, 2))
    assert all(figure.bbox.contains(*corner) for one in boxes for corner in one.corners())


def test_many_names_are_thinned_and_keep_their_places():
    ds = xpls.datasets.mixtures(30, 150)
    ds["wavelength"] = [f"sensor {at}" for at in range(150)]
    ax = ds.pls.fit(y="c1", n_components=2).pls.plot.vip()
    ax.figure.draw_without_rendering()
    assert tick_names(ax.xaxis) == [f"sensor {at}" for at in ax.get_xticks()]
    assert not any(box(a).overlaps(box(b)) for a, b in combinations(ax.get_xticklabels(), 2))


def test_a_figure_survives_pickling_and_prints_as_vectors(named):
    figure = pickle.loads(pickle.dumps(named.pls.plot.scores().figure))
    with plt.rc_context({"svg.fonttype": "none"}):
        figure.savefig(file := BytesIO(), format="svg")
    assert b">Trp<" in file.getvalue()


def test_no_common_factor_is_written_under_the_legend(tecator):
    faint = tecator.assign(spectra=tecator.spectra * 1e-7)
    ax = faint.pls.fit("spectra", "fat", n_components=4).pls.plot.influence()
    ax.figure.canvas.draw()
    assert not ax.yaxis.get_offset_text().get_text()
    ticks = [float(tick.get_text().replace("\N{MINUS SIGN}", "-")) for tick in ax.get_yticklabels()]
    assert ticks == pytest.approx(ax.get_yticks(), abs=1e-20)
