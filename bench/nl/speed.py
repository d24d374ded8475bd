"""Times reading and evaluating beside the AMPL Solver Library, and the executable's start."""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

import gawain

from .models import Model

HERE = Path(__file__).resolve().parent
ASL_HEADERS = os.environ.get("ASL_HEADERS", "/usr/include/ampl-netlib-solvers")
SOLVE_POINTS = 25  # about what a solve evaluates
STARTS = 200


def build(folder: Path) -> Path:
    shutil.copy(Path(gawain.__file__).with_name("libgawain.so"), folder / "libgawain.so.0")
    program, includes = folder / "speed", [f"-I{HERE.parents[1]}/include", "-isystem", ASL_HEADERS]
    libraries = [folder / "libgawain.so.0", f"-Wl,-rpath,{folder}", "-lamplsolver", "-lm", "-ldl"]
    compiler = [*os.environ.get("CC", "cc").split(), "-O2", "-Wall", "-Wextra", "-Werror"]
    subprocess.run([*compiler, *includes, HERE / "speed.c", "-o", program, *libraries], check=True)
    return program


def time_model(program: Path, model: Model) -> list[float]:
    """Returns the seconds to read and to evaluate at one point: Gawain's, then the library's."""
    one_thread = {**os.environ, "GOMAXPROCS": "1"}
    output = subprocess.check_output([program, model.path], env=one_thread, text=True)
    return [float(field) for field in output.split()]


def time_start(executable: str, model: Model, folder: Path) -> float:
    """Returns the median seconds of a whole run that takes no step."""
    shutil.copyfile(model.path, folder / "tiny.nl")
    seconds = []
    for _ in range(STARTS):
        began = time.perf_counter()
        command = [executable, folder / "tiny.nl", "-AMPL", "max_iter=0"]
        subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
        seconds.append(time.perf_counter() - began)
    return float(np.median(seconds))


def report(models: list[Model], executable: str) -> None:
    with tempfile.TemporaryDirectory() as name:
        program = build(Path(name))
        times = np.array([time_model(program, model) for model in models]).reshape(-1, 2, 2)
        start = time_start(executable, min(models, key=lambda m: m.path.stat().st_size), Path(name))
    print("Time over the AMPL Solver Library's: total, geometric mean, worst model")
    for label, weights in (
        ("read", (1, 0)),
        ("evaluate", (0, 1)),
        ("read, evaluate once", (1, 1)),
        (f"read, evaluate {SOLVE_POINTS} times", (1, SOLVE_POINTS)),
    ):
        ours, theirs = (times @ weights).T
        ratios, total = ours / theirs, ours.sum() / theirs.sum()
        mean, worst = np.exp(np.log(ratios).mean()), models[ratios.argmax()].name
        print(f"  {label:<24} {total:5.2f} {mean:5.2f} {ratios.max():5.2f} ({worst})")
    print(f"A run on the smallest file, with no iteration: {1000 * start:.1f} ms")
