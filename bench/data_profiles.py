"""Data profiles (Moré and Wild) with no derivatives: the share solved within a budget of calls.

    python bench/data_profiles.py LIST.tsv SIF_FOLDER [--every K] [--out FILE]

README.md defines the problems and the accuracy.
"""

import argparse
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
import scipy.optimize
from small_runs import Entry, new_parser, run_list

import gawain

SOLVERS = {"Gawain": gawain.minimize, "SciPy": scipy.optimize.minimize}
ACCURACIES = (1e-1, 1e-3, 1e-5, 1e-7)
BUDGETS = (2, 5, 10, 20, 50, 100, 500)  # in gradients, of n + 1 calls each
MOST_VARIABLES = 50


class Spent(Exception):
    """Ends a solve at the largest budget."""


def values_seen(minimize: Callable, p: gawain.SifProblem) -> np.ndarray:
    """Return the objective at each call of one solve."""
    values: list[float] = []

    def fun(x: np.ndarray) -> float:
        if len(values) == max(BUDGETS) * (p.n + 1):
            raise Spent
        values.append(p.fun(x))
        return values[-1]

    bounded = np.isfinite([p.bounds.lb, p.bounds.ub]).any()
    with suppress(Spent):
        minimize(fun, np.clip(p.x0, p.bounds.lb, p.bounds.ub), bounds=p.bounds if bounded else None)
    return np.where(np.isfinite(values), values, np.inf)


def calls_needed(values: np.ndarray, least: float, accuracy: float) -> float:
    """Return the calls after which all but that share of the fall to `least` is made."""
    reached = np.flatnonzero(values <= least + accuracy * (values[0] - least))
    return reached[0] + 1.0 if reached.size else np.inf


def runs(p: gawain.SifProblem, _: Entry, __: argparse.Namespace) -> Iterator[tuple]:
    seen = {name: values_seen(minimize, p) for name, minimize in SOLVERS.items()}
    least = min(values.min() for values in seen.values())
    for name, values in seen.items():
        for accuracy in ACCURACIES if np.isfinite(values[0]) else ():
            yield name, accuracy, calls_needed(values, least, accuracy) / (p.n + 1)


def main() -> None:
    args = new_parser(__doc__).parse_args()
    rows = run_list(
        args, lambda e: e["m"] == "0" and int(e["n"]) <= MOST_VARIABLES, runs, ("crashed", 0, 0)
    )
    crashed = sum(row[1] == "crashed" for row in rows)
    print(f"{len({row[0] for row in rows})} problems, of which {crashed} crashed\n")
    print("| Accuracy | Solver |", " | ".join(map(str, BUDGETS)), "|")
    print("|---" * (2 + len(BUDGETS)) + "|")
    for accuracy in ACCURACIES:
        for name in SOLVERS:
            needed = np.array([row[3] for row in rows if row[1:3] == (name, accuracy)])
            shares = (f"{np.mean(needed <= budget):.0%}" for budget in BUDGETS)
            print(f"| {accuracy:.0e} | {name} |", " | ".join(shares), "|")


if __name__ == "__main__":
    main()
