"""Compares Gawain with the real IPOPT on IDAES's tests, and on the models that they solve."""

import argparse
import os
from pathlib import Path

from gawain._cli import EXECUTABLE

from . import replay, suite


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench.idaes", description=__doc__)
    add = parser.add_argument
    add("measure", choices=["tests", "kept", "listed"])
    add("folder", type=Path, help="keeps the runs of the tests; for listed, holds index.tsv")
    add("--ipopt", type=Path, required=True, help="the real executable")
    add("--executable", type=Path, default=Path(EXECUTABLE), help="Gawain's")
    add("-k", default="", metavar="EXPRESSION", help="Gawain runs only these tests, as in pytest")
    add("--moves", type=int, nargs="+", default=[0, 5, 20], metavar="PERCENT", help="of the starts")
    add("--every", type=int, default=1, metavar="K", help="only every K-th kept model")
    add("--seed", type=int, default=0, help="of the moves")
    options = parser.parse_args()
    os.environ |= {
        "OMP_NUM_THREADS": "1",
        "OPENBLAS_NUM_THREADS": "1",
    }  # idle threads burn CPU time
    folder, solvers = options.folder, (options.ipopt, options.executable)
    if options.measure == "listed":
        replay.report("Listed", replay.read_listed(folder), *solvers)
        return
    if not (folder / "ipopt" / "results.xml").exists():
        suite.run_tests(options.ipopt, folder / "ipopt", "")
    if options.measure == "tests":
        suite.run_tests(options.executable, folder / "gawain", options.k)
        results = (suite.read_results(folder / solver) for solver in ("ipopt", "gawain"))
        raise SystemExit(not suite.report(*results))
    kept = replay.read_kept(folder / "ipopt" / "models")[:: options.every]
    for percent in options.moves:
        models = [replay.moved(model, percent, options.seed) for model in kept]
        replay.report(f"Starts moved {percent}%", models, *solvers)


if __name__ == "__main__":
    main()
