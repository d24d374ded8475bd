"""CasADi's `detect_simple_bounds`: rows that limit one variable become its bounds."""

from typing import Any

import numpy as np

from ._arrays import Vector
from ._casadi_model import ca
from ._reusable import Limits


class SimpleRows:
    """The rows a·x[j] + b with constant a and b. They stay in the model, without their limits."""

    def __init__(self, x: Any, p: Any, g: Any) -> None:
        jacobian = ca.jacobian(g, x)
        single = np.diff(jacobian.T.colind()) == 1
        for symbol, order in ((x, 2), (p, 1)):
            if symbol.numel() and g.numel():
                single &= ~np.array(ca.which_depends(g, symbol, order, True), bool)
        rows = np.flatnonzero(single)
        simple = g[rows.tolist()] if rows.size else type(g)(0, 1)
        slopes, offsets = ca.Function("simple", [x, p], [ca.jacobian(simple, x).T, simple])(0, 0)
        a, b = np.array(slopes.nonzeros()), offsets.full().ravel()
        usable = np.isfinite(a) & np.isfinite(b) & (a != 0)
        self._rows, self._a, self._b = rows[usable], a[usable], b[usable]
        self._columns = np.array(slopes.row(), int)[usable]
        self._moved = self._sets_lower = self._sets_upper = np.empty(0, int)

    def _ends(self, lower: Vector, upper: Vector, offset: Vector | float) -> list[Vector]:
        """Return the lower and upper bound that each row's limits stand for."""
        ends = [(side[self._rows] - offset) / self._a for side in (lower, upper)]
        return [np.where(self._a > 0, *pair) for pair in (ends, ends[::-1])]

    def tighten(self, limits: Limits) -> None:
        """Move the limits. Those that contradict each other stay, for the solve to report."""
        lb, ub, cl, cu = limits
        columns, (lower, upper) = self._columns, self._ends(cl, cu, self._b)
        highest, lowest = lb.copy(), ub.copy()
        np.fmax.at(highest, columns, lower)
        np.fmin.at(lowest, columns, upper)
        consistent = (highest <= lowest) & (highest < np.inf) & (lowest > -np.inf)
        consistent[columns[np.isnan(lower) | np.isnan(upper)]] = False
        moved = consistent[columns]
        self._moved = self._rows[moved]
        self._sets_lower = self._first(moved & (lower == highest[columns]) & (lower > lb[columns]))
        self._sets_upper = self._first(moved & (upper == lowest[columns]) & (upper < ub[columns]))
        lb[consistent], ub[consistent] = highest[consistent], lowest[consistent]
        cl[self._moved], cu[self._moved] = -np.inf, np.inf

    def _first(self, chosen: Any) -> Any:
        """Return one of the chosen rows for each variable."""
        places = np.flatnonzero(chosen)
        return places[np.unique(self._columns[places], return_index=True)[1]]

    def redirect(self, changes: Limits) -> None:
        """Turn changes of the rows' limits into those of the bounds that they have set."""
        ends = self._ends(changes[2], changes[3], 0.0)
        for side, end, k in zip(changes, ends, (self._sets_lower, self._sets_upper), strict=False):
            side[self._columns[k]] = end[k]
        changes[2][self._moved] = changes[3][self._moved] = 0.0

    def restore(self, y: Vector, z: Vector, signs: Vector) -> tuple[Vector, Vector]:
        """Give each bound's multiplier to the row that set it. The signs say which is active."""
        y, z = y.copy(), z.copy()
        for k, sign in ((self._sets_lower, -1), (self._sets_upper, 1)):
            k = k[sign * signs[self._columns[k]] > 0]
            y[self._rows[k]] = z[self._columns[k]] / self._a[k]
            z[self._columns[k]] = 0.0
        return y, z

    def drop(self, y: Vector) -> None:
        """Clear the starting multipliers of the rows that have no limits now."""
        y[self._moved] = 0.0
