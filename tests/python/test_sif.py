"""load_sif and the command line."""

import json
import pickle
import shutil
import subprocess
import sys

import numpy as np
import pytest
import scipy.optimize
from common import HS71_F, SIF
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import Bounds, NonlinearConstraint
from scipy.sparse import issparse

import gawain
from gawain._cli import main

HS71 = str(SIF / "HS71.SIF")


def parts(p):
    return {"jac": p.jac, "bounds": p.bounds, "constraints": p.constraints}


def test_attributes():
    p = gawain.load_sif(HS71)
    assert (p.name, p.n, p.m, p.fun([1, 5, 5, 1])) == ("HS71", 4, 2, 16)
    assert_array_equal(p.x0, [1, 5, 5, 1])
    assert_array_equal(p.jac(p.x0), [12, 1, 2, 11])
    (c,) = p.constraints
    assert isinstance(p.bounds, Bounds) and isinstance(c, NonlinearConstraint)
    assert issparse(p.hess(p.x0)) and issparse(c.jac(p.x0)) and issparse(c.hess(p.x0, [1, 1]))


def test_parameters_and_derivatives():
    p = gawain.load_sif(SIF / "CHAIN.SIF", N=np.int64(40), W=0.5)
    assert p.n == 40
    assert p.fun(p.x0) != gawain.load_sif(SIF / "CHAIN.SIF", N=40).fun(p.x0)
    assert gawain.check_derivatives(p.fun, p.x0 * 0.9, hess=p.hess, **parts(p))
    assert_array_equal(p.hess(p.x0).toarray(), p.hess(p.x0).toarray().T)


def test_solved_natively_through_python_and_by_scipy():
    p = gawain.load_sif(HS71)
    results = [p.solve(method) for method in (None, "auglag", "barrier")]
    results.append(gawain.minimize(p.fun, p.x0, hess=p.hess, **parts(p)))
    results.append(
        scipy.optimize.minimize(p.fun, p.x0, method="trust-constr", hess=p.hess, **parts(p))
    )
    assert all(res.success for res in results)
    assert_allclose([res.fun for res in results], HS71_F, rtol=1e-5)
    assert_allclose(results[0].v[0], results[-1].v[0], atol=1e-3)


def test_warm_start_after_a_change_of_limits():
    p = gawain.load_sif(HS71)
    first = p.solve()
    p.bounds.lb[0] = 1.01
    cold, warm = p.solve(), p.solve(warm_start=first)
    assert warm.success and warm.x[0] >= 1.01 and warm.nfev < cold.nfev
    assert_allclose(warm.x, cold.x, atol=1e-4)


def test_pickles_without_its_file(tmp_path):
    copy = shutil.copy(SIF / "CHAIN.SIF", tmp_path / "größe.sif")
    p = gawain.load_sif(copy, N=9)
    copy.unlink()
    q = pickle.loads(pickle.dumps(p))
    assert_array_equal(q.constraints[0].fun(q.x0), p.constraints[0].fun(p.x0))
    assert_array_equal(q.solve().x, p.solve().x)


def test_mistakes(tmp_path):
    with pytest.raises(FileNotFoundError):
        gawain.load_sif(tmp_path / "absent.SIF")
    with pytest.raises(ValueError, match="SIZE"):
        gawain.load_sif(HS71, SIZE=3)
    (tmp_path / "bad.SIF").write_text("NAME          BAD\nVARIABLES\nNONSENSE\nENDATA\n")
    with pytest.raises(ValueError, match="3.*NONSENSE"):
        gawain.load_sif(tmp_path / "bad.SIF")
    p = gawain.load_sif(HS71)
    with pytest.raises(ValueError, match=r"x has shape \(2,\), expected \(4,\)"):
        p.fun([1, 2])
    with pytest.raises(ValueError, match="v has shape"):
        p.constraints[0].hess(p.x0, [1])


def test_command_prints_a_summary(capsys):
    assert main(["solve", HS71, "--method", "auglag", "-o", "gtol=1e-8"]) == 0
    out = capsys.readouterr().out
    assert "17.01401" in out and "auglag" in out


def test_command_keeps_json_apart_from_the_log(capsys):
    assert main(["solve", str(SIF / "CHAIN.SIF"), "-p", "N=8", "--json", "-o", "verbose=1"]) == 0
    out, err = capsys.readouterr()
    report = json.loads(out)
    assert report["success"] is True and len(report["x"]) == report["n"] == 8
    assert "objective" in err


@pytest.mark.parametrize(
    ("arguments", "code", "text"),
    [
        ([HS71, "-o", "maxiter=1"], 1, "iteration_limit"),
        (["absent.SIF"], 2, "absent.SIF"),
        ([HS71, "-o", "colour=red"], 2, "colour"),
        ([HS71, "-o", "gtol=-1"], 2, "gtol"),
        ([HS71, "-o", "disp=perhaps"], 2, "disp"),
        ([HS71, "-p", "N=3"], 2, "N"),
        ([HS71, "-p", "N"], 2, "NAME=VALUE"),
        ([HS71, "--method", "simplex"], 2, "simplex"),
    ],
)
def test_exit_codes(arguments, code, text, capsys):
    with pytest.raises(SystemExit) as exit:
        sys.exit(main(["solve", *arguments]))
    assert exit.value.code == code
    assert text in capsys.readouterr()[code - 1]


def test_command_lists_the_options(capsys):
    assert main(["options", "--json"]) == 0
    names = [option["name"] for option in json.loads(capsys.readouterr().out)]
    assert main(["options"]) == 0
    listed = [line.split()[0] for line in capsys.readouterr().out.splitlines() if line[0] != " "]
    assert listed == names and "time_limit" in names


def test_python_m_gawain():
    out = subprocess.check_output([sys.executable, "-m", "gawain", "--version"], text=True)
    assert out == f"gawain {gawain.__version__}\n"
