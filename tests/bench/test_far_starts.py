"""The judge of far starts finds a lower point near a false success, and none near a true one."""

import importlib
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from scipy.optimize import OptimizeResult

import gawain

FOLDER = Path(__file__).parent / "folder"
BENCH = Path(__file__).parents[2] / "bench"


@pytest.fixture
def far_starts(monkeypatch):
    monkeypatch.syspath_prepend(BENCH)
    return importlib.import_module("far_starts")


def test_fall_near_a_claimed_minimum(far_starts):
    p = gawain.load_sif(FOLDER / "sif" / "DISC.SIF")
    assert abs(far_starts.fall_nearby(p, p.solve())) < 1e-5
    x = np.array([0.6, -0.8])  # inside the limits, so x + y falls by 0.2 across the box
    claim = OptimizeResult(x=x, fun=p.fun(x), v=[np.zeros(2)])
    assert far_starts.fall_nearby(p, claim) == pytest.approx(0.2, abs=1e-5)


def test_each_start_and_each_order_of_derivatives_runs(tmp_path):
    (tmp_path / "list.tsv").write_text("name\tn\nDISC\t2\nTOO_LARGE\t21\n")
    command = [sys.executable, BENCH / "far_starts.py", tmp_path / "list.tsv", FOLDER / "sif"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=120)
    assert "\n9 runs: " in done.stdout and "0 false, 0 crashes" in done.stdout, done.stderr
