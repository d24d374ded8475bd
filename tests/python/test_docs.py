"""The examples in the manual, the docstrings and examples/ run, and print what they claim."""

import doctest
import re
import runpy
import shutil
import sys

import numpy as np
import options_page
import pytest
import reference_pages
from child import needs_dask
from common import ROOT, SIF
from numpy.testing import assert_allclose
from test_scipy_suite import EXCEPTIONS, FIT_EXCEPTIONS

import gawain

BLOCK = re.compile(r"^```python\n(.*?)^```", re.MULTILINE | re.DOTALL)
CLAIM = re.compile(r"# -> (.*)")
# A page that never imports the package has fragments, not examples.
PAGES = [
    page
    for page in (*ROOT.glob("README.md"), *sorted(ROOT.glob("docs/*.md")))
    if re.search(r"^(import|from) gawain", page.read_text("utf-8"), re.MULTILINE)
]


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    pytest.importorskip("matplotlib").use("agg")
    shutil.copytree(SIF, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", sys.argv[:1])
    return tmp_path


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_page(page, scratch, capsys):
    names = {"__name__": "manual"}
    blocks = BLOCK.findall(page.read_text("utf-8"))
    assert blocks, "mark the page's examples with ```python"
    for block in blocks:
        exec(compile(block, page.name, "exec"), names)
        printed = iter(capsys.readouterr().out.splitlines())  # so that a line meets one claim
        for claim in CLAIM.findall(block):
            assert claim in printed


def test_docstrings():
    runner = doctest.DocTestRunner()
    for name in gawain.__all__:
        for test in doctest.DocTestFinder().find(getattr(gawain, name), name, globs={}):
            runner.run(test)
    assert runner.tries > 0 and runner.failures == 0


def test_options_page_is_current():
    current = options_page.PAGE.read_text("utf-8") == options_page.text()
    assert current, "run: python tests/python/options_page.py"


def test_reference_pages_are_current():
    for name, text in reference_pages.pages().items():
        current = (ROOT / "docs" / name).read_text("utf-8") == text
        assert current, "run: python tests/python/reference_pages.py"


def test_reference_pages_leave_nothing_out():
    pages = reference_pages.pages()
    modules = [path.stem for path in (ROOT / "python" / "gawain").glob("[a-z]*.py")]
    for name in (*gawain.__all__, *modules):
        assert f"\n## gawain.{name}" in pages["python-api.md"]
    header = (ROOT / "include" / "gawain.h").read_text("utf-8")
    words = set(re.findall(r"\w+", pages["c-api.md"]))
    private = {"GAWAIN_H", "GAWAIN_API", "GAWAIN_BUILDING"}
    assert set(re.findall(r"(?:gawain|GAWAIN)_\w+", header)) - words == private


def test_scipy_page_lists_each_failing_test_with_its_reason():
    page = (ROOT / "docs" / "scipy.md").read_text("utf-8").replace("`", "")
    row = re.compile(r"^\| ((?:\w+::)?test_\w+) \| (.*) \|$", re.MULTILINE)
    tables = [dict(row.findall(section)) for section in page.split("\n#")]
    assert [table for table in tables if table] == [EXCEPTIONS, FIT_EXCEPTIONS]


def example(name):
    return runpy.run_path(str(ROOT / "examples" / f"{name}.py"), run_name="__main__")


def test_hs71(capsys):
    example("hs71")
    assert "f = 17.01401" in capsys.readouterr().out


def test_portfolio_spends_its_risk():
    names = example("portfolio")
    w = names["res"].x
    assert_allclose(
        [w.sum(), w @ names["covariance"] @ w], [1, names["volatility"] ** 2], atol=1e-5
    )


def test_optimal_control_comes_to_rest(scratch):
    p, q, u = example("optimal_control")["res"].x.reshape(3, -1)
    assert_allclose([p[-1], q[-1], p.min()], [0, 0, -0.25], atol=1e-2)
    assert (scratch / "optimal_control.png").stat().st_size > 0


def test_likelihood_recovers_the_truth():
    names = example("likelihood")
    truth = list(names["TRUTH"].values())
    assert names["res"].fun < names["negative_log_likelihood"](truth, names["returns"])
    assert_allclose(names["res"].x, truth, rtol=0.3)


def test_control_loop_balances_the_pendulum():
    names = example("control_loop")
    assert_allclose(names["state"], 0, atol=1e-2)
    assert max(names["iterations"][1:]) < names["iterations"][0]


@needs_dask
def test_dask_sweep_agrees_with_its_sensitivities():
    names = example("dask_sweep")
    heights, slopes = names["curve"].T
    middles = (slopes[1:] + slopes[:-1]) / 2
    assert_allclose(np.diff(heights) / np.diff(names["spans"]), middles, rtol=1e-2)


def test_control_loop_stays_quick_as_it_comes_to_rest():
    names = example("control_loop")
    solver, limit, state, start = (names[k] for k in ("solver", "limit", "state", "start"))
    while abs(state[0]) > 1e-20:
        plan = solver(p=state, lbx=-limit, ubx=limit, lbg=0, ubg=0, **start)
        assert solver.stats()["iter_count"] <= 2
        start = {"x0": plan["x"], "lam_g0": plan["lam_g"]}
        state = names["advance"](state, float(plan["x"][0])).full().ravel()
