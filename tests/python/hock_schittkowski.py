"""Problems from Hock and Schittkowski, Test Examples for Nonlinear Programming Codes (1981).

Each is written as formulas in x1, x2, ...; SymPy supplies exact derivatives.
"""

from dataclasses import dataclass
from functools import cached_property
from math import asin, log, pi, sqrt

import numpy as np
import sympy
from scipy.optimize import Bounds, NonlinearConstraint

INF = np.inf


@dataclass
class Problem:
    """Minimise `objective` subject to `equal` = 0, `above` >= 0 and the bounds."""

    objective: str
    x0: list
    optimum: float
    equal: tuple = ()
    above: tuple = ()
    lower: object = -INF
    upper: object = INF

    @cached_property
    def functions(self):
        """The functions f, its gradient and Hessian, c, its Jacobian, and the Hessian of y.c."""
        x = sympy.symbols(f"x1:{len(self.x0) + 1}")
        f = sympy.sympify(self.objective)
        c = [sympy.sympify(row) for row in self.equal + self.above]
        y = sympy.symbols(f"y:{len(c)}")

        def gradient(expression):
            return [sympy.diff(expression, v) for v in x]

        def hessian(expression):
            return [gradient(entry) for entry in gradient(expression)]

        def compiled(expression, *arguments):
            function = sympy.lambdify([x, *arguments], expression, "numpy")
            return lambda *values: np.array(function(*values), dtype=float)

        return {
            "f": compiled(f),
            "g": compiled(gradient(f)),
            "h": compiled(hessian(f)),
            "c": compiled(c),
            "J": compiled([gradient(row) for row in c]),
            "H": compiled(hessian(sum(a * b for a, b in zip(y, c, strict=True))), y),
        }

    @property
    def bounds(self):
        n = len(self.x0)
        return Bounds(np.full(n, self.lower, dtype=float), np.full(n, self.upper, dtype=float))

    @property
    def row_upper(self):
        return np.array([0.0] * len(self.equal) + [INF] * len(self.above))

    def arguments(self):
        """The keyword arguments of `minimize`, with exact derivatives."""
        d = self.functions
        rows = NonlinearConstraint(d["c"], 0, self.row_upper, jac=d["J"], hess=d["H"])
        return {
            "fun": d["f"],
            "x0": np.array(self.x0, dtype=float),
            "jac": d["g"],
            "hess": d["h"],
            "bounds": self.bounds,
            "constraints": [rows] if self.equal or self.above else [],
        }

    def errors(self, result):
        """The violation and the relative error in the optimality conditions, from x and v alone."""
        d, x = self.functions, result.x
        c, g = d["c"](x), d["g"](x)
        y = result.v[0] if c.size else np.zeros(0)
        z = np.concatenate([x, c])
        low = np.concatenate([self.bounds.lb, np.zeros(c.size)])
        high = np.concatenate([self.bounds.ub, self.row_upper])
        slope = np.concatenate([g + y @ d["J"](x).reshape(c.size, x.size), -y])
        room = np.clip(np.where(slope > 0, z - low, high - z), 0, 1)
        violation = max(0, np.max(low - z), np.max(z - high))
        return violation, np.max(np.abs(slope) * room) / max(1, np.max(np.abs(g)))


ROSENBROCK = "100*(x2 - x1**2)**2 + (1 - x1)**2"
QUINTIC_ROWS = (
    "x1**2 + x2**2 + x3**2 + x4**2 + x5**2 - 10",
    "x2*x3 - 5*x4*x5",
    "x1**3 + x2**3 + 1",
)

PROBLEMS = {
    "HS1": Problem(ROSENBROCK, [-2, 1], 0, lower=[-INF, -1.5]),
    "HS5": Problem(
        "sin(x1 + x2) + (x1 - x2)**2 - 1.5*x1 + 2.5*x2 + 1",
        [0, 0],
        -sqrt(3) / 2 - pi / 3,
        lower=[-1.5, -3],
        upper=[4, 3],
    ),
    "HS6": Problem("(1 - x1)**2", [-1.2, 1], 0, equal=("10*(x2 - x1**2)",)),
    "HS7": Problem("log(1 + x1**2) - x2", [2, 2], -sqrt(3), equal=("(1 + x1**2)**2 + x2**2 - 4",)),
    "HS10": Problem("x1 - x2", [-10, 10], -1, above=("-3*x1**2 + 2*x1*x2 - x2**2 + 1",)),
    "HS11": Problem("(x1 - 5)**2 + x2**2 - 25", [4.9, 0.1], -8.498464223, above=("x2 - x1**2",)),
    "HS12": Problem(
        "x1**2/2 + x2**2 - x1*x2 - 7*x1 - 7*x2", [0, 0], -30, above=("25 - 4*x1**2 - x2**2",)
    ),
    "HS14": Problem(
        "(x1 - 2)**2 + (x2 - 1)**2",
        [2, 2],
        9 - 2.875 * sqrt(7),
        equal=("x1 - 2*x2 + 1",),
        above=("1 - x1**2/4 - x2**2",),
    ),
    "HS18": Problem(
        "x1**2/100 + x2**2",
        [2, 2],
        5,
        above=("x1*x2 - 25", "x1**2 + x2**2 - 25"),
        lower=[2, 0],
        upper=50,
    ),
    "HS19": Problem(
        "(x1 - 10)**3 + (x2 - 20)**3",
        [20.1, 5.84],
        -6961.81381,
        above=("(x1 - 5)**2 + (x2 - 5)**2 - 100", "82.81 - (x2 - 5)**2 - (x1 - 6)**2"),
        lower=[13, 0],
        upper=100,
    ),
    "HS21": Problem(
        "x1**2/100 + x2**2 - 100",
        [-1, -1],
        -99.96,
        above=("10*x1 - x2 - 10",),
        lower=[2, -50],
        upper=50,
    ),
    "HS22": Problem("(x1 - 2)**2 + (x2 - 1)**2", [2, 2], 1, above=("2 - x1 - x2", "x2 - x1**2")),
    "HS26": Problem(
        "(x1 - x2)**2 + (x2 - x3)**4", [-2.6, 2, 2], 0, equal=("(1 + x2**2)*x1 + x3**4 - 3",)
    ),
    "HS27": Problem(
        "(x1 - 1)**2/100 + (x2 - x1**2)**2", [2, 2, 2], 0.04, equal=("x1 + x3**2 + 1",)
    ),
    "HS28": Problem("(x1 + x2)**2 + (x2 + x3)**2", [-4, 1, 1], 0, equal=("x1 + 2*x2 + 3*x3 - 1",)),
    "HS29": Problem(
        "-x1*x2*x3", [1, 1, 1], -16 * sqrt(2), above=("48 - x1**2 - 2*x2**2 - 4*x3**2",)
    ),
    "HS31": Problem(
        "9*x1**2 + x2**2 + 9*x3**2",
        [1, 1, 1],
        6,
        above=("x1*x2 - 1",),
        lower=[-10, 1, -10],
        upper=[10, 10, 1],
    ),
    "HS34": Problem(
        "-x1",
        [0, 1.05, 2.9],
        -log(log(10)),
        above=("x2 - exp(x1)", "x3 - exp(x2)"),
        lower=0,
        upper=[100, 100, 10],
    ),
    "HS35": Problem(
        "9 - 8*x1 - 6*x2 - 4*x3 + 2*x1**2 + 2*x2**2 + x3**2 + 2*x1*x2 + 2*x1*x3",
        [0.5, 0.5, 0.5],
        1 / 9,
        above=("3 - x1 - x2 - 2*x3",),
        lower=0,
    ),
    "HS38": Problem(
        ROSENBROCK + " + 90*(x4 - x3**2)**2 + (1 - x3)**2"
        " + 10.1*((x2 - 1)**2 + (x4 - 1)**2) + 19.8*(x2 - 1)*(x4 - 1)",
        [-3, -1, -3, -1],
        0,
        lower=-10,
        upper=10,
    ),
    "HS39": Problem("-x1", [2, 2, 2, 2], -1, equal=("x2 - x1**3 - x3**2", "x1**2 - x2 - x4**2")),
    "HS40": Problem(
        "-x1*x2*x3*x4",
        [0.8] * 4,
        -0.25,
        equal=("x1**3 + x2**2 - 1", "x1**2*x4 - x3", "x4**2 - x2"),
    ),
    "HS42": Problem(
        "(x1 - 1)**2 + (x2 - 2)**2 + (x3 - 3)**2 + (x4 - 4)**2",
        [1, 1, 1, 1],
        28 - 10 * sqrt(2),
        equal=("x1 - 2", "x3**2 + x4**2 - 2"),
    ),
    "HS43": Problem(
        "x1**2 + x2**2 + 2*x3**2 + x4**2 - 5*x1 - 5*x2 - 21*x3 + 7*x4",
        [0, 0, 0, 0],
        -44,
        above=(
            "8 - x1**2 - x2**2 - x3**2 - x4**2 - x1 + x2 - x3 + x4",
            "10 - x1**2 - 2*x2**2 - x3**2 - 2*x4**2 + x1 + x4",
            "5 - 2*x1**2 - x2**2 - x3**2 - 2*x1 + x2 + x4",
        ),
    ),
    "HS56": Problem(
        "-x1*x2*x3",
        [1, 1, 1] + [asin(sqrt(1 / 4.2))] * 3 + [asin(sqrt(5 / 7.2))],
        -3.456,
        equal=(
            "x1 - 4.2*sin(x4)**2",
            "x2 - 4.2*sin(x5)**2",
            "x3 - 4.2*sin(x6)**2",
            "x1 + 2*x2 + 2*x3 - 7.2*sin(x7)**2",
        ),
    ),
    "HS60": Problem(
        "(x1 - 1)**2 + (x1 - x2)**2 + (x2 - x3)**4",
        [2, 2, 2],
        0.03256820025,
        equal=("x1*(1 + x2**2) + x3**4 - 4 - 3*sqrt(2)",),
        lower=-10,
        upper=10,
    ),
    "HS63": Problem(
        "1000 - x1**2 - 2*x2**2 - x3**2 - x1*x2 - x1*x3",
        [2, 2, 2],
        961.7151721,
        equal=("8*x1 + 14*x2 + 7*x3 - 56", "x1**2 + x2**2 + x3**2 - 25"),
        lower=0,
    ),
    "HS64": Problem(
        "5*x1 + 50000/x1 + 20*x2 + 72000/x2 + 10*x3 + 144000/x3",
        [1, 1, 1],
        6299.842428,
        above=("1 - 4/x1 - 32/x2 - 120/x3",),
        lower=1e-5,
    ),
    "HS65": Problem(
        "(x1 - x2)**2 + (x1 + x2 - 10)**2/9 + (x3 - 5)**2",
        [-5, 5, 0],
        0.9535288567,
        above=("48 - x1**2 - x2**2 - x3**2",),
        lower=[-4.5, -4.5, -5],
        upper=[4.5, 4.5, 5],
    ),
    "HS71": Problem(
        "x1*x4*(x1 + x2 + x3) + x3",
        [1, 5, 5, 1],
        17.0140173,
        equal=("x1**2 + x2**2 + x3**2 + x4**2 - 40",),
        above=("x1*x2*x3*x4 - 25",),
        lower=1,
        upper=5,
    ),
    "HS75": Problem(
        "3*x1 + 1e-6*x1**3 + 2*x2 + 2e-6*x2**3/3",
        [0, 0, 0, 0],
        5174.4129,
        equal=(
            "1000*sin(-x3 - 0.25) + 1000*sin(-x4 - 0.25) + 894.8 - x1",
            "1000*sin(x3 - 0.25) + 1000*sin(x3 - x4 - 0.25) + 894.8 - x2",
            "1000*sin(x4 - 0.25) + 1000*sin(x4 - x3 - 0.25) + 1294.8",
        ),
        above=("x4 - x3 + 0.48", "x3 - x4 + 0.48"),
        lower=[0, 0, -0.48, -0.48],
        upper=[1200, 1200, 0.48, 0.48],
    ),
    "HS76": Problem(
        "x1**2 + x2**2/2 + x3**2 + x4**2/2 - x1*x3 + x3*x4 - x1 - 3*x2 + x3 - x4",
        [0.5] * 4,
        -4.681818181,
        above=("5 - x1 - 2*x2 - x3 - x4", "4 - 3*x1 - x2 - 2*x3 + x4", "x2 + 4*x3 - 1.5"),
        lower=0,
    ),
    "HS77": Problem(
        "(x1 - 1)**2 + (x1 - x2)**2 + (x3 - 1)**2 + (x4 - 1)**4 + (x5 - 1)**6",
        [2] * 5,
        0.24150513,
        equal=("x1**2*x4 + sin(x4 - x5) - 2*sqrt(2)", "x2 + x3**4*x4**2 - 8 - sqrt(2)"),
    ),
    "HS78": Problem("x1*x2*x3*x4*x5", [-2, 1.5, 2, -1, -1], -2.91970041, equal=QUINTIC_ROWS),
    "HS79": Problem(
        "(x1 - 1)**2 + (x1 - x2)**2 + (x2 - x3)**2 + (x3 - x4)**4 + (x4 - x5)**4",
        [2] * 5,
        0.0787768209,
        equal=(
            "x1 + x2**2 + x3**3 - 2 - 3*sqrt(2)",
            "x2 - x3**2 + x4 + 2 - 2*sqrt(2)",
            "x1*x5 - 2",
        ),
    ),
    "HS80": Problem(
        "exp(x1*x2*x3*x4*x5)",
        [-2, 2, 2, -1, -1],
        0.0539498478,
        equal=QUINTIC_ROWS,
        lower=[-2.3, -2.3, -3.2, -3.2, -3.2],
        upper=[2.3, 2.3, 3.2, 3.2, 3.2],
    ),
    "HS100": Problem(
        "(x1 - 10)**2 + 5*(x2 - 12)**2 + x3**4 + 3*(x4 - 11)**2 + 10*x5**6 + 7*x6**2 + x7**4"
        " - 4*x6*x7 - 10*x6 - 8*x7",
        [1, 2, 0, 4, 0, 1, 1],
        680.6300573,
        above=(
            "127 - 2*x1**2 - 3*x2**4 - x3 - 4*x4**2 - 5*x5",
            "282 - 7*x1 - 3*x2 - 10*x3**2 - x4 + x5",
            "196 - 23*x1 - x2**2 - 6*x6**2 + 8*x7",
            "-4*x1**2 - x2**2 + 3*x1*x2 - 2*x3**2 - 5*x6 + 11*x7",
        ),
    ),
}
