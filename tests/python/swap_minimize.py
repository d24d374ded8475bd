"""A pytest plugin that gives SciPy's tests Gawain's `minimize`.

It writes the outcomes to outcomes.json. Tests that never reach Gawain's solver do not count.
"""

import json
from pathlib import Path

import pytest

import gawain
from gawain._dialects import DERIVATIVE_FREE

methods_called = []
passed = {}


def minimize(*args, **keywords):
    methods_called.append(str(keywords.get("method")).lower())
    return gawain.minimize(*args, **keywords)


@pytest.fixture(autouse=True)
def swap(request, monkeypatch):
    methods_called.clear()
    monkeypatch.setattr(request.module, "minimize", minimize)


def pytest_runtest_logreport(report):
    if report.when == "call" and not report.skipped and set(methods_called) - set(DERIVATIVE_FREE):
        passed[report.nodeid] = report.passed


def pytest_sessionfinish():
    Path("outcomes.json").write_text(json.dumps(passed))
