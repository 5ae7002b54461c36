"""The biplot as drawn."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.plot.drawn import entries, labelled, notes, points, tags
from tests.plot.olive_oil import ROUNDING, TABLES, paper_model


def value(text):
    return float(text.removeprefix("b = ").replace("\N{MINUS SIGN}", "-"))


def axis_names(ax):
    """Each axis's name and readings, which stand at the end of its line."""
    ends = [drawn.get_xydata()[1] for drawn in labelled(ax, ("variables", "responses"))]
    texts = [text for end in ends for text in ax.texts if np.array_equal(text.xy, end)]
    return {text.get_text().split("\n")[0]: text for text in texts}


def read(ax, name, places, style="normal"):
    """What places read on an axis, from the first and last numbers that are visible along it."""
    end = np.array(axis_names(ax)[name].xy)
    first, *_, last = (
        text
        for text in ax.texts
        if text.get_visible() and text.get_rotation() and text.get_fontstyle() == style
        if abs(np.linalg.det([end, text.xy])) < 1e-12 and any(text.xy)
    )
    scale = np.polyfit(
        [end @ first.xy, end @ last.xy], [value(first.get_text()), value(last.get_text())], 1
    )
    return np.polyval(scale, places @ end)


def test_the_printed_numbers_give_table_2_and_the_coefficients():
    model = paper_model()
    ax = model.pls.plot.biplot()
    ax.figure.draw_without_rendering()
    assert ax.get_aspect() == 1
    assert "0.973" in notes(ax)
    for name, rounding in ROUNDING.items():
        readings = read(ax, name, points(ax, "samples"))
        assert_allclose(readings, TABLES[name], rtol=0, atol=1.02 * rounding, err_msg=name)
    for name in model.response.values:
        readings = read(ax, name, points(ax, "coefficients"), "italic")
        assert_allclose(readings, model.coefficients.sel(response=name))


def test_the_readings_of_g5():
    names = axis_names(paper_model().pls.plot.biplot(sample="G5"))
    assert names["syrup"].get_text() == "syrup\n46.9"
    assert names["Acidity"].get_text().startswith("Acidity\n0.47")


def test_perpendiculars_meet_their_axes_at_right_angles(named):
    ax = named.pls.plot.biplot(sample="Trp", coefficient="Lam", variables=["Vol"])
    names, at = axis_names(ax), tags(ax)
    assert set(names) == {"Vol", "Lam", "DDGTS"}
    drops = [drawn.get_xydata() for drawn in ax.lines if drawn.get_gid() == "perpendicular"]
    expected = [("Trp", "DDGTS"), ("Lam", "DDGTS"), ("Trp", "Vol"), ("Trp", "Lam")]
    for (start, foot), (source, axis) in zip(drops, expected, strict=True):
        assert_allclose(start, at[source])
        assert (start - foot) @ names[axis].xy == pytest.approx(0, abs=1e-12)
        assert np.linalg.det([foot, names[axis].xy]) == pytest.approx(0, abs=1e-12)
    _, fitted, coefficient = names["DDGTS"].get_text().split("\n")
    assert value(fitted) == pytest.approx(named.fitted.sel(sample="Trp").item(), rel=5e-3)
    expected = named.coefficients.sel(descriptor="Lam").item()
    assert value(coefficient) == pytest.approx(expected, rel=5e-3)


def test_new_samples_are_placed_among_the_training_samples(named, acids):
    twin = acids.sel(sample=["Trp"]).assign_coords(sample=["twin"])
    ax = named.pls.plot.biplot(twin, sample="twin")
    assert_allclose(points(ax, "new samples"), [tags(ax)["Trp"]])
    assert len(points(ax, "samples")) == 19


def test_spectra_get_a_few_axes_or_those_asked_for(model):
    chosen = axis_names(model.pls.plot.biplot())
    assert 3 <= len(chosen) <= 6
    asked = axis_names(model.pls.plot.biplot(variables=[930, 970.7]))
    assert set(asked) == {"930 nm", "970 nm", "fat [%]"}


def test_the_pca_biplot_has_the_scores_and_no_coefficients(acids):
    model = acids.pls.fit_pca(scale=True, n_components=2)
    ax = model.pls.plot.biplot()
    assert_allclose(points(ax), model.x_scores)
    assert entries(ax) == ["variables", "samples"]
    assert list(axis_names(ax)) == acids.descriptor.values.tolist()
