"""What a family is, and the parts that families share."""

import zlib
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

Array = np.ndarray
Function = Callable[[Array], Any]
Model = dict[str, Any]  # bench/README.md lists the keys
Family = Callable[[Generator], Model]


def instance(family: Family, seed: int, index: int) -> Model:
    """Draw a model. A family's name and the order of its draws are part of the seed."""
    return family(np.random.default_rng([seed, zlib.crc32(family.__name__.encode()), index]))


def decades(rng: Generator, low: float, high: float, size: int | None = None) -> Any:
    """Draw numbers between two powers of ten, evenly in their logarithm."""
    return 10 ** rng.uniform(low, high, size)


def rotation(rng: Generator, n: int) -> Array:
    return np.linalg.qr(rng.normal(size=(n, n)))[0]


def squares(model: Function, slopes: Function, data: Array) -> Model:
    """Return the sum of the squared residuals, and its gradient."""
    return {
        "fun": lambda p: np.sum((model(p) - data) ** 2),
        "jac": lambda p: 2 * (model(p) - data) @ slopes(p),
    }


def planted_fit(
    rng: Generator, model: Function, slopes: Function, truth: Array, noise: float
) -> Model:
    """Return a fit whose noise is orthogonal to the slopes, so that `truth` is its minimum."""
    clean, basis = model(truth), np.linalg.qr(slopes(truth))[0]
    error = noise * np.abs(clean).mean() * rng.normal(size=len(clean))
    return dict(squares(model, slopes, clean + error - basis @ (basis.T @ error)), answer=truth)


def planted_limits(rng: Generator, x: Array, m: int) -> tuple[Array, Array, Array, Array]:
    """Return m rows Ax ≤ b, lower bounds, and a gradient with which x is a KKT point of them."""
    n = len(x)
    rows, tight, held = rng.normal(size=(m, n)), rng.random(m) < 0.5, rng.random(n) < 0.3
    gradient = held * rng.uniform(0.5, 2, n) - (tight * rng.uniform(0.5, 2, m)) @ rows
    return (
        rows,
        rows @ x + ~tight * rng.uniform(0.5, 2, m),
        x - ~held * rng.uniform(1, 10, n),
        gradient,
    )


def linear(cost: Array) -> Model:
    return {"fun": lambda x: cost @ x, "jac": lambda x: cost.copy()}
