"""Seeded models for the properties of verdicts, and linear changes of their variables."""

import numpy as np
from bench.families import models
from bench.families.parts import instance, rotation
from scipy.optimize import LinearConstraint, NonlinearConstraint


def quartic(rng):
    """A minimum at which the Hessian is singular, with or without an offset."""
    n = rng.integers(1, 6)
    root, answer = rotation(rng, n), rng.normal(size=n) * rng.integers(2)
    power, offset = rng.choice([2, 4], n), rng.choice([0, 5.0])
    return {
        "fun": lambda x: offset + np.sum((root @ (x - answer)) ** power),
        "jac": lambda x: (power * (root @ (x - answer)) ** (power - 1)) @ root,
        "x0": answer + 3 * rng.normal(size=n),
        "answer": answer,
        "scale": 1,
    }


def sphere(rng):
    """The nearest point of a sphere, which is no convex problem."""
    n = rng.integers(2, 7)
    target, radius = rng.normal(size=n), 10 ** rng.uniform(-1, 3)
    on = NonlinearConstraint(lambda x: x @ x, radius**2, radius**2, jac=lambda x: [2 * x])
    return {
        "fun": lambda x: np.sum((x - radius * target) ** 2),
        "jac": lambda x: 2 * (x - radius * target),
        "x0": rng.normal(size=n),
        "constraints": [on],
        "answer": radius * target / np.linalg.norm(target),
        "scale": radius**2,
        "convex": False,
    }


def huge_row(rng):
    """A total so large that its round-off exceeds ctol."""
    n, total = rng.integers(2, 7), 10 ** rng.uniform(10, 14)
    weight, share = rng.uniform(1, 5, (2, n))
    return {
        "fun": lambda x: weight @ x**2,
        "jac": lambda x: 2 * weight * x,
        "x0": np.ones(n),
        "constraints": [LinearConstraint([share], total, total)],
        "answer": total * share / weight / np.sum(share**2 / weight),
    }


def noisy_bowl(rng):
    """A bowl whose values have a relative error of 1e-12 to 1e-6."""
    n, error = rng.integers(1, 6), 10 ** rng.uniform(-12, -6)
    answer, phase = rng.normal(size=(2, n))
    return {
        "fun": lambda x: (1 + np.sum((x - answer) ** 2)) * (1 + error * np.sin(1e13 * phase @ x)),
        "jac": lambda x: 2 * (x - answer),
        "x0": answer + 3 * rng.normal(size=n),
        "answer": answer,
        "noise": 2 * error,
    }


def dated_median(rng):
    """A line of least absolute deviations through years, Julian days or Unix seconds."""
    first, spacing = [(1990, 1), (2460000, 9), (1.7e9, 86400)][rng.integers(3)]
    count = np.arange(31)
    t, y = first + spacing * count, 3e4 + rng.uniform(20, 800) * count + 900 * rng.normal(size=31)
    design = np.c_[np.ones(31), t]

    def fun(p):
        return np.abs(design @ p - y).sum()

    through_pairs = [np.linalg.solve(design[[i, j]], y[[i, j]]) for i in count for j in range(i)]
    return {
        "fun": fun,
        "jac": lambda p: np.sign(design @ p - y) @ design,
        "x0": np.zeros(2),
        "answer": min(through_pairs, key=fun),
        "smooth": False,
    }


NOT_CONVEX = {models.arrhenius, models.far_start, models.peak_off_data, models.decay_fit}
# These are near the limit of floats as they stand, so their variables are left alone.
ILL_CONDITIONED = {
    models.dated_polynomial,
    models.arrhenius,
    models.far_start,
    models.rotated_quadratic,
    models.mixed_unit_lp,
    models.exact_penalty,
    dated_median,
}
FAMILIES = [*models.FAMILIES, quartic, sphere, huge_row, noisy_bowl, dated_median]


def draw(family, seed, condition):
    """Return an instance in the variables u, where x = Tu and T has that condition number."""
    model = instance(family, seed, int(np.log10(condition or 1)) * (family in ILL_CONDITIONED))
    model.setdefault("convex", family not in NOT_CONVEX)
    model["condition"] = 1 if condition is None or family in ILL_CONDITIONED else condition
    if model["condition"] == 1:
        return model
    n, rng = len(model["x0"]), np.random.default_rng(seed)
    stretch = condition ** (np.linspace(0, 1, n) - rng.random())
    change = rotation(rng, n) * stretch @ rotation(rng, n)

    def changed(row):
        if isinstance(row, LinearConstraint):
            return LinearConstraint(row.A @ change, row.lb, row.ub)
        return NonlinearConstraint(
            lambda u: row.fun(change @ u),
            row.lb,
            row.ub,
            jac=lambda u: np.atleast_2d(row.jac(change @ u)) @ change,
        )

    rows, answer = list(model.get("constraints", [])), model["answer"]
    if "bounds" in model:
        rows.append(LinearConstraint(np.eye(n), model["bounds"].lb, model["bounds"].ub))
    return {name: value for name, value in model.items() if name != "bounds"} | {
        "fun": lambda u: model["fun"](change @ u),
        "jac": lambda u: model["jac"](change @ u) @ change,
        "x0": np.linalg.solve(change, model["x0"]),
        "constraints": [changed(row) for row in rows],
        "answer": answer if isinstance(answer, str) else np.linalg.solve(change, answer),
    }
