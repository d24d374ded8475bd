"""Models that import functions from a library, through Pyomo, the executable and load_nl."""

import multiprocessing
import os
import pickle
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import child
import pyomo.environ as pyo
import pytest
from common import ROOT
from pytest import approx

import gawain
from gawain._cli import EXECUTABLE

DATA = ROOT / "core" / "nl" / "testdata"
MODEL = DATA / "imports.nl"
ANSWER = approx([-8, 1], abs=1e-4)


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    path = tmp_path_factory.mktemp("functions") / "mes bibliothèques" / "functions.so"
    path.parent.mkdir()
    if built := os.environ.get("GAWAIN_FUNCTIONS"):  # where there is no compiler
        return str(shutil.copy(Path(built, "functions.dll"), path))
    subprocess.run(["cc", "-shared", "-fPIC", DATA / "functions.c", "-o", path, "-lm"], check=True)
    return str(path)


@pytest.fixture(autouse=True)
def environment(library, tmp_path, monkeypatch):
    monkeypatch.delenv("ampl_funclibs", raising=False)
    monkeypatch.setenv("AMPLFUNC", library)
    monkeypatch.chdir(tmp_path)


def run(text):
    Path("m.nl").write_text(text)
    return subprocess.run([EXECUTABLE, "m", "-AMPL"], capture_output=True, text=True, timeout=60)


def solution():
    values, code = Path("m.sol").read_text().split("objno 0")
    return [float(value) for value in values.split()[-2:]], int(code.split()[0])


def test_executable():
    assert run(MODEL.read_text()).returncode == 0
    assert solution() == (ANSWER, 0)


def test_executable_quotes_the_library_on_a_rejected_start():
    done = run(MODEL.read_text().replace("1 30", "1 -3"))
    assert solution()[1] == 550
    assert "log(-3): -3 is not positive" in done.stdout


def test_executable_names_a_missing_function():
    done = run(MODEL.read_text().replace("1 cbrt", "1 root"))
    assert done.returncode == 2 and not Path("m.sol").exists()
    assert '"root"' in done.stderr and "functions.so" in done.stderr


def test_pyomo_sets_the_environment_itself(library, monkeypatch):
    monkeypatch.delenv("AMPLFUNC")
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=1), pyo.Var(initialize=2)
    m.monomial = pyo.ExternalFunction(library=library, function="monomial")
    m.log = pyo.ExternalFunction(library=library, function="log")
    m.row = pyo.Constraint(expr=m.monomial("a #b", m.x, m.y) == 4)  # x y^2 = 1
    m.cost = pyo.Objective(expr=m.log(m.x) ** 2 + (m.log(m.y) - 5) ** 2)
    solver = pyo.SolverFactory("gawain", executable=EXECUTABLE)
    assert pyo.check_optimal_termination(solver.solve(m, symbolic_solver_labels=True))
    assert [pyo.log(m.x.value), pyo.log(m.y.value)] == approx([-2, 1], abs=1e-6)


def test_load_nl_reads_the_environment_of_the_moment(library, monkeypatch):
    monkeypatch.setenv("AMPLFUNC", "absent.so")
    with pytest.raises(ValueError, match='"cbrt".*"absent.so"'):
        gawain.load_nl(MODEL)
    monkeypatch.setenv("AMPLFUNC", shutil.copy(library, "absent.so"))
    p = gawain.load_nl(MODEL)
    assert p.jac([-8, 2]) == approx([0, 0.5])
    assert p.constraints[0].hess([-8, 2], [1]).toarray().ravel() == approx([0, 12, 12, -48])
    result = p.solve()
    assert result.success and result.x == ANSWER
    p.x0[1] = -3
    assert "log(-3): -3 is not positive" in p.solve().message


def answer(problem):
    result = problem.solve()
    assert result.success
    return result.x


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("start", [pytest.param("fork", marks=child.needs_fork), "spawn"])
def test_threads_pickles_and_processes(start):
    p = gawain.load_nl(MODEL)
    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(answer, [p, p, pickle.loads(pickle.dumps(p))])) == [ANSWER] * 3
    with multiprocessing.get_context(start).Pool(1) as children:
        assert children.apply_async(answer, [p]).get(child.HANG) == ANSWER


def test_a_library_has_a_large_stack_and_the_last_word(library):
    """The forked child ends through C's exit too, and must not wait for its parent's thread."""
    call = "f0 3\nh4:ZERO\nn-1\nn-2\n"
    text = MODEL.read_text().replace("0 1 cbrt", "1 -1 services").replace("f0 1\nv0\n", call)
    Path("m.nl").write_text(text)
    code = """
        import gawain
        os.environ.update(AMPLFUNC=sys.argv[1], ZERO="0", FAREWELL="goodbye")
        print(gawain.load_nl("m.nl").fun([1, 1]), flush=True)
        if hasattr(os, "fork") and os.fork():
            os.wait()
    """
    assert child.run(code, library) == ["2.0", "goodbye"]
