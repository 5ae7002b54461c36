"""Do the stated levels hold on real spectra? Run as `python -m tests.benchmarks.levels`."""

import warnings

import numpy as np
import pandas as pd

import xpls
from tests.reference_data import reference_table

SETS = [("gasoline", "octane"), ("biscuit_dough", "fat"), ("beer", "extract"), ("nirsoil", "Ciso")]


def rates(ds, response, textbook=False):
    """Shares of held-out samples, over 30 random two-thirds splits, at a nominal 95%."""
    ds, rows = ds.dropna("sample", subset=[response]), []
    for seed in range(30):
        order = np.random.default_rng(seed).permutation(ds.sizes["sample"])
        train, test = (ds.isel(sample=part) for part in np.split(order, [2 * len(order) // 3]))
        with warnings.catch_warnings(action="ignore", category=xpls.XplsWarning):
            model = train.pls.fit("spectra", response)
            reports = {"": model.pls.diagnose(test)}
            if textbook:
                plain = train.pls.fit(
                    "spectra", response, n_components=int(model.n_components), cv=None
                )
                reports[", textbook"] = plain.pls.diagnose(test, rule="f")
        truth, row = test[response], {}
        for kind, report in reports.items():
            row[f"covered{kind}"] = float(
                ((report.lower <= truth) & (truth <= report.upper)).mean()
            )
            row[f"flagged{kind}"] = float((report.dmodx > report.dmodx_limit).mean())
            row[f"beyond T2{kind}"] = float((report.t2 > report.t2_limit).mean())
            row[f"outlier{kind}"] = float(report.outlier.mean())
        rows.append(row)
    return pd.DataFrame(rows).mean()


if __name__ == "__main__":
    table = {f"{name} {y}": rates(reference_table(name), y, textbook=True) for name, y in SETS}
    print(pd.DataFrame(table).T.map("{:.1%}".format).to_string())
