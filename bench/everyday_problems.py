"""Problems as people write them for scipy.optimize.minimize: NumPy functions and dict constraints.

Each function returns minimize's keywords, gradients included.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import rosen, rosen_der
from scipy.special import digamma, expit, gammaln, xlogy

Keywords = dict[str, Any]
Array = np.ndarray


def linear(kind: str, matrix: Array, limit: Any) -> Keywords:
    """Return the constraint matrix @ x == limit, or >= limit."""
    return {"type": kind, "fun": lambda x: matrix @ x - limit, "jac": lambda x: matrix}


def least_squares(residual: Callable, jacobian: Callable, x0: Any, **rest: Any) -> Keywords:
    return {
        "fun": lambda p: np.sum(residual(p) ** 2),
        "jac": lambda p: 2 * residual(p) @ jacobian(p),
        "x0": x0,
        **rest,
    }


def market(n: int) -> tuple[Array, Array]:
    """Return yearly mean returns and their covariance, from three factors."""
    rng = np.random.default_rng(n)
    loadings = rng.normal([0.12, 0, 0], 0.06, (n, 3))
    return rng.uniform(0.02, 0.14, n), loadings @ loadings.T + np.diag(rng.uniform(0.01, 0.08, n))


def long_only(n: int, cap: float, *more: Keywords) -> Keywords:
    budget = linear("eq", np.ones(n), 1.0)
    return {"x0": np.full(n, 1 / n), "bounds": [(0, cap)] * n, "constraints": [budget, *more]}


def markowitz(n: int) -> Keywords:
    mean, cov = market(n)
    limits = long_only(n, 0.3, linear("ineq", mean, 0.1))
    return {"fun": lambda w: w @ cov @ w, "jac": lambda w: 2 * cov @ w, **limits}


def sharpe_ratio(n: int) -> Keywords:
    mean, cov = market(n)

    def jac(w: Array) -> Array:
        risk = np.sqrt(w @ cov @ w)
        return (mean @ w) * (cov @ w) / risk**3 - mean / risk

    return {"fun": lambda w: -(mean @ w) / np.sqrt(w @ cov @ w), "jac": jac, **long_only(n, 1)}


def rosenbrock(n: int) -> Keywords:
    return {"fun": rosen, "jac": rosen_der, "x0": np.resize([-1.2, 1.0], n)}


def decay_fit() -> Keywords:
    t = np.linspace(0, 4, 60)
    y = 2.5 * np.exp(-1.3 * t) + 0.5 + np.random.default_rng(1).normal(0, 0.05, t.size)
    return least_squares(
        lambda p: p[0] * np.exp(-p[1] * t) + p[2] - y,
        lambda p: np.column_stack([np.exp(-p[1] * t), -p[0] * t * np.exp(-p[1] * t), t**0]),
        [1.0, 1.0, 0.0],
    )


def two_peak_fit() -> Keywords:
    t = np.linspace(0, 10, 200)[:, None]

    def shapes(p: Array) -> tuple[Array, Array]:
        z = (t - p[2:4]) / p[4:]
        return z, np.exp(-(z**2) / 2)

    def jacobian(p: Array) -> Array:
        z, bell = shapes(p)
        return np.hstack([bell, p[:2] * bell * z / p[4:], p[:2] * bell * z**2 / p[4:]])

    truth = np.array([3.0, 1.8, 3.5, 6.5, 0.7, 1.1])
    y = shapes(truth)[1] @ truth[:2] + np.random.default_rng(2).normal(0, 0.1, t.size)
    bounds = [(0, None)] * 2 + [(0, 10)] * 2 + [(0.1, 5)] * 2
    start = [2.0, 2.0, 3.0, 7.0, 1.0, 1.0]
    return least_squares(lambda p: shapes(p)[1] @ p[:2] - y, jacobian, start, bounds=bounds)


def gamma_likelihood() -> Keywords:
    data = np.random.default_rng(3).gamma(2.5, 1.8, 500)

    def fun(p: Array) -> float:
        k, scale = p
        return -np.sum((k - 1) * np.log(data) - data / scale - k * np.log(scale) - gammaln(k))

    def jac(p: Array) -> Array:
        k, scale = p
        return -np.array(
            [np.sum(np.log(data / scale) - digamma(k)), np.sum(data / scale - k) / scale]
        )

    return {"fun": fun, "jac": jac, "x0": [1.0, 1.0], "bounds": [(1e-3, None)] * 2}


def logistic_regression(n: int) -> Keywords:
    rng = np.random.default_rng(4)
    features = rng.normal(size=(10 * n, n))
    labels = rng.random(10 * n) < expit(features @ rng.normal(0, 2 / np.sqrt(n), n))
    signed = features * np.where(labels, -1.0, 1.0)[:, None]
    return {
        "fun": lambda w: np.logaddexp(0, signed @ w).sum() + w @ w / 2,
        "jac": lambda w: expit(signed @ w) @ signed + w,
        "x0": np.zeros(n),
    }


def nonnegative_fit(n: int) -> Keywords:
    rng = np.random.default_rng(5)
    a = rng.normal(size=(2 * n, n)) / np.sqrt(n)
    b = a @ np.maximum(rng.normal(size=n), 0) + rng.normal(0, 0.1, 2 * n)
    return least_squares(lambda x: a @ x - b, lambda x: a, np.ones(n), bounds=[(0, None)] * n)


def denoising(n: int) -> Keywords:
    noisy = (np.arange(n) // (n // 5) % 2) + np.random.default_rng(6).normal(0, 0.2, n)

    def jac(x: Array) -> Array:
        jumps = np.diff(x)
        return 2 * (x - noisy) - np.diff(jumps / np.sqrt(jumps**2 + 1e-2), prepend=0, append=0)

    return {
        "fun": lambda x: np.sum((x - noisy) ** 2) + np.sqrt(np.diff(x) ** 2 + 1e-2).sum(),
        "jac": jac,
        "x0": np.full(n, 0.5),
        "bounds": [(0, 1)] * n,
    }


def maximum_entropy(n: int) -> Keywords:
    k = np.linspace(0, 1, n)
    moments = linear("eq", np.array([k**0, k, k**2]), [1.0, 0.4, 0.2])
    return {
        "fun": lambda p: xlogy(p, p).sum(),
        "jac": lambda p: np.log(p) + 1,
        "x0": np.full(n, 1 / n),
        "bounds": [(1e-9, 1)] * n,
        "constraints": moments,
    }


def support_vector_dual(n: int) -> Keywords:
    rng = np.random.default_rng(7)
    labels = np.resize([1.0, -1.0], n)
    points = rng.normal(size=(n, 2)) + 0.8 * labels[:, None]
    q = np.outer(labels, labels) * np.exp(-((points[:, None] - points) ** 2).sum(axis=2) / 2)
    return {
        "fun": lambda a: a @ q @ a / 2 - a.sum(),
        "jac": lambda a: q @ a - 1,
        "x0": np.zeros(n),
        "bounds": [(0, 1)] * n,
        "constraints": linear("eq", labels, 0.0),
    }


def tin_can() -> Keywords:
    """The least metal for 330 ml."""
    volume = {
        "type": "eq",
        "fun": lambda x: np.pi * x[0] ** 2 * x[1] - 330,
        "jac": lambda x: np.pi * np.array([2 * x[0] * x[1], x[0] ** 2]),
    }
    return {
        "fun": lambda x: 2 * np.pi * x[0] * (x[0] + x[1]),
        "jac": lambda x: 2 * np.pi * np.array([2 * x[0] + x[1], x[0]]),
        "x0": [3.0, 10.0],
        "bounds": [(0.5, 20)] * 2,
        "constraints": volume,
    }


def hs71() -> Keywords:
    return {
        "fun": lambda x: x[0] * x[3] * x[:3].sum() + x[2],
        "jac": lambda x: np.array(
            [x[3] * (x[0] + x[:3].sum()), x[0] * x[3], x[0] * x[3] + 1, x[0] * x[:3].sum()]
        ),
        "x0": [1.0, 5.0, 5.0, 1.0],
        "bounds": [(1, 5)] * 4,
        "constraints": [
            {"type": "ineq", "fun": lambda x: x.prod() - 25, "jac": lambda x: x.prod() / x},
            {"type": "eq", "fun": lambda x: x @ x - 40, "jac": lambda x: 2 * x},
        ],
    }


def stepped_beam(n: int) -> Keywords:
    """The lightest cantilever of n square sections whose tip deflects by no more than a limit."""
    lever = -np.diff(np.linspace(1, 0, n + 1) ** 3)
    stiff_enough = {
        "type": "ineq",
        "fun": lambda h: 1 - lever @ h**-4.0,
        "jac": lambda h: 4 * lever * h**-5.0,
    }
    return {
        "fun": lambda h: h @ h / n,
        "jac": lambda h: 2 * h / n,
        "x0": np.full(n, 1.5),
        "bounds": [(0.3, 3)] * n,
        "constraints": stiff_enough,
    }


def hanging_chain(links: int) -> Keywords:
    """Joints at (x, y) between two pegs, with links of a fixed length."""
    joints = links - 1
    incidence = np.eye(links, joints) - np.eye(links, joints, -1)

    def spans(z: Array) -> tuple[Array, Array]:
        return np.diff(z[:joints], prepend=0, append=1), np.diff(z[joints:], prepend=0, append=0)

    lengths = {
        "type": "eq",
        "fun": lambda z: links * sum(side**2 for side in spans(z)) - 1.5**2 / links,
        "jac": lambda z: 2 * links * np.hstack([side[:, None] * incidence for side in spans(z)]),
    }
    along = np.arange(1, links) / links
    return {
        "fun": lambda z: z[joints:].sum(),
        "jac": lambda z: np.repeat([0.0, 1.0], joints),
        "x0": np.concatenate([along, -2 * along * (1 - along)]),
        "constraints": lengths,
    }


def cart_control(steps: int) -> Keywords:
    """The least effort that moves a cart one metre in a second, under a speed limit."""
    speed = np.tri(steps) / steps
    arrival = linear("eq", np.array([speed.sum(axis=0) / steps, speed[-1]]), [1.0, 0.0])
    return {
        "fun": lambda u: u @ u / steps,
        "jac": lambda u: 2 * u / steps,
        "x0": np.zeros(steps),
        "bounds": [(-6.5, 6.5)] * steps,
        "constraints": [arrival, linear("ineq", -speed, -1.35)],
    }


def pendulum_control(steps: int) -> Keywords:
    """Angles, rates and torques that lift a pendulum, joined by Euler's rule."""
    dt = 4.0 / steps
    eye, before = np.eye(steps), np.eye(steps, k=-1)

    def defects(z: Array) -> Array:
        angle, rate, torque = z.reshape(3, steps)
        turning = np.diff(rate, prepend=0) - dt * (torque - np.sin(angle))
        return np.concatenate([np.diff(angle, prepend=0) - dt * rate, turning])

    def jacobian(z: Array) -> Array:
        gravity = dt * np.diag(np.cos(z[:steps]))
        return np.block([[eye - before, -dt * eye, 0 * eye], [gravity, eye - before, -dt * eye]])

    target, weight = np.repeat([np.pi, 0, 0], steps), dt * np.repeat([1, 0.1, 0.1], steps)
    return {
        "fun": lambda z: weight @ (z - target) ** 2,
        "jac": lambda z: 2 * weight * (z - target),
        "x0": np.zeros(3 * steps),
        "bounds": [(None, None)] * (2 * steps) + [(-2, 2)] * steps,
        "constraints": {"type": "eq", "fun": defects, "jac": jacobian},
    }


def without_gradients(keywords: Keywords) -> Keywords:
    plain = {name: value for name, value in keywords.items() if name != "jac"}
    if "constraints" in plain:
        plain["constraints"] = [without_gradients(c) for c in constraints_of(keywords)]
    return plain


def constraints_of(keywords: Keywords) -> list[Keywords]:
    given = keywords.get("constraints", [])
    return [given] if isinstance(given, dict) else given


def problems() -> dict[str, Keywords]:
    """Return the problems by name."""
    return {
        "rosenbrock 2": rosenbrock(2),
        "gamma likelihood": gamma_likelihood(),
        "tin can": tin_can(),
        "decay fit": decay_fit(),
        "hs71": hs71(),
        "two-peak fit": two_peak_fit(),
        "markowitz 10": markowitz(10),
        "stepped beam": stepped_beam(10),
        "sharpe ratio": sharpe_ratio(25),
        "maximum entropy": maximum_entropy(30),
        "rosenbrock 30": rosenbrock(30),
        "hanging chain": hanging_chain(20),
        "logistic regression": logistic_regression(50),
        "cart control": cart_control(60),
        "nonnegative fit": nonnegative_fit(100),
        "pendulum control": pendulum_control(40),
        "support vector dual": support_vector_dual(150),
        "markowitz 200": markowitz(200),
        "denoising": denoising(500),
    }
