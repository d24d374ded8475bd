"""Fit textbook curves with no p0, so from ones, beside SciPy's curve_fit.

    python -m bench.fits.textbook [--seed 0] [--draws 30]

bench/README.md defines the figures.
"""

import argparse
import warnings
from collections.abc import Callable
from functools import partial
from statistics import geometric_mean
from typing import Any

import numpy as np
from numpy import exp
from scipy import optimize

import gawain

Function = Callable[..., Any]

# Each has its curve; its parameters for a height h, a range w of x and two factors near 1; and
# where x begins, as a share of w.
CURVES: dict[str, tuple[Function, Function, float]] = {
    "saturation": (lambda x, a, k: a * x / (k + x), lambda h, w, u, v: [h, 0.1 * w * u], 0.02),
    "langmuir": (lambda x, a, k: a * k * x / (1 + k * x), lambda h, w, u, v: [h, 8 * u / w], 0.02),
    "hill": (
        lambda x, a, k, n: a * x**n / (k**n + x**n),
        lambda h, w, u, v: [h, 0.3 * w * u, 2 * v],
        0.02,
    ),
    "haldane": (
        lambda x, a, k, i: a * x / (k + x + x * x / i),
        lambda h, w, u, v: [h, 0.1 * w * u, 0.5 * w * v],
        0.02,
    ),
    "decay": (lambda x, a, k: a * exp(-k * x), lambda h, w, u, v: [h, 3 * u / w], 0),
    "decay to a level": (
        lambda x, a, k, c: a * exp(-k * x) + c,
        lambda h, w, u, v: [h, 3 * u / w, 0.3 * h * v],
        0,
    ),
    "lifetime": (
        lambda x, a, t, c: a * exp(-x / t) + c,
        lambda h, w, u, v: [h, 0.3 * u * w, 0.3 * h * v],
        0,
    ),
    "two decays": (
        lambda x, a, k, b, q: a * exp(-k * x) + b * exp(-q * x),
        lambda h, w, u, v: [h, 15 * u / w, h / 2, 2 * v / w],
        0,
    ),
    "rise": (lambda x, a, k: a * (1 - exp(-k * x)), lambda h, w, u, v: [h, 3 * u / w], 0),
    "growth": (lambda x, a, k: a * exp(k * x), lambda h, w, u, v: [h, 2 * u / w], 0),
    "arrhenius": (lambda x, a, b: a * exp(-b / x), lambda h, w, u, v: [h, 2 * w * u], 0.5),
    "power": (lambda x, a, n: a * x**n, lambda h, w, u, v: [h, 1.5 * u], 0.05),
    "falling power": (
        lambda x, a, n, c: a * x**n + c,
        lambda h, w, u, v: [h * w**u, -u, h * v],
        0.05,
    ),
    "logarithm": (
        lambda x, a, b, c: a * np.log(x + b) + c,
        lambda h, w, u, v: [h, 0.1 * w * u, h * v],
        0,
    ),
    "hyperbola": (
        lambda x, a, b, c: a / (x + b) + c,
        lambda h, w, u, v: [h * w, 0.2 * w * u, h * v],
        0,
    ),
    "gauss": (
        lambda x, a, m, s: a * exp(-(((x - m) / s) ** 2) / 2),
        lambda h, w, u, v: [h, 0.4 * w * u, 0.12 * w * v],
        0,
    ),
    "lorentz": (
        lambda x, a, m, s: a / (1 + ((x - m) / s) ** 2),
        lambda h, w, u, v: [h, 0.4 * w * u, 0.1 * w * v],
        0,
    ),
    "logistic": (
        lambda x, a, k, m: a / (1 + exp(-k * (x - m))),
        lambda h, w, u, v: [h, 10 * u / w, 0.4 * w * v],
        0,
    ),
    "dose": (
        lambda x, a, b, c, d: d + (a - d) / (1 + (x / c) ** b),
        lambda h, w, u, v: [h, 1.5 * u, 0.2 * w * v, 0.1 * h],
        0.01,
    ),
    "gompertz": (
        lambda x, a, b, c: a * exp(-b * exp(-c * x)),
        lambda h, w, u, v: [h, 4 * u, 5 * v / w],
        0,
    ),
    "weibull": (
        lambda x, a, s, k: a * (1 - exp(-((x / s) ** k))),
        lambda h, w, u, v: [h, 0.4 * w * u, 2 * v],
        0.02,
    ),
    "tanh": (
        lambda x, a, b, c: a * np.tanh(b * x + c),
        lambda h, w, u, v: [h, 5 * u / w, -2 * v],
        0,
    ),
}
FITTERS: dict[str, Function] = {
    "lm": optimize.curve_fit,
    "trf": partial(optimize.curve_fit, method="trf"),
    "gawain": gawain.curve_fit,
}
POINTS, NOISE, CLOSE = 25, 0.02, 1.001


def fit(fitter: Function, curve: Function, x: Any, y: Any, start: Any) -> tuple[float, int]:
    """Return the sum of squares, which is NaN if the fitter raises, and the calls."""
    calls = 0

    def counted(x: Any, *p: float) -> Any:
        nonlocal calls
        calls += 1
        return curve(x, *p)

    try:
        p = fitter(counted, x, y, start)[0]
    except RuntimeError:
        return np.nan, calls
    return np.sum((curve(x, *p) - y) ** 2), calls


def draw(name: str, rng: np.random.Generator) -> dict[str, tuple[float, int]]:
    """Return each fitter's sum of squares over the best, and its calls."""
    curve, parameters, begin = CURVES[name]
    height, width, *factors = 10 ** rng.uniform([-2, -1, -0.2, -0.2], [4, 2, 0.2, 0.2])
    truth, x = parameters(height, width, *factors), width * np.linspace(begin, 1, POINTS)
    exact = curve(x, *truth)
    y = exact + NOISE * np.ptp(exact) * rng.normal(size=POINTS)
    best = np.fmin(fit(optimize.curve_fit, curve, x, y, truth)[0], np.sum((exact - y) ** 2))
    runs = {key: fit(fitter, curve, x, y, np.ones(len(truth))) for key, fitter in FITTERS.items()}
    return {key: (squares / best, calls) for key, (squares, calls) in runs.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--draws", type=int, default=30, help="for each curve")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore")
    rng = np.random.default_rng(arguments.seed)
    runs = [draw(name, rng) for name in CURVES for _ in range(arguments.draws)]
    print("solver   runs reached elsewhere  raised   calls")
    for key in FITTERS:
        ratios = np.array([run[key][0] for run in runs])
        both = [run for run in runs if run[key][0] <= CLOSE and run["lm"][0] <= CLOSE]
        calls = geometric_mean(run[key][1] / run["lm"][1] for run in both)
        print(
            f"{key:7}{len(runs):6}{np.sum(ratios <= CLOSE):8}{np.sum(ratios > CLOSE):10}"
            f"{np.isnan(ratios).sum():8}{calls:8.2f}"
        )


if __name__ == "__main__":
    main()
