"""The library inside a Python process: forks, signals, threads and memory."""

import contextlib
import math
import multiprocessing
import shutil
import sys
import textwrap
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import child
import psutil
import pytest
from child import needs_fork
from common import HS71_F, SIF, ineq, run_python, solve_rosenbrock

import gawain

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
PATIENCE = 120  # seconds, after which a hang is a failure


def solve(n):
    return solve_rosenbrock(n, constraints=ineq(lambda x: 2 - x @ x)).x.tobytes()


def test_import_does_not_start_go():
    script = """
        import ctypes, os, gawain
        from gawain._system import LIBRARY

        def is_loaded():
            if sys.platform == "win32":
                return ctypes.windll.kernel32.GetModuleHandleW(LIBRARY) != 0
            try:
                path = os.path.join(os.path.dirname(gawain._native.__file__), LIBRARY)
                return bool(ctypes.CDLL(path, os.RTLD_NOLOAD))
            except OSError:
                return False

        print(is_loaded(), gawain.__version__, is_loaded())
    """
    assert run_python(script).split() == ["False", gawain.__version__, "True"]


def test_the_package_works_in_a_folder_with_blanks_and_other_letters(tmp_path):
    package = tmp_path / "für 日本" / "gawain"
    shutil.copytree(Path(gawain.__file__).parent, package, ignore=shutil.ignore_patterns("bin"))
    code = """
        import os
        sys.path.insert(0, os.path.abspath(os.listdir()[0]))
        import gawain
        print(gawain._native.__file__.isascii(), gawain.minimize(lambda x: x @ x, [1.0]).success)
    """
    assert run_python(code, cwd=tmp_path).split() == ["False", "True"]


@pytest.mark.parametrize("start", [pytest.param("fork", marks=needs_fork), "spawn"])
def test_pool_after_the_parent_has_solved(start):
    expected = [solve(n) for n in range(2, 8)]
    with multiprocessing.get_context(start).Pool(2) as pool:
        assert pool.map_async(solve, range(2, 8)).get(PATIENCE) == expected
    assert solve(2) == expected[0]


@needs_fork
def test_forks_of_forks_with_an_inherited_sif_problem():
    script = f"""
        import os, gawain
        problem = gawain.load_sif({str(SIF / "HS71.SIF")!r})
        for depth in range(6):
            print(problem.solve().fun, problem.fun(problem.x0), flush=True)
            if child := os.fork():
                sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
    """
    assert list(map(float, run_python(script).split())) == pytest.approx([HS71_F, 16] * 6)


@needs_fork
def test_objective_that_forks_solves_of_its_own():
    def fun(x):
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert pool.apply_async(solve, (3,)).get(PATIENCE) == solve(3)
        return x @ x, 2 * x

    assert gawain.minimize(fun, [1.0], jac=True).success


def test_joblib():
    joblib = pytest.importorskip("joblib")
    expected = [solve(n) for n in range(2, 6)]
    run = joblib.Parallel(n_jobs=2, timeout=PATIENCE)
    assert run(joblib.delayed(solve)(n) for n in range(2, 6)) == expected


def test_eight_threads_give_unchanged_results():
    problem = gawain.load_sif(SIF / "HS71.SIF")

    def work(n):
        return solve(n), problem.solve().x.tobytes()

    sizes = list(range(2, 10)) * 4
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(work, sizes)) == [work(n) for n in sizes]


def test_gil_is_released_while_go_computes():
    """With no forced switches, the other thread can only run if the solve lets go of the GIL."""
    script = """
        import threading, numpy as np, gawain
        sys.setswitchinterval(1000)
        inside, go, ran = [], threading.Event(), []
        threading.Thread(target=lambda: go.wait() and ran.append(True)).start()

        def fun(x):
            go.set()
            inside.append(bool(ran))
            return sum(100 * (b - a * a) ** 2 + (1 - a) ** 2 for a, b in zip(x[:-1], x[1:]))

        gawain.minimize(fun, np.zeros(20))
        print(inside[0], inside[-1])
    """
    assert run_python(script).split() == ["False", "True"]


def test_interpreter_exits_while_a_daemon_thread_solves():
    script = """
        import threading, time, gawain
        from common import solve_rosenbrock

        def work():
            while True:
                solve_rosenbrock(50)

        for _ in range(4):
            threading.Thread(target=work, daemon=True).start()
        time.sleep(0.3)
        print("done")
    """
    assert run_python(script) == "done\n"


LONG_SOLVES = {
    "in a function": """
        def run():
            gawain.minimize(lambda x: announce() or time.sleep(1000), [1.0])
    """,
    # A random sparse Hessian fills in completely, so each factorisation takes many seconds.
    "in a factorisation": """
        n = 16_000
        links = sparse.random_array((n, n), density=8 / n, rng=0)
        matrix = (links + links.T + 50 * sparse.eye_array(n)).tocsr()

        def hess(x):
            announce()
            return matrix

        def run():
            gawain.minimize(lambda x: x @ matrix @ x / 2, np.ones(n), jac=lambda x: matrix @ x,
                            hess=hess, method="barrier", options={"threads": 1})
    """,
    "in a SIF solve": """
        problem = gawain.load_sif(SIF / "CHAIN.SIF", N=30_000)

        def run():
            announce()
            problem.solve(gtol=1e-300)
    """,
}


@pytest.mark.parametrize("where", LONG_SOLVES)
def test_ctrl_c_ends_a_solve_and_the_next_one_works(where):
    """The child reports the CPU time that it used after the signal, which no load can stretch."""
    script = textwrap.dedent("""
        import functools, threading, numpy as np, gawain
        from scipy import sparse
        from common import SIF, solve_rosenbrock
        on_ctrl_c()
        sent = []

        def interrupt():
            sent.append(time.process_time())
            press_ctrl_c()

        announce = functools.cache(threading.Timer(1.0, interrupt).start)
    """)
    script += textwrap.dedent(LONG_SOLVES[where]) + textwrap.dedent("""
        try:
            run()
        except KeyboardInterrupt:
            print(time.process_time() - sent[0], solve_rosenbrock().success)
    """)
    seconds, next_solved = child.run(script)
    assert float(seconds) < 1 and next_solved == "True"


def test_time_limit_holds_in_a_sif_solve():
    res = gawain.load_sif(SIF / "CHAIN.SIF", N=5000).solve(time_limit=1e-3)
    assert res.status_name == "time_limit"


def resident_mib():
    return psutil.Process().memory_info().rss / 2**20


def test_memory_stays_flat_over_100_000_solves():
    def stop(x):
        raise StopIteration

    def square(x):
        return x.item() ** 2, 2 * x

    def batch(rounds):
        for _ in range(rounds):
            gawain.minimize(square, [1.0], jac=True, constraints=floor)
            gawain.minimize(square, [3.0], jac=True, method="CG", callback=stop)
            gawain.minimize(lambda x: math.nan, [1.0], method="CG")
            with contextlib.suppress(ZeroDivisionError):
                gawain.minimize(lambda x: 1 / 0, [1.0])
            with contextlib.suppress(ValueError):
                gawain.minimize(square, [1.0], options={"ctol": -1})
        return resident_mib(), sys.getallocatedblocks()

    floor = ineq(lambda x: x - 1, jac=lambda x: [1])
    mib, blocks = batch(2_000)
    mib_after, blocks_after = batch(18_000)
    assert mib_after - mib < 8  # under 100 bytes a solve
    assert blocks_after - blocks < 2_000
