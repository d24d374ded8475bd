"""Solve NIST's 27 nonlinear regressions with no derivatives, beside SciPy.

    python -m bench.fits.nist DIR [--seed 0] [--starts 20]

DIR holds the files NAME.dat. bench/README.md defines the figures.
"""

import argparse
import math
import re
import statistics
import time
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy import arctan, cos, exp, pi, polyval, sin
from numpy.typing import NDArray
from scipy import optimize

import gawain

Vector = NDArray[np.float64]
Model = Callable[[Vector, Vector], Vector]
Solver = Callable[..., Any]

SOLVERS: dict[str, Solver] = {
    "trf": optimize.least_squares,
    "lm": partial(optimize.least_squares, method="lm"),
    "gawain": gawain.least_squares,
}


def rational(b: Vector, x: Vector) -> Vector:
    k = len(b) // 2 + 1
    return polyval(b[:k][::-1], x) / polyval([*b[k:][::-1], 1], x)


def wave(x: Vector, period: float, a: float, b: float) -> Vector:
    return a * cos(2 * pi * x / period) + b * sin(2 * pi * x / period)


def peak(x: Vector, height: float, centre: float, width: float) -> Vector:
    return height * exp(-(((x - centre) / width) ** 2))


# A key lists the problems that share the model. Their order fixes the scattered starts.
MODELS: dict[str, Model] = {
    "Bennett5": lambda b, x: b[0] * (b[1] + x) ** (-1 / b[2]),
    "BoxBOD Misra1a": lambda b, x: b[0] * (1 - exp(-b[1] * x)),
    "Chwirut1 Chwirut2": lambda b, x: exp(-b[0] * x) / (b[1] + b[2] * x),
    "DanWood": lambda b, x: b[0] * x ** b[1],
    "ENSO": lambda b, x: b[0] + wave(x, 12, *b[1:3]) + wave(x, *b[3:6]) + wave(x, *b[6:]),
    "Eckerle4": lambda b, x: peak(x, b[0] / b[1], b[2], 2**0.5 * b[1]),
    "Gauss1 Gauss2 Gauss3": lambda b, x: b[0] * exp(-b[1] * x) + peak(x, *b[2:5]) + peak(x, *b[5:]),
    "Hahn1 Kirby2 Thurber": rational,
    "Lanczos1 Lanczos2 Lanczos3": lambda b, x: exp(-np.outer(x, b[1::2])) @ b[::2],
    "MGH09": lambda b, x: b[0] * (x * x + b[1] * x) / (x * x + b[2] * x + b[3]),
    "MGH10": lambda b, x: b[0] * exp(b[1] / (x + b[2])),
    "MGH17": lambda b, x: b[0] + b[1] * exp(-b[3] * x) + b[2] * exp(-b[4] * x),
    "Misra1b": lambda b, x: b[0] * (1 - (1 + b[1] * x / 2) ** -2),
    "Misra1c": lambda b, x: b[0] * (1 - (1 + 2 * b[1] * x) ** -0.5),
    "Misra1d": lambda b, x: b[0] * b[1] * x / (1 + b[1] * x),
    "Nelson": lambda b, x: b[0] - b[1] * x[0] * exp(-b[2] * x[1]),
    "Rat42": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)),
    "Rat43": lambda b, x: b[0] / (1 + exp(b[1] - b[2] * x)) ** (1 / b[3]),
    "Roszman1": lambda b, x: b[0] - b[1] * x - arctan(b[2] / (x - b[3])) / pi,
}


class Regression:
    """One file's data, two starts, and certified parameters and standard errors."""

    def __init__(self, path: Path, model: Model) -> None:
        text = path.read_text()
        rows = re.findall(r"^\s*b\d+ =(.*)$", text, re.M)
        *self.starts, self.certified, self.errors = np.array([r.split() for r in rows], float).T
        y, *x = np.loadtxt(text.rsplit("Data:", 1)[1].splitlines()[1:]).T
        self.x = np.squeeze(x)
        self.y = np.log(y) if path.stem == "Nelson" else y
        self.model = model
        self.calls = 0
        self.least = self.squares(self.certified)

    def residuals(self, b: Vector) -> Vector:
        self.calls += 1
        return self.model(b, self.x) - self.y

    def squares(self, b: Vector) -> float:
        r = self.residuals(b)
        return float(r @ r)

    def reached(self, b: Vector) -> bool:
        """Whether the sum of squares is within 1e-6 of the certified one, or of rounding."""
        return bool(self.squares(b) <= self.least * (1 + 1e-6) + 1e-20 * self.y @ self.y)

    def descends(self, b: Vector) -> bool:
        """Whether downhill, damped Gauss-Newton steps, under 5% of each parameter, gain 1%."""
        goal = 0.99 * self.squares(b)
        for _ in range(200):
            changes = [
                self.residuals(b * (1 + e)) - self.residuals(b * (1 - e))
                for e in 1e-5 * np.eye(len(b))
            ]
            jacobian = np.transpose(changes) / 2e-5
            if not np.isfinite(jacobian).all():
                return False
            u, s, vt = np.linalg.svd(jacobian, full_matrices=False)
            along = s * (u.T @ self.residuals(b))
            steps = [-vt.T @ (along / (s * s + s[0] ** 2 * 10.0**k)) for k in range(-16, 4)]
            lower = min([b] + [b * (1 + d) for d in steps if abs(d).max() < 0.05], key=self.squares)
            if lower is b or self.squares(lower) < goal:
                return lower is not b
            b = lower
        return False


class Run(NamedTuple):
    reached: bool
    digits: bool
    false: bool
    calls: int
    seconds: float


def run(solver: Solver, problem: Regression, start: Vector) -> Run:
    """Solve from one start, and judge the answer."""
    problem.calls = 0
    began = time.process_time()
    try:
        result = solver(problem.residuals, start)
    except ValueError:  # such as a start at which the residuals are not finite
        return Run(False, False, False, problem.calls, 0)
    calls, seconds = problem.calls, time.process_time() - began
    success, reached = bool(result.success), problem.reached(result.x)
    digits = np.allclose(result.x, problem.certified, rtol=1e-5, atol=0)
    false = success and not reached and problem.descends(result.x)
    return Run(success and reached, digits, false, calls, seconds)


def right_errors(curve_fit: Solver, problem: Regression) -> bool:
    """Whether a fit from the second start gives all standard errors to 1%."""
    _, covariance = curve_fit(
        lambda x, *b: problem.model(np.array(b), x), problem.x, problem.y, problem.starts[1]
    )
    return np.allclose(np.sqrt(np.diag(covariance)), problem.errors, rtol=1e-2, atol=0)


def ratio(runs: list[Run], peers: list[Run], field: str) -> float:
    """Return the geometric mean of a field over the peer's, where both reach the minimum."""
    both = [(a, b) for a, b in zip(runs, peers, strict=True) if a.reached and b.reached]
    ratios = [getattr(a, field) / getattr(b, field) for a, b in both]
    return statistics.geometric_mean(ratios) if ratios else math.nan


def report(label: str, cases: list[tuple[Regression, Vector]]) -> None:
    """Print a row for each solver."""
    runs = {name: [run(solver, *case) for case in cases] for name, solver in SOLVERS.items()}
    for name, own in runs.items():
        counts = (sum(getattr(r, k) for r in own) for k in ("reached", "digits", "false"))
        ratios = (ratio(own, runs["trf"], k) for k in ("calls", "seconds"))
        figures = [f"{count:7}" for count in counts] + [f"{value:7.2f}" for value in ratios]
        print(f"{label:11}{name:7}{len(own):6} {''.join(figures)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path, help="holds the files NAME.dat")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--starts", type=int, default=20, help="scattered starts for each problem")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    try:
        problems = [
            Regression(arguments.folder / f"{name}.dat", model)
            for names, model in MODELS.items()
            for name in names.split()
        ]
    except OSError as error:
        parser.error(str(error))
    rng = np.random.default_rng(arguments.seed)
    scattered = [
        (p, p.certified * 10 ** rng.uniform(-0.5, 0.5, len(p.certified)))
        for p in problems
        for _ in range(arguments.starts)
    ]
    print("starts     solver   runs reached digits  false  calls   time")
    report("given", [(p, start) for p in problems for start in p.starts])
    report("scattered", scattered)
    for name, curve_fit in (("scipy", optimize.curve_fit), ("gawain", gawain.curve_fit)):
        count = sum(right_errors(curve_fit, p) for p in problems)
        print(f"errors     {name:7}{len(problems):6} {count:7}")


if __name__ == "__main__":
    main()
