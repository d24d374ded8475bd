"""Compare the factorisation's dense update kernel with one-thread OpenBLAS at n = 512.

Run it as ``python bench/kernel.py``. The two take turns, and each
is credited with its fastest repetition, which a busy machine disturbs least.
"""

import os
import re
import subprocess
import time
from pathlib import Path

N = 512
ROUNDS = 3
REPETITIONS = 100
ROOT = Path(__file__).resolve().parent.parent


def gawain_rate() -> float:
    """Return the GFLOP/s of C -= L W', counting the lower triangle only."""
    command = ["go", "test", "-run=^$", "-bench=^BenchmarkUpdate$", f"-benchtime={REPETITIONS}x"]
    output = subprocess.check_output(
        [*command, "./core/internal/linalg/kernel"], cwd=ROOT, text=True
    )
    found = re.search(r"([\d.]+) GFLOP/s", output)
    if found is None:
        raise SystemExit(f"the Go benchmark printed no rate:\n{output}")
    return float(found[1])


def openblas_rate() -> float:
    """Return the GFLOP/s of dgemm in NumPy's OpenBLAS."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # read once, when NumPy loads
    import numpy as np

    blas = np.show_config(mode="dicts")["Build Dependencies"]["blas"]["name"]
    if "openblas" not in blas:
        raise SystemExit(f"NumPy uses {blas}, not OpenBLAS; install its wheel from PyPI")
    a, b, c = np.random.default_rng(1).standard_normal((3, N, N))
    best = float("inf")
    for _ in range(REPETITIONS):
        start = time.perf_counter()
        np.matmul(a, b, out=c)
        best = min(best, time.perf_counter() - start)
    return 2 * N**3 / best / 1e9


def main() -> None:
    """Print both rates and their ratio."""
    rounds = [(gawain_rate(), openblas_rate()) for _ in range(ROUNDS)]
    gawain, openblas = (max(rates) for rates in zip(*rounds, strict=True))
    print(f"Gawain update   {gawain:5.1f} GFLOP/s")
    print(f"OpenBLAS dgemm  {openblas:5.1f} GFLOP/s")
    print(f"ratio           {gawain / openblas:5.2f}")


if __name__ == "__main__":
    main()
