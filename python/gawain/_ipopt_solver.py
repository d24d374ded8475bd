"""Solves one problem again and again under IPOPT's options, for each interface that takes them."""

import numpy as np

from ._arrays import AnyFunction, Vector
from ._ipopt_intermediate import Intermediate
from ._ipopt_options import IpoptOptions, Output, Translation
from ._ipopt_scaling import Scaling
from ._ipopt_status import IpoptStatus, ipopt_status
from ._model import Run
from ._outcome import Raw, Status
from ._reusable import Functions, Limits, Reusable


class IpoptSolver:
    """The functions, the options and the scaling. Call it only during a `Turn`."""

    def __init__(self, functions: Functions) -> None:
        self.functions, self.options = functions, IpoptOptions()
        self.user_scaling = Scaling()
        self.scaling = Scaling()  # of the last solve
        self.intermediate: Intermediate | None = None  # of the running solve
        self._plain = self._last = Reusable(functions)
        self._scaled: tuple[Translation, Scaling, Reusable, Functions] | None = None
        self._bounds = Limits(*(np.empty(size) for size in [functions.n] * 2 + [0] * 2))

    def drop_far_limits(self, limits: Limits) -> Limits:
        """Make the limits infinite that the options count as absent."""
        settings = self.options.translation()
        for lower, upper in (limits[:2], limits[2:]):
            lower[lower <= settings.no_lower] = -np.inf
            upper[upper >= settings.no_upper] = np.inf
        return limits

    def solve(
        self, x0: Vector, limits: Limits, y: Vector | None, callback: AnyFunction | None = None
    ) -> tuple[Raw, IpoptStatus]:
        """Return the scaled result. The start is cold if y is None."""
        settings = self.options.translation()
        functions, options = self._choose_scaling(settings), settings.core
        scaling = self.scaling
        if functions is not self.functions:
            self._bounds.lb[:], self._bounds.ub[:] = limits[:2]
            x0, limits = x0 * scaling.x, scaling.limits(limits)
            y = None if y is None else y * scaling.f / scaling.g
            # Small factors must not hide a violation.
            options = options | {"ctol": float(options["ctol"]) * np.min(scaling.g, initial=1.0)}
        progress = None
        if callback is not None:
            progress = Intermediate(callback, functions, limits, scaling, options["ctol"])
        self.intermediate = progress
        try:
            with Output(settings) as output:
                if progress and progress.begin(x0, np.zeros(functions.m) if y is None else y):
                    raw, status = progress.evaluate(), Status.STOPPED
                    self._last = Reusable(functions)  # so that no earlier solution is left
                else:
                    run = Run(options, y, 0.0, progress, output.log, False)
                    raw = self._last.solve(x0, limits, run)
                    status = Status(int(raw.summary[7]))
                output.conclude(raw.message)
        finally:
            self.intermediate = None
        return raw, ipopt_status(status, raw.summary[1], settings)

    def _choose_scaling(self, settings: Translation) -> Functions:
        if not settings.user_scaling and settings.objective_scale == 1:
            self.scaling, self._last = _UNIT, self._plain
            return self.functions
        given = self.user_scaling if settings.user_scaling else _UNIT
        self.scaling = given._replace(f=given.f * settings.objective_scale)
        if not self._scaled or self._scaled[0] is not settings or self._scaled[1] is not given:
            functions = self.scaling.functions(self.functions, self._bounds)
            self._scaled = settings, given, Reusable(functions), functions
        self._last = self._scaled[2]
        return self._scaled[3]

    def sensitivity(self, *changes: Vector | None) -> tuple[Vector, Vector, Vector]:
        """Do what `Reusable.sensitivity` does, in the user's units."""
        f, x, g = self.scaling
        pairs = zip(changes, (x, x, g, g, f / x, g), strict=True)
        dx, dy, dz = self._last.sensitivity(*(None if d is None else d * by for d, by in pairs))
        return dx / x, dy * g / f, dz * x / f


_UNIT = Scaling()
