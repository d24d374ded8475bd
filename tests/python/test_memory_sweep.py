"""Sweeps memory caps from tiny to ample: every run returns or raises, and none is killed.

`make test-memory` sweeps larger problems in finer steps.
"""

import os

import pytest
from child import needs_ulimit, run
from models import STEER, write_nl, write_sif

pytestmark = needs_ulimit

FULL = os.environ.get("GAWAIN_SWEEP") == "full"
N = 60_000 if FULL else 30_000
ROOMS = [round(8 * 1.5**k) for k in range(15)] if FULL else [8, 60, 130, 270, 1200]
LIMITS = ["AS", "DATA"] if FULL else ["DATA"]

WORK = {
    "lbfgs": f"solve_large({2 * N}, 'box')",
    "auglag-secants": f"solve_large({N}, 'ball', 'auglag')",
    "auglag-hessian": f"solve_large({N}, 'ball', 'auglag', 2)",
    "barrier-secants": f"solve_large({N}, 'ball', 'barrier')",
    "barrier-hessian": f"solve_large({N}, 'ball', 'barrier', 2)",
    "dense-hessian": "solve_large(1200, 'ball', 'barrier', hessian='bfgs', maxiter=3)",
    "differences": "solve_large(400, 'ball', order=0, maxiter=3)",
    "sif-auto": f"solve_file(sif, N={N // 2})",
    "sif-auglag": f"solve_file(sif, 'auglag', N={N // 2})",
    "nl-auto": "solve_file(nl)",
    "nl-dense": "solve_file(dense)",
}


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("models")
    return write_sif(folder, STEER), write_nl(folder, N), write_nl(folder, 1500, rows=False)


def assert_survived(outcomes, rooms):
    print(dict(zip(rooms, outcomes, strict=False)))
    assert len(outcomes) == len(rooms)
    assert set(outcomes) <= {"refused", "returned"}
    assert outcomes[-1] == "returned"


@pytest.mark.parametrize("limit", LIMITS)
@pytest.mark.parametrize("work", WORK)
def test_work_under_a_cap(files, work, limit):
    code = f"""
        sif, nl, dense = sys.argv[1:]

        def capped():
            solve_small()
            leave_room("{limit}", room)
            outcome = attempt(lambda: {WORK[work]})
            leave_room("{limit}", 8)  # a refusal by NumPy may have left nothing
            solve_small()
            print(outcome, flush=True)

        for room in {ROOMS}:
            in_fork(capped)
    """
    assert_survived(run(code, *files), ROOMS)


@pytest.mark.parametrize(("limit", "least", "most"), [("AS", 1100, 3200), ("DATA", 10, 220)])
def test_start_under_a_cap(limit, least, most):
    rooms = range(least, most, (most - least) // (150 if FULL else 30))
    code = f"""
        def capped():
            leave_room("{limit}", room)
            print(attempt(lambda: [solve_small() for _ in range(100)]), flush=True)

        for room in {rooms}:
            in_fork(capped)
    """
    assert_survived(run(code), rooms)
