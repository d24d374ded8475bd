"""Draws a solve's convergence."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVES = {"optimality": "optimality", "constr_violation": "constraint violation", "mu": "μ"}


def plot_history(res: Mapping[str, Any], ax: "Axes | None" = None) -> "Axes":
    """Plot optimality, constraint violation and μ against the iterations.

    Parameters
    ----------
    res : OptimizeResult
        A result of `minimize`, `multistart` or `SifProblem.solve`.
    ax : matplotlib.axes.Axes, optional
        Where to draw. The default is a new figure.

    Returns
    -------
    matplotlib.axes.Axes
        The axes, with a logarithmic scale. Zeros leave gaps, and a measure that
        is always zero is left out.
    """
    if "history" not in res:
        raise ValueError("res has no history: it must come from one of Gawain's own methods")
    if ax is None:
        try:
            from matplotlib import pyplot
        except ImportError as error:
            raise ImportError("plot_history needs matplotlib: pip install matplotlib") from error
        ax = pyplot.subplots(layout="constrained")[1]
    iterations = [row["nit"] for row in res["history"]]
    for key, label in _CURVES.items():
        values = np.array([row[key] for row in res["history"]], dtype=float)
        if np.any(values > 0):
            ax.plot(iterations, np.where(values > 0, values, np.nan), marker=".", label=label)
    ax.set(yscale="log", xlabel="iteration", title=f"{res['method']}: {res['status_name']}")
    ax.xaxis.get_major_locator().set_params(integer=True)  # type: ignore[call-arg]
    if ax.lines:
        ax.legend()
    return ax
