"""Run other libraries' tests with SciPy's `minimize` and with Gawain's, and compare."""

import argparse
import os
import sys
import time
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

from . import records
from .records import Run
from .report import Comparison, render
from .runner import run_tests
from .selection import narrow, partition, read_left_out
from .suites import SUITES


def parse(argv: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m bench.clients", description=__doc__)
    add = parser.add_argument
    add("--out", type=Path, default=Path("build/bench/clients"), help="keeps both solvers' runs")
    add("--suites", default=",".join(SUITES), help="some of %(default)s")
    add("--tests", default="", metavar="REGEX", help="only the tests whose names match")
    add("--every", type=int, default=1, metavar="K", help="only every K-th test")
    add("--failed", action="store_true", help="only tests that failed when Gawain last ran them")
    add("--gawain", type=Path, metavar="DIR", help="put this folder first on PYTHONPATH")
    add("--time-limit", type=float, default=5, metavar="S", help="for a test (%(default)s s)")
    add("--slow", type=float, default=1, metavar="S", help="leave out what takes SciPy longer")
    add("--scipy-only", action="store_true", help="make SciPy's run and stop")
    add("--report-only", action="store_true", help="report Gawain's last result on each test")
    options = parser.parse_args(argv)
    options.suites = options.suites.split(",")
    if unknown := set(options.suites) - set(SUITES):
        parser.error(f"no suite {', '.join(sorted(unknown))}: there are {', '.join(SUITES)}")
    if options.every < 1 or options.time_limit <= 0:
        parser.error("--every and --time-limit must be positive")
    if options.gawain and not (options.gawain / "gawain" / "__init__.py").exists():
        parser.error(f"{options.gawain} has no package gawain")
    if not (options.gawain or options.scipy_only or options.report_only or find_spec("gawain")):
        parser.error("Gawain is not installed: pass --gawain DIR")
    return options


def run_suite(name: str, solver: str, tests: list[str] | None, options: argparse.Namespace) -> Run:
    suite, began = SUITES[name], time.perf_counter()
    targets = suite.targets()
    if tests is not None:
        # Importing test modules takes much of a short run.
        files = {test.partition("::")[0] for test in tests}
        targets = [t for t in targets if any(f.startswith(t.partition("::")[0]) for f in files)]
    log = options.out / solver / f"{name}.log"
    log.parent.mkdir(parents=True, exist_ok=True)
    run = run_tests(suite.root(), targets, solver, tests, options.time_limit, log)
    seconds = time.perf_counter() - began
    print(f"{name} with {solver}: {len(run)} tests in {seconds:.0f} s", file=sys.stderr)
    return run


def scipy_run(name: str, options: argparse.Namespace) -> Run:
    path = options.out / "scipy" / f"{name}.jsonl"
    if not path.exists():
        records.save(path, run_suite(name, "scipy", None, options))
    return records.load(path)


def gawain_run(name: str, tests: list[str], options: argparse.Namespace) -> Run:
    """Run the chosen tests. The saved results of the others stay, for `--failed`."""
    path = options.out / "gawain" / f"{name}.jsonl"
    last = records.load(path)
    tests = narrow(tests, options.tests, options.every, last if options.failed else None)
    if options.report_only or not tests:
        return {test: last[test] for test in tests if test in last}
    run = run_suite(name, "gawain", tests, options)
    records.save(path, last | run)
    return run


def main(argv: list[str] | None = None) -> None:
    options = parse(argv)
    if options.gawain:
        inherited = os.environ.get("PYTHONPATH", "")
        os.environ["PYTHONPATH"] = f"{options.gawain}{os.pathsep}{inherited}"
    libraries, slow, tied = {}, 0, 0
    for name in options.suites:
        scipy = scipy_run(name, options)
        if options.scipy_only:
            continue
        parts = partition(scipy, options.slow, read_left_out())
        slow, tied = slow + len(parts["slow"]), tied + len(parts["tied"])
        libraries[name] = Comparison(scipy, gawain_run(name, parts["kept"], options))
    if options.scipy_only:
        return

    pairs = [pair for comparison in libraries.values() for pair in comparison.pairs()]
    records.write_solves(options.out / "solves-scipy.tsv", (a for a, _ in pairs))
    records.write_solves(options.out / "solves-gawain.tsv", (b for _, b in pairs))
    text = (
        f"# Client libraries\n\nSciPy {version('scipy')}. Left out: {slow} tests that take SciPy "
        f"over {options.slow:g} s, and {tied} that are tied to SciPy.\n\n{render(libraries)}"
    )
    (options.out / "report.md").write_text(text)
    print(text, end="")


if __name__ == "__main__":
    main()
