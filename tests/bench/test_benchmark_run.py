"""Whole runs on the three problems in folder/. Each is a new process, with no Go in it yet."""

import importlib.util
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from bench.cutest import commands
from bench.cutest.__main__ import command_line
from bench.cutest.native import ROOT
from bench.cutest.records import read_rows
from bench.cutest.solvers import SOLVERS

FOLDER = Path(__file__).parent / "folder"
PACKAGES = {"ipopt": "casadi", "ipopt_amd": "casadi", "ipopt_lbfgs": "casadi", "uno": "unopy"}
LEAST = {"BOX": 5, "DISC": -(3**0.5)}


@pytest.fixture(scope="module", autouse=True)
def library():
    subprocess.run(["make", "--silent", "-C", ROOT, "lib"], check=True)


def python(*arguments):
    return subprocess.run(
        [sys.executable, *arguments], cwd=ROOT, capture_output=True, text=True, timeout=300
    )


def options(out, *more):
    return ["--cutest", FOLDER, "--library", ROOT / "build" / "libgawain.so", "--out", out, *more]


def bench(command, out, *more, prelude=""):
    script = f"{prelude}\nfrom bench.cutest.__main__ import main\nmain()"
    done = python("-c", script, command, *options(out, *more))
    assert done.returncode == 0, done.stderr
    return read_rows(out), done.stdout


def test_every_installed_solver_solves_what_can_be_solved(tmp_path):
    solvers = [name for name in SOLVERS if importlib.util.find_spec(PACKAGES.get(name, "scipy"))]
    rows, _ = bench(
        "run", tmp_path / "run.tsv", "--solvers", ",".join(solvers), "--once", "--time-limit", "2"
    )
    assert len(rows) == 3 * len(solvers)
    for row in rows:
        if row.name == "CLASH":
            assert not row.solved and row.equalities == 2, row
            continue
        assert row.f == pytest.approx(LEAST[row.name], abs=1e-2), row
        assert row.nfev > 0 and row.seconds > 0, row
        # The others stop at looser tolerances than the judge's.
        if row.solver.startswith(("gawain", "ipopt", "scipy_tight")):
            assert row.solved and row.success and row.stationarity < 1e-4, row
    nfev = {row.solver: row.nfev for row in rows if row.name == "DISC"}
    assert (
        nfev["gawain_values"] > nfev["gawain_gradients"]
        and nfev["scipy_values"] > nfev["scipy_default"]
    )


def test_options_losses_and_comparison(tmp_path):
    first, second = tmp_path / "first.tsv", tmp_path / "second.tsv"
    rows, summary = bench("run", first, "-o", "maxiter=1", "--kind", "constrained")
    assert [(row.name, row.solved) for row in rows] == [("CLASH", 0), ("DISC", 0)]
    assert "gawain loses to listed:ipopt (1): DISC iteration_limit" in summary
    rows, _ = bench("run", second, "--losses", first, "--names", "B*,D*")
    assert [(row.name, row.solved) for row in rows] == [("DISC", 1)]
    assert (
        "iteration_limit → solved" in python("-m", "bench.cutest", "compare", first, second).stdout
    )


MISBEHAVING = """
import os, time
from bench.cutest import measure, run_gawain, solvers

def misbehaving(act):
    def solve(problem, derivatives, settings):
        outcome = run_gawain.solve(problem, derivatives, settings)
        if problem.m == 0:
            act(outcome)
        return outcome
    return solvers.Solver(solve, 2)

measure.HANG = 1
solvers.SOLVERS.update(
    crash=misbehaving(lambda outcome: os._exit(1)),
    hang=misbehaving(lambda outcome: time.sleep(1000)),
    overrun=misbehaving(lambda outcome: setattr(outcome.watch, "seconds", 99)),
    liar=misbehaving(lambda outcome: outcome.x.fill(0)),
)
"""


def test_misbehaviour_is_a_result_and_the_run_goes_on(tmp_path):
    choice = ["--names", "BOX", "-s", "crash,hang,overrun,liar", "--time-limit", "1", "--once"]
    rows, _ = bench("run", tmp_path / "run.tsv", *choice, prelude=MISBEHAVING)
    assert [row.status for row in rows] == ["crash", "hang", "overrun", "success"]
    assert not any(row.solved for row in rows)
    assert rows[-1].false_success and rows[-1].f == 30


def test_a_malformed_file_is_not_a_crash(tmp_path):
    folder = shutil.copytree(FOLDER, tmp_path / "folder")
    (folder / "sif" / "BOX.SIF").write_text("NAME          BOX\nNONSENSE\n")
    rows, _ = bench("run", tmp_path / "run.tsv", "--cutest", folder)
    assert [row.status.partition(":")[0] for row in rows] == ["unreadable", "infeasible", "success"]


def test_warm_and_cold_solve_the_same_changed_problem(tmp_path):
    rows, summary = bench("warm", tmp_path / "warm.tsv", "--kind", "constrained")
    cold, warm = rows
    assert (cold.name, cold.solved, warm.solved) == ("DISC", 1, 1)
    assert warm.f == pytest.approx(cold.f, abs=1e-5)
    assert 1e-4 < abs(warm.f - LEAST["DISC"]) < 0.1
    assert warm.nfev < cold.nfev
    assert "Left out: 1 of 2" in summary


def test_a_wrong_option_ends_the_run(tmp_path):
    done = python("-m", "bench.cutest", "run", *options(tmp_path / "run.tsv", "-o", "gtoll=1"))
    assert done.returncode == 1
    assert "gtoll" in done.stderr


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--solvers", "lancelot"], "no solver lancelot"),
        (["--names", "HS71"], "no problem HS71"),
        (["--set", "medium"], "medium.tsv"),
        (["--max-n", "0"], "no problem fits"),
    ],
)
def test_a_mistake_is_named_before_anything_runs(arguments, cause):
    with pytest.raises((ValueError, OSError), match=cause):
        commands.run(command_line().parse_args(["run", "--cutest", str(FOLDER), *arguments]))
