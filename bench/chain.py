"""Solve a sparse nonlinear chain from Python at two sizes, and compare time and memory.

    python bench/chain.py [--variables 1000000] [--methods auglag auto]

Each solve has its own process, whose peak resident memory is reported. The exit status is 1 if
a solve fails, needs 1.5 GiB, or takes over 15 times as long as the one of a tenth of its size.
"""

import argparse
import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import Bounds, NonlinearConstraint

import gawain

MOST_GIB = 1.5
MOST_TIME_RATIO = 15.0
LOWER, UPPER = 0.5, 0.75

Vector = NDArray[np.float64]


class Chain:
    """Minimise sum((x - t)^2 / 2 + x^4 / 4) + sum(diff(x)^2) / 2 within bounds.

    Row i is x[2i]^2 + x[2i+1]^2 + x[2i+2] / 4 = 1, and the last row closes the ring.
    """

    def __init__(self, n: int) -> None:
        self.n = n
        self.target = 1 + 1.5 * np.sin(np.arange(n))
        self.columns = ((np.arange(0, n, 2)[:, None] + np.arange(3)) % n).ravel().astype(np.int32)

    def objective(self, x: Vector) -> float:
        squares = x * x
        return float(
            np.sum((x - self.target) ** 2) / 2
            + np.sum(squares**2) / 4
            + np.sum(np.diff(x) ** 2) / 2
        )

    def gradient(self, x: Vector) -> Vector:
        stretch = np.diff(x)
        g: Vector = x - self.target + x * x * x
        g[1:] += stretch
        g[:-1] -= stretch
        return g

    def hessian(self, x: Vector) -> Any:
        diagonal = 3 + 3 * x * x
        diagonal[[0, -1]] -= 1
        side = np.full(self.n - 1, -1.0)
        return sparse.diags_array([side, diagonal, side], offsets=[-1, 0, 1], format="csr")

    def rows(self, x: Vector) -> Vector:
        c: Vector = x[::2] ** 2 + x[1::2] ** 2 + np.roll(x[::2], -1) / 4
        return c

    def jacobian(self, x: Vector) -> Any:
        m = self.n // 2
        values = np.column_stack([2 * x[::2], 2 * x[1::2], np.full(m, 0.25)]).ravel()
        starts = np.arange(0, 3 * m + 1, 3, dtype=np.int32)
        return sparse.csr_array((values, self.columns, starts), shape=(m, self.n))

    def row_hessian(self, x: Vector, y: Vector) -> Any:
        return sparse.diags_array(2 * np.repeat(y, 2), format="csr")

    def errors(self, x: Vector, y: Vector) -> tuple[float, float]:
        """Return the violation and the relative projected gradient of the Lagrangian."""
        g = self.gradient(x)
        slope = g + self.jacobian(x).T @ y
        room = np.where(slope > 0, x - LOWER, UPPER - x)
        violation = np.max(np.abs(self.rows(x) - 1))
        return float(violation), float(np.max(np.abs(slope * room)) / max(1, np.max(np.abs(g))))


class Run(NamedTuple):
    solved: bool
    seconds: float
    gib: float
    iterations: int
    on_bounds: int


def solve(n: int, method: str) -> Run:
    chain = Chain(n)
    rows = NonlinearConstraint(chain.rows, 1, 1, jac=chain.jacobian, hess=chain.row_hessian)
    start = time.perf_counter()
    result = gawain.minimize(
        chain.objective,
        np.full(n, 0.6),
        method=method,
        jac=chain.gradient,
        hess=chain.hessian,
        bounds=Bounds(LOWER, UPPER),
        constraints=rows,
    )
    seconds = time.perf_counter() - start
    solved = bool(result.success) and max(chain.errors(result.x, result.v[0])) <= 1e-6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gib = peak / (2**30 if sys.platform == "darwin" else 2**20)
    on_bounds = int(np.sum(np.minimum(result.x - LOWER, UPPER - result.x) < 1e-5))
    return Run(solved, seconds, gib, result.nit, on_bounds)


def solve_apart(n: int, method: str) -> Run:
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        run = pool.submit(solve, n, method).result()
    print(
        f"{method:8}{n:10}{n // 2:11}{run.on_bounds:10}{run.solved!s:>7}"
        f"{run.iterations:11}{run.seconds:9.2f}{run.gib:6.2f}",
        flush=True,
    )
    return run


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--variables", type=int, default=1_000_000, help="a multiple of 20")
    parser.add_argument("--methods", nargs="+", default=["auglag", "auto"])
    arguments = parser.parse_args()
    if arguments.variables < 40 or arguments.variables % 20:
        parser.error("--variables must be a multiple of 20, and at least 40")
    print("method   variables equalities on bounds solved iterations  seconds   GiB")
    passed = True
    for method in arguments.methods:
        small = solve_apart(arguments.variables // 10, method)
        large = solve_apart(arguments.variables, method)
        ratio = large.seconds / small.seconds
        print(f"{method}: ten times the size takes {ratio:.1f} times as long")
        passed &= small.solved and large.solved and large.gib < MOST_GIB
        passed &= ratio <= MOST_TIME_RATIO
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
