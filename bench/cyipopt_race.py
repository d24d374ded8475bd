"""gawain.Problem beside cyipopt.Problem, on small problems with the same callbacks.

python -m bench.cyipopt_race
"""

import statistics
import time

import cyipopt
import numpy as np
from scipy.optimize import rosen, rosen_der, rosen_hess

import gawain

REPEATS = 15


class HS71:
    start, limits = [1, 5, 5, 1], {"lb": [1] * 4, "ub": [5] * 4, "cl": [25, 40], "cu": [2e19, 40]}

    def objective(self, x):
        return x[0] * x[3] * x[:3].sum() + x[2]

    def gradient(self, x):
        corner, total = x[0] * x[3], x[:3].sum()
        return np.array([corner + x[3] * total, corner, corner + 1, x[0] * total])

    def constraints(self, x):
        return np.array([x.prod(), x @ x])

    def jacobian(self, x):
        return np.concatenate([x.prod() / x, 2 * x])

    def hessian(self, x, y, sigma):
        a, b, c, d = x
        of_f = np.array([2 * d, d, 0, d, 0, 0, 2 * a + b + c, a, a, 0])
        of_product = np.array([0, c * d, 0, b * d, a * d, 0, b * c, a * c, a * b, 0])
        return sigma * of_f + y[0] * of_product + y[1] * np.array([2, 0, 2, 0, 0, 2, 0, 0, 0, 2])


class Rosenbrock:
    start, limits = [-1.2, 1], {"lb": [-2, -2], "ub": [0.8, 2], "cl": []}
    objective, gradient = staticmethod(rosen), staticmethod(rosen_der)

    def hessian(self, x, y, sigma):
        return sigma * rosen_hess(x)[[0, 1, 1], [0, 0, 1]]


class Entropy:
    """The distribution of most entropy on 20 points, with a given mean and second moment."""

    powers = np.linspace(0, 1, 20) ** np.arange(3)[:, None]
    start = np.full(20, 0.05)
    limits = {"lb": np.full(20, 1e-9), "cl": [1, 0.3, 0.12], "cu": [1, 0.3, 0.12]}

    def objective(self, x):
        return x @ np.log(x)

    def gradient(self, x):
        return 1 + np.log(x)

    def constraints(self, x):
        return self.powers @ x

    def jacobian(self, x):
        return self.powers

    def hessianstructure(self):
        return np.arange(20), np.arange(20)

    def hessian(self, x, y, sigma):
        return sigma / x


class Portfolio:
    """The best return on ten assets, for a given variance."""

    covariance = 0.04 * 0.5 ** np.abs(np.subtract.outer(np.arange(10), np.arange(10)))
    returns, triangle = np.linspace(0.02, 0.1, 10), covariance[np.tril_indices(10)]
    start, limits = np.full(10, 0.1), {"lb": np.zeros(10), "cl": [1, -2e19], "cu": [1, 0.015]}

    def objective(self, x):
        return -self.returns @ x

    def gradient(self, x):
        return -self.returns

    def constraints(self, x):
        return np.array([x.sum(), x @ self.covariance @ x])

    def jacobian(self, x):
        return np.concatenate([np.ones(10), 2 * self.covariance @ x])

    def hessian(self, x, y, sigma):
        return 2 * y[1] * self.triangle


def run(library, model):
    """Return the objective, and the seconds to set up and solve."""
    began = time.perf_counter()
    problem = library.Problem(len(model.start), len(model.limits["cl"]), model, **model.limits)
    problem.add_option("print_level", 0)
    problem.add_option("sb", "yes")
    _, info = problem.solve(model.start)
    seconds = time.perf_counter() - began
    if info["status"] != 0:
        raise RuntimeError(f"{library.__name__}: {info['status_msg']}")
    return info["obj_val"], seconds


def race(model):
    runs = [[run(library, model) for library in (gawain, cyipopt)] for _ in range(REPEATS)]
    (f, seconds), (peer_f, peer_seconds) = np.min(runs, axis=0)
    print(
        f"{type(model).__name__:12}f {f:<13.8g}{peer_f:<13.8g}"
        f"{1e3 * seconds:6.2f} ms {1e3 * peer_seconds:6.2f} ms  ratio {seconds / peer_seconds:.2f}"
    )
    return seconds / peer_seconds


if __name__ == "__main__":
    ratios = [race(model()) for model in (HS71, Rosenbrock, Entropy, Portfolio)]
    print(f"time {statistics.geometric_mean(ratios):.2f} of cyipopt's")
