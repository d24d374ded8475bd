"""A pytest plugin that swaps `minimize` and records each test's outcome and solves."""

import faulthandler
import json
import os
import random
import signal
import time
from collections.abc import Generator
from pathlib import Path
from typing import Any

import numpy as np
import pytest
import scipy.optimize

from . import records
from .counting import SCIPY_MINIMIZE, counting, one_line
from .offline import refuse_network
from .records import Result, Solve

JOB = "BENCH_CLIENTS_JOB"
OVERTIME = "over the benchmark's time limit"
GRACE_SECONDS = 10


@pytest.hookimpl(tryfirst=True)
def pytest_load_initial_conftests(early_config: pytest.Config) -> None:
    """Swap before any conftest.py, and so before `from scipy.optimize import minimize`."""
    job = json.loads(Path(os.environ[JOB]).read_text())
    refuse_network()
    solver = SCIPY_MINIMIZE
    if job["solver"] == "gawain":
        from gawain import minimize as solver
    recorder = Recorder(Path(job["results"]), job["tests"], job["time_limit"])
    scipy.optimize.minimize = counting(solver, recorder.log)
    early_config.pluginmanager.register(recorder)


class Recorder:
    """Runs the wanted tests, or all, that the results file does not have yet."""

    def __init__(self, path: Path, wanted: list[str] | None, time_limit: float) -> None:
        self.path = path
        self.wanted = None if wanted is None else set(wanted)
        self.time_limit = time_limit
        self.result = Result("")
        self.owner = ""
        self.solves: list[Solve] = []
        # The seconds and solves of each live fixture that outlasts a test.
        self.shared: dict[Any, tuple[float, list[Solve]]] = {}

    def log(self, solve: Solve) -> None:
        solve.test = self.owner
        self.solves.append(solve)

    @pytest.hookimpl(trylast=True)
    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        done = records.load(self.path)
        items[:] = [
            item
            for item in items
            if item.nodeid not in done and (self.wanted is None or item.nodeid in self.wanted)
        ]

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed:
            error = one_line(report.longreprtext.splitlines()[-1])
            records.append(self.path, Result(report.nodeid, "failed", error))

    @pytest.hookimpl(wrapper=True)
    def pytest_fixture_setup(self, fixturedef: Any, request: Any) -> Generator[None, Any, Any]:
        if fixturedef.scope == "function":
            return (yield)
        outer, began = (self.owner, self.solves), time.perf_counter()
        name = "setup" if fixturedef.argname.startswith("_") else fixturedef.argname
        self.owner = f"{request.node.nodeid}::<{name}>"
        if hasattr(request, "param"):
            self.owner += f"[{request.param_index}]"
        self.solves = []
        _seed()
        try:
            return (yield)
        finally:
            seconds = time.perf_counter() - began
            self.shared[fixturedef] = (seconds, self.solves)
            self.result.seconds -= seconds
            self.owner, self.solves = outer
            _seed()

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, Any, Any]:
        # This line stands if the process dies; otherwise the one below supersedes it.
        records.append(self.path, Result(item.nodeid, "crash", "the process died or hung"))
        result = self.result = Result(item.nodeid)
        self.owner, self.solves = item.nodeid, result.solves
        _seed()
        # An alarm cannot stop compiled code, so a watchdog ends the process a little later.
        faulthandler.dump_traceback_later(self.time_limit + GRACE_SECONDS, exit=True, file=2)
        try:
            return (yield)
        finally:
            faulthandler.cancel_dump_traceback_later()
            for definitions in item._fixtureinfo.name2fixturedefs.values():
                seconds, solves = self.shared.get(definitions[-1], (0.0, []))
                result.seconds += seconds
                result.solves += solves
            records.append(self.path, result)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_setup(self) -> Generator[None, Any, Any]:
        return (yield from self._limited())

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self) -> Generator[None, Any, Any]:
        return (yield from self._limited())

    def _limited(self) -> Generator[None, Any, Any]:
        signal.signal(signal.SIGALRM, lambda *_: pytest.fail(OVERTIME, pytrace=False))
        signal.setitimer(signal.ITIMER_REAL, self.time_limit)
        try:
            return (yield)
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_runtest_makereport(self, call: pytest.CallInfo[None]) -> Generator[None, Any, Any]:
        report = yield
        result = self.result
        result.seconds += call.duration
        if not report.passed and not result.failed:
            error = call.excinfo.exconly() if call.excinfo else report.longreprtext
            result.outcome = "timeout" if OVERTIME in error else report.outcome
            result.error = one_line(error)
        return report


def _seed() -> None:
    """Give unseeded tests the same data with either solver, whatever ran before them."""
    random.seed(0)
    np.random.seed(0)
