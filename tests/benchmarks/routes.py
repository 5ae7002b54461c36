"""Is the chosen route near the best? Run as `python -m tests.benchmarks.routes`."""

from functools import partial
from unittest.mock import patch

import xpls
from tests.benchmarks.timing import in_turns, machine, spectra
from xpls.engine.routes import choice

ROUTES = ["moments", "downdates", "row_space", "krylov", "products"]
SHAPES = [
    (60, 400),
    (200, 100),
    (200, 1000),
    (200, 6000),
    (600, 300),
    (600, 700),
    (600, 2000),
    (600, 10_000),
    (2000, 100),
    (2000, 700),
    (2000, 1500),
    (2000, 4000),
    (6000, 300),
    (6000, 1000),
    (6000, 2500),
    (20_000, 100),
    (20_000, 1000),
    (20_000, 2000),
]
# A route that the costs put this far behind is not timed: some would take many minutes.
HOPELESS = 6


def costs_of(fit):
    """The estimated cost of each route that can serve a fit."""
    found, costs = [], choice.costs
    with patch.object(choice, "costs", lambda *args: found.append(costs(*args)) or found[-1]):
        fit()
    return found[0]


def by_route(route, fit):
    with xpls.set_options(route=route):
        fit()


def sweep():
    for n, k in SHAPES:
        ds = spectra(n, k)
        for n_folds, scale in (10, False), (10, True), (50, False), (n, False):
            if n_folds * k * min(n, k) > 1.5e9:
                continue
            fit = partial(ds.pls.fit, "spectra", "y", cv=n_folds, scale=scale)
            costs = costs_of(fit)
            routes = [route for route in costs if costs[route] < HOPELESS * min(costs.values())]
            times, _ = in_turns(*(partial(by_route, r, fit) for r in routes), rounds=6, budget=0.1)
            yield (n, k, n_folds, scale), costs, dict(zip(routes, times, strict=True))


if __name__ == "__main__":
    print(machine())
    behind = []
    for (n, k, n_folds, scale), costs, times in sweep():
        chosen = min(costs, key=costs.get)
        behind.append(times[chosen] / min(times.values()))
        cells = "".join(
            f"  {r} {times[r]:6.3f}" if r in times else " " * (len(r) + 9) for r in ROUTES
        )
        case = f"{n:>6} x {k:<6} {n_folds:>5} folds {'scaled' if scale else 'raw   '}"
        print(f"{case}{cells}  chose {chosen} {behind[-1]:.2f}", flush=True)
    print(
        f"Over {len(behind)} cases the chosen route took at most {max(behind):.2f} times the best."
    )
