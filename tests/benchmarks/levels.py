"""Do the stated levels hold on real spectra? Run as `python -m tests.benchmarks.levels`."""

import numpy as np
import pandas as pd

import xpls
from tests.reference_data import reference_table
from xpls.core.limits import t_quantile
from xpls.core.messages import recording

SETS = [
    ("tecator", "fat"),
    ("nirsoil", "Nt"),
    ("nirsoil", "Ciso"),
    ("nirsoil", "CEC"),
    ("tablets_instrument1", "assay"),
    ("beer", "extract"),
    ("gasoline", "octane"),
    ("biscuit_dough", "fat"),
]


def dataset(name):
    return xpls.datasets.tecator() if name == "tecator" else reference_table(name)


def rates(ds, response, n_splits=30, textbook=False, **options):
    """Shares of held-out samples, over seeded two-thirds splits, at a nominal 95%."""
    ds, rows = ds.dropna("sample", subset=[response]), []
    for seed in range(n_splits):
        order = np.random.default_rng(seed).permutation(ds.sizes["sample"])
        train, test = (ds.isel(sample=part) for part in np.split(order, [2 * len(order) // 3]))
        with recording(held_back=True) as of_fit:
            model = train.pls.fit("spectra", response, **options)
        with recording(held_back=True) as of_batch:
            report = model.pls.diagnose(test).squeeze("response")
        row = _shares(report, test[response])
        row |= {"fit warned": bool(of_fit), "batch warned": bool(of_batch)}
        row["width"] = float((report.upper - report.lower).mean())
        n, size = int(model.n_samples), int(model.n_components)
        constant = t_quantile(n - size - 1, 0.95) * np.sqrt(1 + 1 / n + report.leverage)
        row["constant width"] = 2 * model.prediction_sd.item() * float(constant.mean())
        if textbook:
            with recording(held_back=True):
                plain = train.pls.fit("spectra", response, n_components=size, cv=None)
                report = plain.pls.diagnose(test, rule="f").squeeze("response")
            shares = _shares(report, test[response])
            row |= {f"{name}, textbook": shares[name] for name in ("covered", "DModX", "T2")}
        rows.append(row)
    means = pd.DataFrame(rows).mean()
    means["width"] /= means.pop("constant width")
    return means


def _shares(report, truth):
    covered = ((report.lower <= truth) & (truth <= report.upper)).to_numpy()
    thirds = np.array_split(covered[np.argsort(report.prediction.to_numpy())], 3)
    return {
        "covered": covered.mean(),
        **{name: part.mean() for name, part in zip(("low", "middle", "high"), thirds, strict=True)},
        "DModX": float((report.dmodx > report.dmodx_limit).mean()),
        "T2": float((report.t2 > report.t2_limit).mean()),
        "outlier": float(report.outlier.mean()),
        "y_outlier": float(report.y_outlier.mean()),
    }


if __name__ == "__main__":
    table = {f"{name} {y}": rates(dataset(name), y, textbook=True) for name, y in SETS}
    meat = dataset("tecator")
    table["tecator, 1/fat"] = rates(meat.assign(w=1 / meat.fat), "fat", sample_weights="w")
    print(pd.DataFrame(table).T.map("{:.1%}".format).to_string())
