"""A pytest plugin that gives lmfit Gawain's `least_squares`. It runs from lmfit's source folder:

    python -m pytest -p bench.clients.lmfit_plugin tests

Each test that reaches the fitter is listed with its outcome.
"""

import os
from collections.abc import Iterator
from typing import Any

import lmfit.minimizer
import pytest

import gawain

reached: set[str] = set()
passed: dict[str, bool] = {}


def least_squares(*args: Any, **keywords: Any) -> Any:
    reached.add(os.environ["PYTEST_CURRENT_TEST"].rpartition(" ")[0])
    return gawain.least_squares(*args, **keywords)


@pytest.fixture(autouse=True)
def swap(monkeypatch: pytest.MonkeyPatch) -> Iterator[None]:
    monkeypatch.setattr(lmfit.minimizer, "least_squares", least_squares)
    yield


def pytest_runtest_logreport(report: pytest.TestReport) -> None:
    if report.nodeid in reached and report.when == "call":
        passed[report.nodeid] = report.passed


def pytest_terminal_summary(terminalreporter: Any) -> None:
    for name in (name for name, ok in passed.items() if not ok):
        terminalreporter.write_line(f"fails with Gawain: {name}")
    terminalreporter.write_line(
        f"{sum(passed.values())} of {len(passed)} tests that reach Gawain pass"
    )
