"""Run one suite with one solver, in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from . import records
from .plugin import JOB
from .records import Result, Run

REPOSITORY = Path(__file__).resolve().parents[2]
ENVIRONMENT = {
    "OMP_NUM_THREADS": "1",
    "OPENBLAS_NUM_THREADS": "1",
    "MKL_NUM_THREADS": "1",
    "JOBLIB_MULTIPROCESSING": "0",  # a worker process would have SciPy's minimize
    "MPLBACKEND": "agg",
    "OPENMDAO_REPORTS": "0",
    "PYTHONHASHSEED": "0",
    "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
}


def run_tests(
    root: Path,
    targets: list[str],
    solver: str,
    tests: list[str] | None,
    time_limit: float,
    log: Path,
) -> Run:
    """Run `tests`, or all, from the `targets` under `root`, and go on after a crash."""
    # The tests write files into their working folder.
    with tempfile.TemporaryDirectory() as folder, log.open("w") as output:
        results, job, ini = (Path(folder, name) for name in ("results", "job", "pytest.ini"))
        ini.write_text("[pytest]\n")
        settings = {"solver": solver, "tests": tests, "time_limit": time_limit}
        job.write_text(json.dumps(settings | {"results": str(results)}))
        inherited = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
        path = os.pathsep.join([*map(os.path.abspath, inherited), str(REPOSITORY)])
        environment = os.environ | ENVIRONMENT | {JOB: str(job), "PYTHONPATH": path}
        command = [sys.executable, "-m", "pytest", "-p", "bench.clients.plugin", "-c", str(ini)]
        command += [f"--rootdir={root}", f"--confcutdir={root}", "-p", "no:cacheprovider"]
        command += ["-q", "--tb=short", "--disable-warnings", "--continue-on-collection-errors"]
        command += [str(root / target) for target in targets]
        run: Run = {}
        while True:
            status = subprocess.call(
                command, cwd=folder, env=environment, stdout=output, stderr=output
            )
            before, run = len(run), records.load(results)
            if len(run) == before or list(run.values())[-1].outcome != "crash":
                break
    if not run or status not in (0, 1, 5) and list(run.values())[-1].outcome != "crash":
        raise SystemExit(f"pytest stopped with status {status}: see {log}")
    if tests is None:
        return run
    return {test: run.get(test) or _uncollected(test, run) for test in tests}


def _uncollected(test: str, run: Run) -> Result:
    module = run.get(test.partition("::")[0])
    return Result(test, "failed", f"not collected: {module.error if module else 'no such test'}")
