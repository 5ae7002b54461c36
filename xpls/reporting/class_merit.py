"""The figures of merit of a model that tells classes apart."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xpls.core.arrays import Ints, divide
from xpls.labels.samples import Samples
from xpls.labels.values import codes_of
from xpls.model.kind import Model
from xpls.plot.canvas import words
from xpls.plot.classification import count_classes
from xpls.plot.clouds import Cloud
from xpls.plot.subjects import classes_of
from xpls.reporting.evidence import Tested, flat, sample_heading
from xpls.reporting.parts import MOST_TABLED, Merit, Table, others, share

MEANINGS = (
    "Sensitivity is the share of a class's samples that it takes, specificity the share of the "
    "others that it rejects, and precision the share of those taken that belong to it."
)
OVERLAP = (
    " Several classes may take one sample, and all of them count here. The confusion table counts "
    "only the nearest."
)


@dataclass(frozen=True, eq=False)
class _Calls:
    """Each sample's true and predicted class, as places in a confusion matrix; -1 if unknown."""

    samples: Samples
    true: Ints
    predicted: Ints


@dataclass(frozen=True, eq=False)
class _Outcome:
    """Counts with a row for each true class. The model's own classes come first, both ways."""

    confusion: pd.DataFrame
    calls: _Calls | None = None  # if the mistakes are to be named
    accepted: pd.DataFrame | None = None  # where several classes may accept one sample


def class_merit(model: Model, test: Tested | None) -> Merit:
    """Sensitivity and the like by class, and the confusion and the mistakes in each set."""
    name, labels = classes_of(model)
    outcomes = _outcomes(model, test)
    if not outcomes:
        return Merit()
    by_set = {title: _by_class(outcome, len(labels)) for title, outcome in outcomes.items()}
    rows = [
        {"class": words(label), "set": title} | {key: own[key].iloc[at] for key in own}
        for at, label in enumerate(labels)
        for title, own in by_set.items()
    ]
    note = MEANINGS + OVERLAP * any(one.accepted is not None for one in outcomes.values())
    tables = [Table.of("Classes", pd.DataFrame(rows).set_index(["class", "set"]), note)]
    headlines = []
    for title, outcome in outcomes.items():
        counts = outcome.confusion.to_numpy()
        right, total = counts.diagonal()[: len(labels)].sum(), counts.sum()
        verdict = f"{right:,.0f} of {total:,.0f} classified correctly ({right / total:.1%})"
        headlines.append((title, verdict))
        note = f"Columns are the predicted classes. {verdict}."
        frame = outcome.confusion.rename_axis(index=f"true {name}")
        tables.append(Table.of(f"Confusion in {title}", frame, note))
        if outcome.calls is not None and right < total:
            tables.append(_mistakes(f"Misclassified in {title}", outcome.calls, outcome.confusion))
    return Merit(headlines[::-1], tables)


def _mistakes(title: str, calls: _Calls, confusion: pd.DataFrame) -> Table:
    wrong = (calls.true >= 0) & (calls.predicted >= 0) & (calls.true != calls.predicted)
    rows, rest = np.split(np.flatnonzero(wrong), [MOST_TABLED])
    label = Cloud(calls.samples, []).label
    columns = {
        "true": [*map(words, confusion.index[calls.true[rows]])],
        "predicted": [*map(words, confusion.columns[calls.predicted[rows]])],
    }
    names = pd.Index([label(int(row)) for row in rows], name=sample_heading(calls.samples))
    note = others(map(label, map(int, rest)), len(rest))
    return Table.of(title, pd.DataFrame(columns, names), note)


def _outcomes(model: Model, test: Tested | None) -> dict[str, _Outcome]:
    labels, outcomes = classes_of(model)[1], {}
    if calls := _own_calls(model, "fitted"):
        counts, used = np.zeros((len(labels), len(labels)), int), calls.predicted >= 0
        np.add.at(counts, (calls.true[used], calls.predicted[used]), 1)
        outcomes["calibration"] = _Outcome(pd.DataFrame(counts, labels, labels))
    if "confusion" in model:
        confusion = pd.DataFrame(model["confusion"], labels, labels)
        outcomes["cross-validation"] = _Outcome(confusion, _own_calls(model, "cv_predictions"))
    if test is not None and test.classes is not None:
        confusion, accepted = count_classes(test.classified["label"], test.classes, labels), None
        true = codes_of(test.samples.flatten(test.classes, "y"), confusion.index.tolist())
        predicted = codes_of(flat(test.classified["label"], test.samples), labels)
        # A further column counts the samples that no class took.
        predicted[predicted < 0] = len(labels) if confusion.shape[1] > len(labels) else -1
        if "member" in test.classified:
            member = flat(test.classified["member"], test.samples)
            accepted = pd.DataFrame(
                [member[true == at].sum(axis=0) for at in range(len(confusion))]
            )
        outcomes["test"] = _Outcome(confusion, _Calls(test.samples, true, predicted), accepted)
    return outcomes


def _own_calls(model: Model, name: str) -> _Calls | None:
    """Those of the training samples, if the model holds these probabilities."""
    if not model.can("project") or name not in model:
        return None
    samples = model.samples("The report")
    observed, found = (model.flat(one, samples) for one in ("observed", name))
    known = model.flat("used", samples).astype(bool) & ~np.isnan(found).any(axis=1)
    return _Calls(samples, observed.argmax(axis=1), np.where(known, found.argmax(axis=1), -1))


def _by_class(outcome: _Outcome, n_classes: int) -> pd.DataFrame:
    sizes = outcome.confusion.to_numpy().sum(axis=1)
    counts = (outcome.confusion if outcome.accepted is None else outcome.accepted).to_numpy()
    own, right = sizes[:n_classes], counts.diagonal()[:n_classes]
    taken = counts.sum(axis=0)[:n_classes]
    shares = {
        "sensitivity": divide(right, own, np.nan),
        "specificity": 1 - divide(taken - right, sizes.sum() - own, np.nan),
        "precision": divide(right, taken, np.nan),
    }
    return pd.DataFrame({"n": own.round().astype(int)}).join(pd.DataFrame(shares).map(share))
