"""Under ulimit -v or -d, work is done or refused, and a small solve works afterwards."""

import subprocess

import pytest
from child import needs_ulimit, run
from models import STEER, write_nl, write_sif

from gawain._cli import EXECUTABLE

pytestmark = needs_ulimit


@pytest.mark.parametrize(("region", "limit"), [("box", "AS"), ("ball", "AS"), ("box", "DATA")])
@pytest.mark.parametrize("before", ["import gawain; gawain.__version__", "solve_small()"])
def test_each_solve_heeds_the_cap_in_force(before, region, limit):
    code = f"""
        {before}
        leave_room("{limit}", 300)
        print(attempt(solve_large, 2_000_000, "{region}"))
        solve_small()
    """
    assert run(code) == ["refused"]


def test_a_solve_that_fits_once_fits_again():
    code = """
        solve_small()
        leave_room("DATA", 400)
        print(*(attempt(solve_large, 100_000, "box") for _ in range(5)))
    """
    assert run(code) == ["returned"] * 5


def test_a_problem_that_loads_but_leaves_little_room(tmp_path):
    code = """
        problem = load_sif(sys.argv[1], N=150_000)
        leave_room("AS", 40)
        print(attempt(problem.solve, maxiter=3))
        solve_small()
    """
    assert run(code, write_sif(tmp_path, STEER)) == ["refused"]


@pytest.mark.parametrize(("limit", "mib"), [("AS", 1), ("AS", 200), ("AS", 700), ("DATA", 30)])
def test_the_library_starts_once_there_is_room(limit, mib):
    code = """
        leave_room(*sys.argv[1:])
        print(attempt(solve_small))
        leave_room(sys.argv[1], 2000)
        solve_small()
    """
    assert run(code, limit, mib) == ["refused"]


def test_a_size_parameter_beyond_the_cap(tmp_path):
    code = """
        load_sif(sys.argv[1])
        leave_room("AS", 100)
        print(attempt(load_sif, sys.argv[1], N=9_000_000))
        assert load_sif(sys.argv[1], N=10).solve().success
    """
    assert run(code, write_sif(tmp_path, STEER)) == ["refused"]


def test_a_hessian_that_was_refused_is_there_when_the_cap_is_raised(tmp_path):
    code = """
        problem = load_nl(sys.argv[1])
        leave_room("DATA", 20)
        print(attempt(problem.hess, problem.x0))
        leave_room("DATA", 2000)
        print(problem.hess(problem.x0).nnz)
    """
    assert run(code, write_nl(tmp_path, 3000, rows=False)) == ["refused", str(3000**2)]


@pytest.mark.parametrize("form", ["sif", "nl", "ampl"])
def test_the_executable_names_the_cap(tmp_path, form):
    from resource import RLIMIT_DATA, setrlimit

    if form == "sif":
        arguments = ["solve", write_sif(tmp_path, STEER), "-p", "N=2000000"]
    else:
        arguments = ["solve"] * (form == "nl") + [write_nl(tmp_path, 300_000)]
    done = subprocess.run(
        [EXECUTABLE, *arguments],
        capture_output=True,
        text=True,
        preexec_fn=lambda: setrlimit(RLIMIT_DATA, (150 << 20, 150 << 20)),
    )
    assert done.returncode == 2
    assert done.stderr.startswith("gawain: ") and "ulimit -d" in done.stderr
