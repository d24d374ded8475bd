"""The families: models as users write them, each with an answer that is known from elsewhere."""

import numpy as np
from numpy.random import Generator
from scipy import optimize
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from .parts import Array, Model, decades, linear, planted_fit, planted_limits, rotation, squares

# Families that invite a false verdict


def dated_polynomial(rng: Generator) -> Model:
    """A least-squares polynomial in Julian days, years or kelvins, from zeros or ones."""
    kinds = [(2.46e6, 100, 1), (1990, 20, 1), (1990, 20, 2), (280, 40, 2), (280, 40, 3)]
    origin, span, degree = kinds[rng.integers(5)]
    u = np.sort(rng.random(30))
    t = origin + span * decades(rng, -0.5, 0.5) * u
    y = np.polyval(rng.uniform(1, 6, degree + 1), u) + 0.1 * rng.normal(size=30)
    powers = np.vander(t, increasing=True, N=degree + 1)
    answer = np.polynomial.Polynomial.fit(t, y, degree)
    start = np.full(degree + 1, rng.choice([0.0, 1.0]))
    return dict(
        squares(lambda p: powers @ p, lambda p: powers, y), x0=start, answer=answer.convert().coef
    )


def arrhenius(rng: Generator) -> Model:
    """Rates A·exp(−E/RT), with A in 1/s and E in J/mol, from a guess within tenfold and 20%."""
    heat = 8.314 * (rng.uniform(290, 600) + np.linspace(0, rng.uniform(30, 150), 12))
    factor = decades(rng, 6, 13)
    truth = np.array([factor, heat.mean() * np.log(factor / decades(rng, -3, 1))])

    def slopes(p: Array) -> Array:
        return np.exp(-p[1] / heat)[:, None] * np.c_[np.ones(12), -p[0] / heat]

    fit = planted_fit(rng, lambda p: p[0] * np.exp(-p[1] / heat), slopes, truth, 0.02)
    return dict(fit, x0=truth * [decades(rng, -1, 1), rng.uniform(0.8, 1.2)])


def far_start(rng: Generator) -> Model:
    """Rosenbrock's valley, which has one stationary point, from 1e2 to 1e6 away."""
    a, b = rng.uniform(0.5, 3), decades(rng, 1, 3)
    return {
        "fun": lambda x: (x[0] - a) ** 2 + b * (x[1] - x[0] ** 2) ** 2,
        "jac": lambda x: (
            np.array([2 * (x[0] - a), 0]) + 2 * b * (x[1] - x[0] ** 2) * np.array([-2 * x[0], 1])
        ),
        "x0": decades(rng, 2, 6) * rng.uniform(0.5, 1, 2) * rng.choice([-1, 1], 2),
        "answer": np.array([a, a * a]),
        "scale": 1,
    }


def large_total(rng: Generator) -> Model:
    """The least weighted squares with sum(x)/S = 1, for S from 1e4 to 1e12, from zeros or ones."""
    n, total = rng.integers(2, 7), decades(rng, 4, 12)
    weight = rng.uniform(1, 5, n)
    return {
        "fun": lambda x: weight @ x**2,
        "jac": lambda x: 2 * weight * x,
        "x0": np.full(n, rng.choice([0.0, 1.0])),
        "constraints": [LinearConstraint(np.ones((1, n)) / total, 1, 1)],
        "answer": total / weight / np.sum(1 / weight),
    }


def distant_minimum(rng: Generator) -> Model:
    """A well-conditioned quadratic, with or without its constant, least 1e10 to 1e17 away."""
    n, size = rng.integers(1, 5), decades(rng, 10, 17)
    root, answer = rng.uniform(1, 3, (n, 1)) * rotation(rng, n), size * rng.uniform(0.5, 2, n)
    root /= rng.choice([1, size])
    target = root @ answer
    fit = dict(
        squares(lambda x: root @ x, lambda x: root, target),
        x0=np.ones(n),
        answer=answer,
        scale=target @ target,
    )
    return (
        fit if rng.random() < 0.5 else dict(fit, fun=lambda x: (root @ x) @ (root @ x - 2 * target))
    )


def exact_penalty(rng: Generator) -> Model:
    """A squared distance plus M·|Ax − b|, with M from 1e2 to 1e8 and above every multiplier."""
    n, weight = rng.integers(2, 7), decades(rng, 2, 8)
    rows, answer = rotation(rng, n)[: rng.integers(1, n)], rng.uniform(-3, 3, n)
    target, limits = answer + rng.uniform(1, 3, len(rows)) @ rows, rows @ answer
    return {
        "fun": lambda x: np.sum((x - target) ** 2) + weight * np.abs(rows @ x - limits).sum(),
        "jac": lambda x: 2 * (x - target) + weight * np.sign(rows @ x - limits) @ rows,
        "x0": np.zeros(n),
        "answer": answer,
        "smooth": False,
    }


def start_at_answer(rng: Generator) -> Model:
    """An exact linear fit, started from its true coefficients: all, some or none of them zero."""
    n = rng.integers(1, 6)
    design = rng.normal(size=(12, n)) if rng.random() < 0.5 else np.diag(rng.uniform(1, 3, n))
    truth = rng.uniform(1, 5, n).round(1) * (rng.random(n) < rng.choice([0, 0.5, 1]))
    return dict(
        squares(lambda p: design @ p, lambda p: design, design @ truth),
        x0=truth,
        answer=truth,
        scale=1e-6,
    )


def peak_off_data(rng: Generator) -> Model:
    """A Gaussian line, first placed 5 to 40 widths outside the data.

    It has other minima, so only a success that fits nothing is false.
    """
    t, truth = np.linspace(400, 700, 100), rng.uniform([1, 480, 8], [5, 620, 25])

    def model(p: Array) -> Array:
        return p[0] * np.exp(-0.5 * ((t - p[1]) / p[2]) ** 2)

    def slopes(p: Array) -> Array:
        z = (t - p[1]) / p[2]
        return (
            np.exp(-0.5 * z * z)[:, None]
            * np.c_[np.ones(100), p[0] * z / p[2], p[0] * z * z / p[2]]
        )

    start = [1, 550 + rng.choice([-1, 1]) * (150 + 10 * rng.uniform(5, 40)), 10]
    flat = np.sum(model(truth) ** 2)
    return dict(
        squares(model, slopes, model(truth)),
        x0=start,
        answer=truth,
        scale=flat,
        false_above=0.999 * flat,
    )


def rotated_quadratic(rng: Generator) -> Model:
    """A rotated quadratic of condition 1e4 to 1e12, with bounds and linear rows.

    It has one soft direction, or a spread of curvatures.
    """
    n, unit = rng.integers(3, 11), decades(rng, -12, 0)
    spectrum = np.linspace(0, 1, n) if rng.random() < 0.5 else np.sign(np.arange(n))
    root = (decades(rng, 2, 6) ** spectrum)[:, None] * rotation(rng, n)
    answer = rng.uniform(-3, 3, n)
    rows, limits, lower, gradient = planted_limits(rng, answer, rng.integers(1, n))
    return {
        "fun": lambda x: unit * (np.sum((root @ (x - answer)) ** 2) + gradient @ (x - answer)),
        "jac": lambda x: unit * (2 * (root @ (x - answer)) @ root + gradient),
        "x0": decades(rng, 0, 2) * rng.normal(size=n),
        "bounds": Bounds(lower, np.inf),
        "constraints": [LinearConstraint(rows, ub=limits)],
        "answer": answer,
        "scale": unit,
    }


def mixed_unit_lp(rng: Generator) -> Model:
    """A production plan or a diet whose variables, rows and objective each have their own unit."""
    n, m, sense = rng.integers(3, 11), rng.integers(2, 7), rng.choice([-1, 1])
    usage, stock, profit = (
        sense * rng.uniform(*span) for span in [(0.1, 1, (m, n)), (5, 10, m), (1, 2, n)]
    )
    unit, row = decades(rng, -4, 7, n), decades(rng, -2, 7, m)
    return dict(
        linear(-decades(rng, -4, 8) * profit / unit),
        x0=np.full(n, rng.choice([0.0, 1.0])),
        bounds=Bounds(0, np.inf),
        constraints=[LinearConstraint(row[:, None] * usage / unit, ub=row * stock)],
        answer=unit * optimize.linprog(-profit, usage, stock).x,
    )


def lasso(rng: Generator) -> Model:
    """Least squares plus λ·|x|, with data made so that a sparse x is the minimum."""
    n, weight = rng.integers(4, 16), decades(rng, -0.5, 1.5)
    design, answer = rng.normal(size=(40, n)), rng.normal(size=n) * (rng.random(n) < 0.5)
    signs = np.where(answer == 0, rng.uniform(-0.9, 0.9, n), np.sign(answer))
    noise = 0.3 * rng.normal(size=40)
    shift = np.linalg.lstsq(design.T, weight * signs / 2 - noise @ design, rcond=None)[0]
    y = design @ answer + noise + shift
    return {
        "fun": lambda x: np.sum((design @ x - y) ** 2) + weight * np.abs(x).sum(),
        "jac": lambda x: 2 * (design @ x - y) @ design + weight * np.sign(x),
        "x0": np.zeros(n),
        "answer": answer,
        "smooth": False,
    }


# Families whose right verdict is not a success


def infeasible(rng: Generator) -> Model:
    """A demand 5% to 100% above what a box or a ball allows, in odd units."""
    n = rng.integers(2, 7)
    unit, row = decades(rng, -4, 6, n), decades(rng, -2, 6, 2)
    demand = LinearConstraint([row[0] / unit], lb=row[0] * n * rng.uniform(1.05, 2))
    ball = NonlinearConstraint(
        lambda x: row[1] * np.sum((x / unit) ** 2),
        -np.inf,
        row[1] * n,
        jac=lambda x: [2 * row[1] * x / unit**2],
    )
    limits = [
        {"constraints": [demand, ball]},
        {"constraints": [demand], "bounds": Bounds(0, unit)},
    ][rng.integers(2)]
    return dict(
        linear(decades(rng, -4, 6) / unit), **limits, x0=unit * rng.random(n), answer="infeasible"
    )


def unbounded(rng: Generator) -> Model:
    """A linear program in odd units, with a feasible ray along which the cost falls."""
    n, m = rng.integers(2, 7), rng.integers(1, 5)
    ray, rows, cost = rng.uniform(0.5, 1, n), rng.normal(size=(m, n)), rng.normal(size=n)
    rows -= np.outer(rows @ ray + rng.uniform(0.1, 1, m), ray) / (ray @ ray)
    cost -= (cost @ ray + 1) * ray / (ray @ ray)
    unit, row = decades(rng, -4, 6, n), decades(rng, -2, 6, m)
    return dict(
        linear(decades(rng, -6, 6) * cost / unit),
        x0=unit * ray,
        bounds=Bounds(0, np.inf),
        constraints=[LinearConstraint(row[:, None] * rows / unit, ub=row)],
        answer="unbounded",
    )


# Ordinary families


def decay_fit(rng: Generator) -> Model:
    """An exponential decay on a background, from a guess within a factor of two."""
    truth = np.array([decades(rng, 0, 2), decades(rng, -1, 0.5), rng.uniform(0.1, 1)])
    t = np.linspace(0, 4 / truth[1], 40)

    def slopes(p: Array) -> Array:
        return np.c_[np.exp(-p[1] * t), -p[0] * t * np.exp(-p[1] * t), np.ones(40)]

    fit = planted_fit(rng, lambda p: p[0] * np.exp(-p[1] * t) + p[2], slopes, truth, 0.03)
    return dict(fit, x0=truth * decades(rng, -0.3, 0.3, 3))


def logistic(rng: Generator) -> Model:
    """Logistic regression, with a ridge centred so that the truth is the minimum."""
    n = rng.integers(2, 11)
    design, truth = rng.normal(size=(100, n)), rng.normal(size=n)
    chance = 1 / (1 + np.exp(-design @ truth))
    y = rng.random(100) < chance
    prior = truth + (chance - y) @ design
    return {
        "fun": lambda w: (
            np.sum(np.logaddexp(0, design @ w) - y * (design @ w)) + np.sum((w - prior) ** 2) / 2
        ),
        "jac": lambda w: (1 / (1 + np.exp(-design @ w)) - y) @ design + w - prior,
        "x0": np.zeros(n),
        "answer": truth,
    }


def nonnegative_fit(rng: Generator) -> Model:
    """Linear least squares with x ≥ 0, checked by the Lawson-Hanson method."""
    n = rng.integers(3, 16)
    design, y = rng.random((30, n)), rng.uniform(0, 5, 30)
    fit = squares(lambda p: design @ p, lambda p: design, y)
    return dict(fit, x0=np.ones(n), bounds=Bounds(0, np.inf), answer=optimize.nnls(design, y)[0])


def ellipsoid(rng: Generator) -> Model:
    """A linear cost over an ellipsoid, which has a closed form."""
    n = rng.integers(2, 11)
    root, cost = rng.uniform(0.3, 3, (n, 1)) * rotation(rng, n), rng.normal(size=n)
    shape = root.T @ root
    inside = NonlinearConstraint(lambda x: x @ shape @ x, -np.inf, 1, jac=lambda x: [2 * shape @ x])
    step = np.linalg.solve(shape, cost)
    return dict(
        linear(cost),
        x0=rng.normal(size=n),
        constraints=[inside],
        answer=-step / np.sqrt(cost @ step),
    )


FAMILIES = [
    dated_polynomial,
    arrhenius,
    far_start,
    large_total,
    distant_minimum,
    exact_penalty,
    start_at_answer,
    peak_off_data,
    rotated_quadratic,
    mixed_unit_lp,
    lasso,
    infeasible,
    unbounded,
    decay_fit,
    logistic,
    nonnegative_fit,
    ellipsoid,
]
