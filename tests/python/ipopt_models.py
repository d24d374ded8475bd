"""A program written for cyipopt, for either library to run."""

import numpy as np

START, SOLUTION = [1.0, 5.0, 5.0, 1.0], [1, 4.74299964, 3.82114998, 1.37940829]
LIMITS = {"lb": [1] * 4, "ub": [5] * 4, "cl": [25, 40], "cu": [2e19, 40]}
FIELDS = ("x", "g", "obj_val", "mult_g", "mult_x_L", "mult_x_U")


class FirstOrder:
    """HS71, times `sign`, plus `tilt` times x[1]."""

    sign, tilt = 1, 0.0

    def objective(self, x):
        return self.sign * (x[0] * x[3] * x[:3].sum() + x[2] + self.tilt * x[1])

    def gradient(self, x):
        corner, total = x[0] * x[3], x[:3].sum()
        return self.sign * np.array(
            [corner + x[3] * total, corner + self.tilt, corner + 1, x[0] * total]
        )

    def constraints(self, x):
        return x.prod(), x @ x

    def jacobian(self, x):
        return [x.prod() / x, 2 * x]


class HS71(FirstOrder):
    def hessian(self, x, y, sigma):
        a, b, c, d = x
        of_f = self.sign * np.array([2 * d, d, 0, d, 0, 0, 2 * a + b + c, a, a, 0])
        of_product = np.array([0, c * d, 0, b * d, a * d, 0, b * c, a * c, a * b, 0])
        return sigma * of_f + y[0] * of_product + y[1] * np.array([2, 0, 2, 0, 0, 2, 0, 0, 0, 2])


class Repeated(HS71):
    """Lists each entry of the Jacobian twice, backwards."""

    def jacobianstructure(self):
        return np.divmod(np.tile(np.arange(8)[::-1], 2), 4)

    def jacobian(self, x):
        return np.tile(np.ravel(super().jacobian(x))[::-1], 2) / 2


class Negated(HS71):
    sign = -1


def make(library, model=None, limits=LIMITS, **options):
    problem = library.Problem(4, 2, model or HS71(), **limits)
    for name, value in ({"print_level": 0, "sb": b"yes"} | options).items():
        problem.add_option(name, value)
    return problem


def scaled(library, model, factor):
    problem = make(library, model, nlp_scaling_method="user-scaling")
    problem.set_problem_scaling(factor, np.array([2, 0.1, 3, 7]), np.array([0.3, 5]))
    return problem


VARIANTS = {
    "exact": make,
    "no hessian": lambda library: make(library, FirstOrder()),
    "limited memory": lambda library: make(library, hessian_approximation="limited-memory"),
    "repeats": lambda library: make(library, Repeated()),
    "scaled": lambda library: scaled(library, HS71(), 3.0),
    "maximised": lambda library: scaled(library, Negated(), -3.0),
    "maximised by option": lambda library: make(library, Negated(), obj_scaling_factor=-1.0),
}
