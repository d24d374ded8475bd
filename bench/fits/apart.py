"""Runs a measurement in a fresh process, on one thread."""

import multiprocessing
import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

ONE_THREAD = dict.fromkeys(
    ("GOMAXPROCS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1"
)

T = TypeVar("T")


def apart(function: Callable[..., T], *args: Any) -> T:
    """Return function(*args), as computed by a new interpreter."""
    os.environ.update(ONE_THREAD)
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *args).result()


def peak_mib() -> float:
    """Return this process's peak resident memory. ru_maxrss would count its parent's too."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024
