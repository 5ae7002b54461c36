"""The confusion matrix, scores by class, and Coomans' plot."""

import numpy as np
import pandas as pd
from numpy.testing import assert_allclose, assert_array_equal

from tests.plot.drawn import labelled, notes, points, tick_names

GRADES = ["lean", "medium", "rich"]


def table(ax):
    """The counts that a confusion matrix shows."""
    rows, columns = tick_names(ax.yaxis), tick_names(ax.xaxis)
    counts = pd.DataFrame(-1, rows, columns)
    for text in ax.texts:
        column, row = text.get_position()
        counts.iloc[row, column] = int(text.get_text())
    return counts


def test_the_cross_validated_confusion_matrix(discriminant, train):
    ax = discriminant.pls.plot.confusion()
    guess = discriminant.cv_predictions.idxmax("response").values
    assert table(ax).to_dict() == pd.crosstab(train.grade.values, guess).to_dict()
    assert f"{np.mean(guess == train.grade.values):.1%}" in notes(ax)
    assert_allclose(ax.images[0].get_array().sum(axis=1), 1)


def test_a_test_set_may_hold_a_strange_class_and_samples_that_get_none(simca, held_out):
    new = held_out.copy(deep=True).assign_coords(grade=held_out.grade.astype(object))
    new.spectra[:3, 40] += 1
    new.grade[:3] = "spiked"
    guess = pd.Series(simca.pls.classify(new).label.values).fillna("none")
    found = table(simca.pls.plot.confusion(new))
    assert found.to_dict() == pd.crosstab(new.grade.values, guess).to_dict()
    assert found.loc["spiked", "none"] == 3


def test_scores_are_coloured_by_class_and_a_class_keeps_its_colour(discriminant, train, held_out):
    ax = discriminant.pls.plot.scores()
    for grade in GRADES:
        assert_allclose(points(ax, grade), discriminant.x_scores[train.grade == grade, :2])
    rich = discriminant.pls.plot.scores(held_out.sel(sample=held_out.grade == "rich"))
    assert_array_equal(*(labelled(one, "rich")[0].get_facecolor() for one in (ax, rich)))


def test_predicted_shows_the_probability_of_one_class(discriminant, train):
    ax = discriminant.pls.plot.predicted(response="rich")
    expected = discriminant.cv_predictions.sel(response="rich")[train.grade == "medium"]
    assert_allclose(points(ax, "medium")[:, 1], expected)


def test_coomans_plot(simca, held_out):
    ax = simca.pls.plot.coomans(held_out, classes=["rich", "lean"], level=0.99)
    distance = simca.pls.classify(held_out, 0.99).distance.sel(class_label=["rich", "lean"])
    for grade in GRADES:
        assert_allclose(points(ax, grade), distance[held_out.grade == grade])
    upright, level = labelled(ax, "99% limit")
    assert [*upright.get_xdata(), *level.get_ydata()] == [1, 1, 1, 1]
    assert "class rich" in ax.get_xlabel()
