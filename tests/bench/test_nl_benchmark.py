"""The benchmark on .nl files judges the point, whatever the solver says of it."""

import shutil
from pathlib import Path

import pytest
from bench.nl import solve, values
from bench.nl.models import Model

from gawain._cli import EXECUTABLE

HS71 = Path(__file__).resolve().parents[2] / "core" / "nl" / "testdata" / "hs71.nl"


def model(**reference):
    return Model("hs71", HS71, None, True, reference)


@pytest.mark.parametrize(
    ("options", "status", "solved"),
    [
        ([], "0", True),
        (["max_iter=1"], "400", False),
        (["gtol=1e3", "ctol=1e3"], "0", False),
        (["colour=red"], "crash", False),
    ],
)
def test_verdicts(options, status, solved):
    record = solve.run(model(), solve.Solver(EXECUTABLE, 30, options))
    assert (record.status, record.solved, record.claimed) == (status, solved, status == "0")


def test_a_solver_that_writes_nothing_has_crashed():
    assert solve.run(model(), solve.Solver(shutil.which("true"), 30, [])).status == "crash"


def test_values_are_compared_at_the_shifted_start():
    f = 1.1 * 1.1 * (1.1 + 5 + 5) + 5
    assert values.error(model(f=f)) < 1e-15 < values.TOLERANCE < values.error(model(f=16))
