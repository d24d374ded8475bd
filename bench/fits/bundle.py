"""Adjust a sparse bundle, from Python beside SciPy's trf and from C beside Ceres.

    python -m bench.fits.bundle [--points 33000] [--modes analytic differences c] [--repeats 3]

It first checks the Jacobians on a small scene. The exit status is 1 if one of Gawain's solves
fails. bench/README.md defines the figures.
"""

import argparse
import importlib
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .apart import ONE_THREAD, apart, peak_mib
from .scene import Array, Scene

HERE = Path(__file__).resolve().parent
MODES = ("analytic", "differences", "c")
SAME_COST = 1e-6
CHECK_POINTS = 200
TRF_STATUSES = {-2: "time_limit", 0: "max_nfev", 1: "gtol", 2: "ftol", 3: "xtol", 4: "ftol,xtol"}


class Run(NamedTuple):
    solver: str
    status: str
    cost: float
    seconds: float
    mib: float
    trace: list[tuple[float, float]]  # the seconds and the cost at each call

    def time_to(self, cost: float) -> float:
        """Return when the solver first evaluated a point about as low as `cost`, or lower."""
        return next((t for t, f in self.trace if f <= cost * (1 + SAME_COST)), math.nan)


def solve(solver: str, mode: str, points: int, seed: int, trf_limit: float) -> Run:
    """Time one solve from Python. Only the solver's own package is loaded."""
    module = importlib.import_module("gawain" if solver == "gawain" else "scipy.optimize")
    scene = Scene(points, seed)
    trace = []

    def residuals(x: Array) -> Array:
        r = scene.residuals(x)
        trace.append((time.perf_counter() - began, float(r @ r) / 2))
        return r

    def stop_if_late(x: Array) -> None:
        if time.perf_counter() - began > trf_limit:
            raise StopIteration

    settings: dict[str, Any] = (
        {"jac": scene.jacobian} if mode == "analytic" else {"jac_sparsity": scene.pattern()}
    )
    if solver == "trf":
        settings.update(x_scale="jac", callback=stop_if_late)
    began = time.perf_counter()
    result = module.least_squares(residuals, scene.start, **settings)
    seconds = time.perf_counter() - began
    status = result.status_name if solver == "gawain" else TRF_STATUSES[result.status]
    return Run(solver, status, result.cost, seconds, peak_mib(), trace)


def check_python(scene: Scene) -> None:
    """Compare the Jacobian with central differences, along each kind of parameter."""
    rng = np.random.default_rng(0)
    x, jacobian = scene.start, scene.jacobian(scene.start)
    for columns in scene.columns.reshape(-1, 12).T:
        step = np.zeros(x.size)
        step[columns] = 1e-5 * rng.uniform(-1, 1, columns.size) * np.maximum(1, abs(x[columns]))
        change = (scene.residuals(x + step) - scene.residuals(x - step)) / 2
        np.testing.assert_allclose(jacobian @ step, change, rtol=0, atol=1e-6 * abs(change).max())


def check_c(scene: Scene, program: Path) -> None:
    """Compare the C routine's cost and Jacobian with Python's."""
    path = program.with_name("check.bin")
    scene.write(path)
    printed = np.array(subprocess.check_output([program, path, "values"]).split(), float)
    r, rows = scene.residuals(scene.start), scene.jacobian(scene.start).data.reshape(-1, 2, 12)
    blocks = np.hstack([rows[:, :, :9].reshape(-1, 18), rows[:, :, 9:].reshape(-1, 6)])
    np.testing.assert_allclose(printed[1:], np.append(r @ r / 2, blocks), rtol=1e-9, atol=1e-9)


def compiler(variable: str, default: str) -> list[str]:
    return [*os.environ.get(variable, default).split(), "-O2", "-DNDEBUG", "-Wall", "-Wextra"]


def build_gawain(folder: Path) -> Path:
    """Build against the library of the Python package, so that every mode measures one build."""
    import gawain  # not at the top, where trf's process would load it too

    library, program = folder / "libgawain.so.0", folder / "bundle_gawain"
    shutil.copy(Path(gawain.__file__).with_name("libgawain.so"), library)
    command = [*compiler("CC", "cc"), "-Werror", f"-I{HERE.parents[1]}/include", "-o", program]
    libraries = [library, f"-Wl,-rpath,{folder}", "-lm"]
    subprocess.run([*command, HERE / "bundle_gawain.c", *libraries], check=True)
    return program


def build_ceres(folder: Path) -> Path | None:
    """Return None if there is no C++ compiler, or it cannot find Ceres."""
    eigen = os.environ.get("EIGEN_HEADERS", "/usr/include/eigen3")
    command = [*compiler("CXX", "c++"), "-std=c++17", "-isystem", eigen]
    if not shutil.which(command[0]):
        return None
    probe = [*command, "-E", "-x", "c++", "-"]
    if subprocess.run(probe, input=b"#include <ceres/ceres.h>\n", capture_output=True).returncode:
        return None
    program = folder / "bundle_ceres"
    source = HERE / "bundle_ceres.cc"
    subprocess.run([*command, "-o", program, source, "-lceres", "-lglog"], check=True)
    return program


def run_program(solver: str, *command: Path | str) -> Run:
    """Run one of the two programs, and read what bundle.h prints."""
    output = subprocess.check_output(command, env={**os.environ, **ONE_THREAD}, text=True)
    *passes, (cost, seconds, mib, status) = (line.split() for line in output.splitlines())
    trace = [(float(t), float(f)) for t, f in passes]
    return Run(solver, status.lower(), float(cost), float(seconds), float(mib), trace)


def solve_compiled(points: int, seed: int) -> list[Run]:
    """Return Gawain's run from C, then Ceres's runs."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        ours, ceres, path = build_gawain(folder), build_ceres(folder), folder / "scene.bin"
        check_c(Scene(CHECK_POINTS, seed), ours)
        Scene(points, seed).write(path)
        run = run_program("gawain", ours, path, "solve")
        if ceres is None:
            print("Ceres is skipped: it needs a C++ compiler and Debian's libceres-dev.")
            return [run]
        kinds = ("SPARSE_SCHUR", "DENSE_SCHUR")
        peers = [run_program(f"ceres {kind.lower()}", ceres, path, kind) for kind in kinds]
    return [run, *peers]


def fastest(runs: tuple[Run, ...], cost: float) -> Run:
    return min(runs, key=lambda run: run.time_to(cost))


def report(mode: str, runs: list[Run]) -> None:
    """Print every run, and the ratios of the first to the second."""
    cost = max(run.cost for run in runs[:2])
    for run in runs:
        print(
            f"{mode:13}{run.solver:20}{run.status:17}{run.cost:14.10g}{len(run.trace):7}"
            f"{run.seconds:9.2f}{run.time_to(cost):11.2f}{run.mib:7.0f}",
            flush=True,
        )
    if len(runs) > 1:
        ours, peer = runs[:2]
        print(
            f"{mode:13}{'ratio to ' + peer.solver:58}{ours.seconds / peer.seconds:9.2f}"
            f"{ours.time_to(cost) / peer.time_to(cost):11.2f}{ours.mib / peer.mib:7.2f}",
            flush=True,
        )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, default=33_000)
    parser.add_argument("--modes", nargs="+", choices=MODES, default=MODES)
    parser.add_argument("--trf-limit", type=float, default=300, help="in seconds; inf for none")
    parser.add_argument("--repeats", type=int, default=3, help="each solver's fastest counts")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    if arguments.points < 1 or arguments.repeats < 1:
        parser.error("--points and --repeats must be positive")
    case = arguments.points, arguments.seed
    check_python(Scene(CHECK_POINTS, arguments.seed))
    print(
        f"{'mode':13}{'solver':20}{'status':27}cost  calls  seconds  same cost    MiB", flush=True
    )
    passed = True
    for mode in arguments.modes:
        rounds = [
            solve_compiled(*case)
            if mode == "c"
            else [apart(solve, s, mode, *case, arguments.trf_limit) for s in ("gawain", "trf")]
            for _ in range(arguments.repeats)
        ]
        cost = max(run.cost for run in rounds[0])
        ours, *peers = (fastest(runs, cost) for runs in zip(*rounds, strict=True))
        runs = [ours, *sorted(peers, key=lambda peer: peer.time_to(cost))]
        report(mode, runs)
        passed &= runs[0].status == "success"
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
