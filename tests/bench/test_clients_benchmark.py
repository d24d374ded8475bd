"""The benchmark on client libraries counts both solvers alike and reports what it counted."""

import pytest
from bench.clients.counting import SCIPY_MINIMIZE, counting
from bench.clients.records import Result, Solve
from bench.clients.report import Comparison, render
from bench.clients.runner import run_tests
from bench.clients.selection import narrow, partition, read_left_out
from scipy.optimize import rosen, rosen_der

import gawain

CLIENT = """
import os, socket, time
import pytest
from scipy.optimize import fmin_bfgs, minimize, rosen

class TestShared:
    @classmethod
    def setup_class(cls):
        cls.result = minimize(rosen, [0, 0])
    def test_first(self):
        assert self.result.fun < 1e-6
    def test_second(self):
        assert self.result.x[0] > 0.9

def test_crash():
    os._exit(1)

def test_slow():
    time.sleep(5)

def test_gawain():
    assert "status_name" in minimize(rosen, [0, 0])

def test_other_entry():
    assert fmin_bfgs(rosen, [0, 0])[0] > 0.9

def test_network():
    with socket.socket() as server, pytest.raises(OSError, match="refuses"):
        server.bind(("127.0.0.1", 0))
"""


def result(test, calls, outcome="passed", owner=None, seconds=0.0):
    solve = Solve(owner or test, 2, "", "", "False", False, 0, calls)
    return Result(test, outcome, "" if outcome == "passed" else "Wrong", seconds, [solve])


def run(*results):
    return {r.test: r for r in results}


@pytest.mark.parametrize("solver", [SCIPY_MINIMIZE, gawain.minimize])
def test_counts_are_the_calls_that_the_user_sees(solver):
    solves, values, gradients = [], [], []
    answer = counting(solver, solves.append)(
        lambda x: values.append(x) or rosen(x),
        [0, 0],
        (),
        "BFGS",
        lambda x: gradients.append(x) or rosen_der(x),
        tol=1e-6,
    )
    (solve,) = solves
    assert (solve.calls, solve.gradient_calls) == (len(values), len(gradients))
    assert (solve.n, solve.method, solve.options, solve.jac) == (2, "BFGS", "tol=1e-06", "callable")
    assert (solve.iterations, solve.value, solve.success) == (answer.nit, answer.fun, True)


def test_handed_back_solves_do_not_count_and_failed_ones_do():
    solves = []
    minimize = counting(gawain.minimize, solves.append)
    assert minimize(rosen, [0, 0], method="Nelder-Mead").success
    with pytest.raises(ZeroDivisionError):
        minimize(lambda x: 1 / 0, [0, 0])
    assert [(s.calls, s.message) for s in solves] == [
        (1, "raised ZeroDivisionError: division by zero")
    ]


def test_a_run_swaps_early_and_outlives_crashes(tmp_path):
    (tmp_path / "test_client.py").write_text(CLIENT)
    results = run_tests(tmp_path, ["test_client.py"], "gawain", None, 1, tmp_path / "log")
    assert {test.split("::")[-1]: (r.outcome, len(r.solves)) for test, r in results.items()} == {
        "test_first": ("passed", 1),
        "test_second": ("passed", 1),
        "test_crash": ("crash", 0),
        "test_slow": ("timeout", 0),
        "test_gawain": ("passed", 1),
        "test_other_entry": ("passed", 0),
        "test_network": ("passed", 0),
    }


def test_report_compares_passing_tests_and_counts_a_fixture_once():
    def shared(calls):
        return result("a", calls, owner="fixture"), result("b", calls, owner="fixture")

    scipy = run(*shared(10), result("c", 10), result("d", 10), result("e", 1, "failed"))
    ours = run(*shared(80), result("c", 5), result("d", 999, "failed"), result("e", 1, "failed"))
    text = render({"library": Comparison(scipy, ours)})
    assert "| library | 5 | 1 | 1 | 2.00 | 8.0 |" in text
    assert "| All | 5 | 1 | 1 | 2.00 | 8.0 |" in text
    assert "- `d`: Wrong" in text and "`e`" not in text


def test_selection():
    scipy = run(
        result("a", 1),
        result("b", 1, "failed"),
        result("c", 1, seconds=3),
        result("d[1]", 1),
        Result("no solves"),
    )
    parts = partition(scipy, 1, {"d": "wording"})
    assert parts == {"kept": ["a", "b"], "slow": ["c"], "tied": ["d[1]"]}
    assert narrow(["a", "b", "c", "d"], "[^a]", 2, None) == ["b", "d"]
    assert narrow(["a", "b", "new"], "", 1, scipy) == ["b"]


def test_each_test_left_out_has_a_reason():
    left_out = read_left_out()
    assert left_out and all("::" in test and reason for test, reason in left_out.items())
