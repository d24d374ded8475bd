"""load_nl, and the executable on .nl files."""

import json
import os
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import child
import numpy as np
import pytest
from common import HS71_F, ROOT
from models import write_nl
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import OptimizeWarning

import gawain
from gawain._cli import EXECUTABLE

DATA = ROOT / "core" / "nl" / "testdata"


@pytest.fixture
def model(tmp_path, monkeypatch):
    shutil.copytree(DATA, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path / "hs71.nl"


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new, 1))


def run(*arguments, **environment):
    return subprocess.run(
        [EXECUTABLE, *arguments], env=environment, capture_output=True, text=True, timeout=60
    )


def code_in(model):
    return int(model.with_suffix(".sol").read_text().split("objno 0")[1].split()[0])


def test_parts_serve_minimize(model):
    p = gawain.load_nl(model)
    assert isinstance(p, gawain.NlProblem)
    assert (p.name, p.n, p.m, p.maximize, p.fun(p.x0)) == ("hs71", 4, 2, False, 16)
    assert (p.variable_names[3], p.row_names) == ("x4", ("product", "sphere"))
    parts = {"jac": p.jac, "hess": p.hess, "bounds": p.bounds, "constraints": p.constraints}
    assert gawain.check_derivatives(p.fun, p.x0 * 0.9 + 0.3, **parts)
    assert_allclose([p.solve().fun, gawain.minimize(p.fun, p.x0, **parts).fun], HS71_F, rtol=1e-6)


def test_maximum_is_negated_in_python_but_not_by_the_command(model):
    edit(model, "O0 0", "O0 1")
    p = gawain.load_nl(model)
    assert p.maximize and p.fun(p.x0) == -16
    report = json.loads(run("solve", model, "--json").stdout)
    assert report["success"] and report["fun"] == pytest.approx(-p.solve().fun)
    assert report["fun"] > HS71_F


def test_pickles_with_its_names_and_without_its_files(model):
    p = gawain.load_nl(model)
    model.unlink()
    q = pickle.loads(pickle.dumps(p))
    assert_array_equal(q.solve().x, p.solve().x)
    q.constraints[0].lb[0] = 1000
    assert "product" in q.solve().message


@child.unix_only("/dev/fd")
def test_reads_a_pipe(model):
    source, sink = os.pipe()
    with open(source, "rb"):
        with open(sink, "wb") as pipe:
            pipe.write(model.read_bytes())
        p = pickle.loads(pickle.dumps(gawain.load_nl(f"/dev/fd/{source}")))
    assert p.fun(p.x0) == 16


def test_integers_are_relaxed_with_a_warning(model):
    edit(model, "\n 0 0 0 0 0\n", "\n 0 0 2 0 0\n")
    with pytest.warns(OptimizeWarning, match="relaxed"):
        gawain.load_nl(model)
    assert "relaxed" in run("solve", model).stderr
    assert "relaxed" in run(model, "-AMPL", "print_level=0").stdout


def test_bad_files(model):
    with pytest.raises(FileNotFoundError):
        gawain.load_nl("absent.nl")
    edit(model, "o54", "o99")
    with pytest.raises(ValueError, match="hs71.nl: line 20: o99"):
        gawain.load_nl(model)
    done = run(model, "-AMPL")
    assert done.returncode == 2 and "line 20" in done.stderr
    assert not model.with_suffix(".sol").exists()


def test_called_as_ampl_does(model):
    done = run("hs71", "-AMPL", gawain_options="outlev=0 maxit 2")
    assert (done.returncode, done.stdout, code_in(model)) == (0, "", 400)


def test_called_as_jump_does(model):
    done = run(model, "-AMPL", "print_level=0", 'mu_strategy="adaptive"', "tol=1.0e-7")
    assert (done.returncode, code_in(model)) == (0, 0)


def test_environment_then_arguments_then_file(model):
    assert run(model, "-AMPL", "max_iter=999", ipopt_options="max_iter=1").returncode == 0
    assert code_in(model) == 0
    model.with_name("ipopt.opt").write_text("max_iter 1\n")
    assert "ipopt.opt" in run(model, "-AMPL", "max_iter=999").stdout
    assert code_in(model) == 400


@pytest.mark.parametrize(("flags", "written"), [([], False), (["-s"], True), (["wantsol=1"], True)])
def test_solution_is_written_when_asked_for(model, flags, written):
    assert run(model, *flags).returncode == 0
    assert model.with_suffix(".sol").exists() == written


@pytest.mark.parametrize(
    ("option", "code"),
    [("max_cpu_time=1e-9", 401), ("max_wall_time=1e-9", 402), ("maxfev=1", 400)],
)
def test_result_codes(model, option, code):
    assert run(model, "-AMPL", option).returncode == 0
    assert code_in(model) == code


def test_crossed_bounds_are_infeasible_by_name(model):
    edit(model, "0 1 5", "0 6 5")
    assert "variable x1" in run(model, "-AMPL").stdout
    assert code_in(model) == 200


def test_no_other_line_of_the_log_looks_like_an_iteration(model):
    log = run(model, "-AMPL", "verbose=2", "print_user_options=yes", "mu_init=1").stdout
    rows = [line.split() for line in log.splitlines() if line.strip()[:1].isdigit()]
    assert [(int(row[0]), len(row)) for row in rows] == [(k, 10) for k in range(len(rows))]
    assert f"Number of Iterations....: {len(rows) - 1}\n" in log
    assert np.isclose(float(rows[-1][1]), HS71_F)
    assert ["mu_init", "=", "1", "no"] in [line.split() for line in log.splitlines()]


@pytest.mark.parametrize("command", [[EXECUTABLE], [sys.executable, "-m", "gawain"]])
def test_ctrl_c_in_a_solve_writes_the_best_point(tmp_path, command):
    """The log begins after the load, and the solve is long."""
    slow = Path(write_nl(tmp_path, 100_000))
    code = """
        import subprocess
        on_ctrl_c(lambda *_: None)
        with subprocess.Popen(sys.argv[1:], stdout=subprocess.PIPE) as solver:
            solver.stdout.readline()
            press_ctrl_c()
            solver.communicate(timeout=60)
        print(solver.returncode)
    """
    assert child.run(code, *command, slow, "-s") == ["0"]
    assert code_in(slow) == 403


def test_paths_with_blanks_and_other_letters(model, tmp_path):
    folder = tmp_path / "mes modèles 模型"
    folder.mkdir()
    for part in tmp_path.glob("hs71.*"):
        shutil.copy(part, folder / f"größe 71{part.suffix}")
    model, log = folder / "größe 71.nl", folder / "журнал.txt"
    p = gawain.load_nl(model)
    assert (p.name, p.row_names) == ("größe 71", ("product", "sphere"))
    line = [sys.executable, "-m", "gawain", model, "-AMPL", f"output_file={log}"]
    subprocess.run(line, check=True, capture_output=True, timeout=60)
    assert code_in(model) == 0 and "Optimal Solution Found" in log.read_text("utf-8")
