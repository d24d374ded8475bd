"""Dolan-Moré performance profiles."""

import math
from pathlib import Path

import numpy as np

from .problem import Vector
from .report import Results, cost

LARGEST_FACTOR = 1000
TITLES = {"seconds": "Time", "cpu_seconds": "CPU time", "nfev": "Objective evaluations"}


def factors(results: Results, measure: str) -> dict[str, Vector]:
    """Each solver's cost over the best solver's, on the problems that all ran; inf if unsolved."""
    shared = sorted(set.intersection(*map(set, results.values())))
    costs = np.array(
        [
            [cost(rows[i], measure) if rows[i].solved else math.inf for i in shared]
            for rows in results.values()
        ],
        dtype=float,
    )
    ratios = np.divide(
        costs, costs.min(axis=0), out=np.full_like(costs, math.inf), where=np.isfinite(costs)
    )
    return dict(zip(results, ratios, strict=True))


def draw(results: Results, clock: str, path: Path) -> None:
    """Draws the profiles of time and of evaluations. The path's suffix chooses the format."""
    import matplotlib
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 3.6), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    grid = np.geomspace(1, LARGEST_FACTOR, 161)
    for axes, measure in zip(panels, (clock, "nfev"), strict=True):
        for solver, ratios in factors(results, measure).items():
            share = 100 * np.searchsorted(np.sort(ratios), grid, side="right") / max(1, len(ratios))
            ours = solver.startswith("gawain")
            axes.step(grid, share, where="post", label=solver, linestyle="-" if ours else "--")
        axes.set_xscale("log", base=4)
        axes.minorticks_off()
        axes.xaxis.set_major_formatter("{x:g}")
        axes.set(
            title=TITLES[measure], xlabel="Factor of the best solver", xlim=(1, LARGEST_FACTOR)
        )
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set(ylabel=f"Solved within the factor, % of {len(ratios)}", ylim=(0, 101))
    panels[1].legend(loc="lower right", frameon=False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "profile"}):
        figure.savefig(path, dpi=110, metadata={"Date": None} if path.suffix == ".svg" else None)
