"""Runs an executable on each model as Pyomo would, and judges the point in its .sol file."""

import re
import shutil
import subprocess
import tempfile
import time
from dataclasses import astuple, dataclass, fields
from pathlib import Path

import numpy as np

from ..cutest.judge import judge
from ..cutest.problem import Vector
from .models import Functions, Model

GRACE_SECONDS = 10  # past the time limit, after which a run counts as a hang
FIRST_FAILURE = 200  # Pyomo takes any lower code for a success


@dataclass(frozen=True)
class Solver:
    executable: str
    seconds: float
    options: list[str]


@dataclass
class Record:
    name: str
    status: str  # the result code, "crash" or "hang"
    seconds: float
    solved: bool = False
    claimed: bool = False
    iterations: int = 0
    f: float = np.nan
    violation: float = np.nan
    stationarity: float = np.nan


def read_solution(path: Path) -> tuple[int, Vector, Vector]:
    """Returns the result code, the duals and the point."""
    lines = path.read_text().split("\nOptions\n", 1)[1].splitlines()
    options = int(lines[0])
    duals, values = int(lines[options + 2]), int(lines[options + 4])
    numbers = np.array(lines[options + 5 :][: duals + values], float)
    return int(lines[options + 5 + duals + values].split()[2]), numbers[:duals], numbers[duals:]


def run(model: Model, solver: Solver) -> Record:
    limit, executable = f"max_wall_time={solver.seconds}", Path(solver.executable).absolute()
    with tempfile.TemporaryDirectory() as folder:
        shutil.copyfile(model.path, Path(folder, "model.nl"))
        began = time.perf_counter()
        try:
            done = subprocess.run(
                [executable, "model.nl", "-AMPL", limit, *solver.options],
                cwd=folder,
                capture_output=True,
                text=True,
                timeout=solver.seconds + GRACE_SECONDS,
            )
        except subprocess.TimeoutExpired:
            return Record(model.name, "hang", time.perf_counter() - began)
        seconds, written = time.perf_counter() - began, Path(folder, "model.sol")
        if done.returncode or not written.exists():
            return Record(model.name, "crash", seconds)
        code, duals, x = read_solution(written)
    p = Functions(model)
    best_f = None if model.best_f is None else p.sense * model.best_f
    verdict = judge(p, x, -p.sense * duals, best_f)
    count = re.search(r"Number of Iterations\.*: (\d+)", done.stdout)
    outcome = verdict.solved, code < FIRST_FAILURE, int(count[1]) if count else 0
    measures = p.sense * verdict.f, verdict.violation, verdict.stationarity
    return Record(model.name, str(code), seconds, *outcome, *measures)


def report(models: list[Model], solver: Solver, out: Path | None) -> None:
    records = [run(model, solver) for model in models]
    if out:
        rows = [[field.name for field in fields(Record)], *map(astuple, records)]
        out.write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    print(f"Solved: {sum(r.solved for r in records)} of {len(records)}")
    print(f"IPOPT, as listed: {sum(model.ipopt_solved for model in models)}")
    print(f"Solved and reported as solved: {sum(r.solved and r.claimed for r in records)}")
    print(f"False successes: {sum(r.claimed and not r.solved for r in records)}")
    print(f"Crashes and hangs: {sum(r.status in ('crash', 'hang') for r in records)}")
    seconds = [r.seconds for r in records]
    print(f"Seconds: {sum(seconds):.0f} in all, median {np.median(seconds):.3f}")
    for r in records:
        if not (r.solved and r.claimed):
            print(
                f"  {r.name}: code {r.status}, {'solved' if r.solved else 'not solved'}, "
                f"violation {r.violation:.1e}, stationarity {r.stationarity:.1e}, {r.seconds:.1f} s"
            )
