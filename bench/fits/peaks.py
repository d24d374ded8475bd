"""Fit three Gaussian peaks on a constant to many noisy points, beside SciPy's trf.

    python -m bench.fits.peaks [--points 1000000] [--repeats 3] [--seed 0]

The exit status is 1 if one of Gawain's solves fails.
"""

import argparse
import importlib
import sys
import time
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .apart import apart, peak_mib

Vector = NDArray[np.float64]

MODULES = {"gawain": "gawain", "trf": "scipy.optimize"}
# The constant, then each peak's height, centre and width.
TRUTH = np.array([0.5, 3.0, 2.0, 0.6, 2.0, 4.5, 0.9, 4.0, 8.0, 1.4])
NOISE = 0.1


class Peaks:
    """Seeded data, and a start with every parameter 10% to 20% off."""

    def __init__(self, points: int, seed: int) -> None:
        rng = np.random.default_rng(seed)
        errors = rng.choice([-1, 1], TRUTH.size) * rng.uniform(0.1, 0.2, TRUTH.size)
        self.start = TRUTH * (1 + errors)
        self.t = np.linspace(0, 12, points)
        self.y = self.model(TRUTH) + rng.normal(0, NOISE, points)
        self.calls = self.jacobians = 0

    def model(self, b: Vector) -> Vector:
        y = np.full(self.t.size, b[0])
        for height, centre, width in b[1:].reshape(-1, 3):
            y += height * np.exp(-0.5 * ((self.t - centre) / width) ** 2)
        return y

    def residuals(self, b: Vector) -> Vector:
        self.calls += 1
        return self.model(b) - self.y

    def jacobian(self, b: Vector) -> Vector:
        self.jacobians += 1
        columns = [np.ones(self.t.size)]
        for height, centre, width in b[1:].reshape(-1, 3):
            z = (self.t - centre) / width
            shape = np.exp(-0.5 * z**2)
            slope = height / width * shape * z
            columns += [shape, slope, slope * z]
        return np.array(columns).T


class Run(NamedTuple):
    seconds: float
    success: bool
    cost: float
    calls: int
    jacobians: int
    mib: float


def solve(solver: str, analytic: bool, points: int, seed: int) -> Run:
    """Time one fit. Only the solver's own package is loaded."""
    least_squares = importlib.import_module(MODULES[solver]).least_squares
    peaks = Peaks(points, seed)
    began = time.perf_counter()
    result = least_squares(peaks.residuals, peaks.start, peaks.jacobian if analytic else "2-point")
    seconds = time.perf_counter() - began
    return Run(seconds, bool(result.success), result.cost, peaks.calls, peaks.jacobians, peak_mib())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3, help="the fastest counts")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if arguments.points < TRUTH.size or arguments.repeats < 1:
        parser.error(f"--points must be at least {TRUTH.size}, and --repeats at least 1")
    print("jacobian     solver success            cost calls jacobians  seconds  ratio    MiB")
    passed = True
    for label, analytic in (("differences", False), ("analytic", True)):
        case = analytic, arguments.points, arguments.seed
        rounds = [{s: apart(solve, s, *case) for s in MODULES} for _ in range(arguments.repeats)]
        best = {solver: min(runs[solver] for runs in rounds) for solver in MODULES}
        for solver, run in best.items():
            print(
                f"{label:13}{solver:7}{run.success!s:>7}{run.cost:16.10g}{run.calls:6}"
                f"{run.jacobians:10}{run.seconds:9.3f}{run.seconds / best['trf'].seconds:7.2f}"
                f"{run.mib:7.0f}",
                flush=True,
            )
        passed &= best["gawain"].success
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
