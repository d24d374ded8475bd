"""Restates a problem and its results in the user's scaling factors."""

from typing import Any, NamedTuple

import numpy as np

from ._arrays import Vector, as_scalar, as_vector, clip
from ._outcome import Raw
from ._reusable import Functions, Limits


class Scaling(NamedTuple):
    """The factors on f, x and g."""

    f: float = 1.0
    x: Vector | float = 1.0
    g: Vector | float = 1.0

    def is_unit(self) -> bool:
        """Say whether it changes nothing."""
        return all(isinstance(factor, float) and factor == 1 for factor in self)

    def limits(self, given: Limits) -> Limits:
        """Return the scaled limits."""
        return Limits(given.lb * self.x, given.ub * self.x, given.cl * self.g, given.cu * self.g)

    def functions(self, given: Functions, limits: Limits) -> Functions:
        """Return the scaled functions, which call the given ones only within the limits."""
        of_x, of_g = np.broadcast_to(self.x, given.n), np.broadcast_to(self.g, given.m)

        def point(x: Vector) -> Vector:
            return clip(x / of_x, limits.lb, limits.ub)

        def scaled(name: str, factors: Vector) -> Any:
            function = getattr(given, name)
            return lambda x, *rest: (
                factors * as_vector(function(point(x), *rest), name, factors.size)
            )

        rows, cols = given.jacobian_pattern
        hessian = scaled("hessian", 1 / np.prod([of_x[k] for k in given.hessian_pattern], axis=0))
        return given._replace(
            objective=lambda x: self.f * as_scalar(given.objective(point(x)), "objective"),
            gradient=scaled("gradient", self.f / of_x),
            constraints=scaled("constraints", of_g),
            jacobian=scaled("jacobian", of_g[rows] / of_x[cols]),
            hessian=given.hessian and (lambda x, sigma, y: hessian(x, sigma * self.f, y * of_g)),
        )

    def iterate(self, raw: Raw) -> dict[str, Any]:
        """Return a point and its multipliers, unscaled and under cyipopt's names."""
        upper = np.maximum(raw.z, 0.0)
        found = {
            "x": raw.x,
            "g": raw.c,
            "mult_g": raw.y,
            "mult_x_L": upper - raw.z,
            "mult_x_U": upper,
        }
        if self.is_unit():
            return found
        factors = 1 / self.x, 1 / self.g, self.g / self.f, self.x / self.f, self.x / self.f
        return {name: v * factor for (name, v), factor in zip(found.items(), factors, strict=True)}
