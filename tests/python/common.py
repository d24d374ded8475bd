"""Small problems with known answers, shared by the tests."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose
from scipy.optimize import rosen, rosen_der

from gawain import minimize

ROOT = Path(__file__).resolve().parents[2]
SIF = ROOT / "core" / "sif" / "testdata"
HS71_F = 17.0140173
CENTRE = np.array([1.0, 2.5])
# The bowl's least point with x0 - 2 x1 + 2 >= 0, where the multiplier is 0.8.
ON_THE_LINE = [1.4, 1.7]


def bowl(x):
    return np.sum((x - CENTRE) ** 2)


def bowl_gradient(x):
    return 2 * (x - CENTRE)


def line(x):
    return x[0] - 2 * x[1] + 2


def eq(fun, **extra):
    return {"type": "eq", "fun": fun, **extra}


def ineq(fun, **extra):
    return {"type": "ineq", "fun": fun, **extra}


def solve_rosenbrock(n=4, **keywords):
    return minimize(rosen, np.full(n, 0.3), **{"jac": rosen_der, **keywords})


def assert_solved(res, expected, atol=1e-4, rtol=0.0):
    assert res.success, res.message
    assert np.shape(res.x) == np.shape(expected)
    assert_allclose(res.x, expected, atol=atol, rtol=rtol)


class Recorded:
    """A function that keeps a copy of each point at which it is called."""

    def __init__(self, fun):
        self.fun, self.points = fun, []

    def __call__(self, x, *args):
        self.points.append(x.copy())
        return self.fun(x, *args)

    def __len__(self):
        return len(self.points)

    def __bool__(self):
        return True


def run_python(code, cwd=None):
    """Return what `code` prints in a new interpreter. The timeout turns a hang into a failure."""
    paths = os.pathsep.join(map(os.path.abspath, sys.path))
    done = subprocess.run(
        [sys.executable, "-c", "import sys\n" + textwrap.dedent(code)],
        cwd=cwd,
        env={**os.environ, "PYTHONPATH": paths, "MPLBACKEND": "agg"},
        capture_output=True,
        text=True,
        timeout=300,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout
