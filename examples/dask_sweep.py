"""Sweeps the span of a hanging chain on Dask. Needs gawain[dask].

Each task sets one problem up and follows it along its part of the sweep with warm starts.
Sensitivities give the slope of the curve at no further solve.
"""

import numpy as np
from dask.distributed import Client

import gawain

LINKS = 20


class Chain:
    """Links of length 1 at the angles x. The ends are level, and a given span apart."""

    carried = np.arange(LINKS, 0, -1) - 0.5  # the links that each one lifts

    def objective(self, x):
        return self.carried @ np.sin(x)

    def gradient(self, x):
        return self.carried * np.cos(x)

    def constraints(self, x):
        return [np.cos(x).sum(), np.sin(x).sum()]

    def jacobian(self, x):
        return np.array([-np.sin(x), np.cos(x)])

    def hessianstructure(self):
        return np.arange(LINKS), np.arange(LINKS)

    def hessian(self, x, y, sigma):
        return -(sigma * self.carried + y[1]) * np.sin(x) - y[0] * np.cos(x)


def follow(spans):
    """Return the height of the middle, and its derivative in the span, for each span."""
    problem = gawain.Problem(LINKS, 2, Chain(), cl=[0, 0])
    problem.add_option("print_level", 0)
    x, y, half, rows = np.linspace(-1, 1, LINKS), [], slice(LINKS // 2), []
    for span in spans:
        problem.set_bounds(cl=[span, 0], cu=[span, 0])
        x, info = problem.solve(x, y)
        if info["status"] != 0:
            raise RuntimeError(info["message"])
        change = problem.sensitivity(cl=[1, 0], cu=[1, 0])["x"]
        rows.append((np.sin(x[half]).sum(), np.cos(x[half]) @ change[half]))
        y = info["mult_g"]
        problem.add_option("warm_start_init_point", "yes")
    return rows


if __name__ == "__main__":
    spans = np.linspace(8, 18, 40)
    with Client(processes=False, dashboard_address=None) as client:
        curve = np.concatenate(client.gather(client.map(follow, np.split(spans, 4))))
    for span, (height, slope) in zip(spans[::8], curve[::8], strict=True):
        print(f"span {span:5.2f}: the middle is at {height:7.4f}, and rises by {slope:.4f}")
