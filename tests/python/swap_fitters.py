"""A pytest plugin that gives SciPy's tests Gawain's `least_squares` and `curve_fit`.

It writes the outcomes to outcomes.json.
"""

import json
from pathlib import Path

import scipy.optimize
from scipy.optimize import _minpack_py

import gawain

passed = {}


def pytest_configure():
    scipy.optimize.least_squares, scipy.optimize.curve_fit = gawain.least_squares, gawain.curve_fit
    _minpack_py.curve_fit = gawain.curve_fit


def pytest_runtest_logreport(report):
    if report.when == "call" and not report.skipped:
        passed[report.nodeid] = report.passed


def pytest_sessionfinish():
    Path("outcomes.json").write_text(json.dumps(passed))
