"""The IDAES benchmark's own parts, which need neither IDAES nor IPOPT."""

import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
from bench.idaes import replay, suite

import gawain
from gawain._cli import EXECUTABLE

HS71 = Path(__file__).parents[2] / "core/nl/testdata/hs71.nl"


def keep(folder, *calls):
    """Calls the executable through the wrapper, as Pyomo would, and returns the kept models."""
    models, wrapper = folder / "models", folder / "ipopt"
    models.mkdir()
    wrapper.write_text(suite.WRAPPER.format(models=models, executable=EXECUTABLE))
    (folder / "a.nl").write_text(HS71.read_text())
    for options in calls:
        subprocess.run(["sh", wrapper, "a.nl", "-AMPL", *options], cwd=folder, check=True)
    return replay.read_kept(models)


def test_repeats_and_the_linear_solver_are_dropped(tmp_path):
    models = keep(tmp_path, ["tol=1e-6", "linear_solver=ma57"], ["tol=1e-6"], ["max_iter=9"])
    assert sorted(model.options for model in models) == [("max_iter=9",), ("tol=1e-6",)]


def test_only_the_start_is_moved(tmp_path):
    (model,) = keep(tmp_path, [])
    (tmp_path / "b.nl").write_text(replay.moved(model, 20, seed=0).text)
    before, after = gawain.load_nl(HS71), gawain.load_nl(tmp_path / "b.nl")
    shares = np.abs(after.x0 / before.x0 - 1)
    assert 0 < shares.min() and shares.max() <= 0.2
    assert after.fun(before.x0) == before.fun(before.x0)


def test_solved_needs_the_claim_and_the_rows(tmp_path):
    (model,) = keep(tmp_path, [])
    run = replay.run(Path(EXECUTABLE), model)
    assert run.solved and abs(run.f - 17.0140173) < 1e-6
    early = replay.run(Path(EXECUTABLE), replace(model, options=("max_iter=0",)))
    assert not early.claimed and early.violation == 12
    assert not replace(early, claimed=True).solved


def test_only_listed_tests_may_fail():
    tied = "test_notebook[hda_flowsheet_test]"
    ipopt = {"a": "", "b": "failure", tied: ""}
    assert suite.report(ipopt, {"a": "", "b": "failure", tied: "failure"})
    assert not suite.report(ipopt, {"a": "failure", "b": "", tied: ""})
