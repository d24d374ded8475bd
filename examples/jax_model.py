"""Fits a smooth, increasing curve to noisy data, with derivatives from JAX. Needs gawain[jax].

The second fit has other data and compiles nothing, because the data are passed in `args`.
"""

import time

import jax.numpy as jnp
import numpy as np

import gawain

POINTS = 2000


def loss(curve, data, smoothness):
    misfit = jnp.sqrt(0.01 + (curve - data) ** 2)  # outliers count only linearly
    return misfit.sum() + smoothness * (jnp.diff(curve, 2) ** 2).sum()


def rises(curve):
    return jnp.diff(curve)


truth = np.tanh(np.linspace(-3, 3, POINTS))
for seed in (0, 1):
    data = truth + 0.1 * np.random.default_rng(seed).standard_t(2, POINTS)
    began = time.perf_counter()
    res = gawain.minimize(
        loss, np.zeros(POINTS), (data, 1e6), jac="jax", constraints={"type": "ineq", "fun": rises}
    )
    error = np.abs(res.x - truth).mean()
    print(f"{res.status_name}: mean error {error:.4f} in {time.perf_counter() - began:.2f} s")
