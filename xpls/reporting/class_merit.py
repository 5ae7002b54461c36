"""The figures of merit of a model that tells classes apart."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from xpls.core.arrays import divide
from xpls.labels.values import codes_of
from xpls.model.kind import Model
from xpls.plot.canvas import words
from xpls.plot.classification import count_classes
from xpls.plot.subjects import classes_of
from xpls.reporting.evidence import Tested, flat
from xpls.reporting.parts import Table

MEANINGS = (
    "Sensitivity is the share of a class's samples that it takes, specificity the share of the "
    "others that it rejects, and precision the share of those taken that belong to it."
)


@dataclass(frozen=True, eq=False)
class _Outcome:
    """Counts with a row for each true class. The model's own classes come first, both ways."""

    confusion: pd.DataFrame
    accepted: pd.DataFrame | None = None  # where several classes may accept one sample


def class_tables(model: Model, test: Tested | None) -> list[Table]:
    """Sensitivity and the like by class, and a confusion matrix for each set of samples."""
    name, labels = classes_of(model)
    outcomes = _outcomes(model, test)
    if not outcomes:
        return []
    by_set = {title: _by_class(outcome, len(labels)) for title, outcome in outcomes.items()}
    rows = [
        {"class": words(label), "set": title} | {key: own[key].iloc[at] for key in own}
        for at, label in enumerate(labels)
        for title, own in by_set.items()
    ]
    tables = [Table.of("Classes", pd.DataFrame(rows).set_index(["class", "set"]), MEANINGS)]
    for title, outcome in outcomes.items():
        counts = outcome.confusion.to_numpy()
        right, total = counts.diagonal()[: len(labels)].sum(), counts.sum()
        note = f"Columns are the predicted classes. {right / total:.1%} of {total:,.0f} are right."
        frame = outcome.confusion.rename_axis(index=f"true {name}")
        tables.append(Table.of(f"Confusion in {title}", frame, note))
    return tables


def _outcomes(model: Model, test: Tested | None) -> dict[str, _Outcome]:
    labels, outcomes = classes_of(model)[1], {}
    if model.can("project") and "fitted" in model:
        samples = model.samples("The report")
        used = model.flat("used", samples)
        true, found = (model.flat(n, samples)[used].argmax(axis=1) for n in ("observed", "fitted"))
        counts = np.zeros((len(labels), len(labels)), int)
        np.add.at(counts, (true, found), 1)
        outcomes["calibration"] = _Outcome(pd.DataFrame(counts, labels, labels))
    if "confusion" in model:
        outcomes["cross-validation"] = _Outcome(pd.DataFrame(model["confusion"], labels, labels))
    if test is not None and test.classes is not None:
        confusion, accepted = count_classes(test.classified["label"], test.classes, labels), None
        if "member" in test.classified:
            true = codes_of(test.samples.flatten(test.classes, "y"), confusion.index.tolist())
            member = flat(test.classified["member"], test.samples)
            accepted = pd.DataFrame(
                [member[true == at].sum(axis=0) for at in range(len(confusion))]
            )
        outcomes["test"] = _Outcome(confusion, accepted)
    return outcomes


def _by_class(outcome: _Outcome, n_classes: int) -> pd.DataFrame:
    sizes = outcome.confusion.to_numpy().sum(axis=1)
    counts = (outcome.confusion if outcome.accepted is None else outcome.accepted).to_numpy()
    own, right = sizes[:n_classes], counts.diagonal()[:n_classes]
    taken = counts.sum(axis=0)[:n_classes]
    columns = {
        "n": own.round().astype(int),
        "sensitivity": divide(right, own, np.nan),
        "specificity": 1 - divide(taken - right, sizes.sum() - own, np.nan),
        "precision": divide(right, taken, np.nan),
    }
    return pd.DataFrame(columns)
