"""Many starts, in one process, several, and a cluster; and the plot of one solve."""

import pickle

import psutil
import pytest
from child import needs_dask
from common import ineq, solve_rosenbrock
from numpy.testing import assert_allclose, assert_array_equal

from gawain import minimize, multistart, plot_history

BOX = [(-5, 5), (-5, 5)]
HIMMELBLAU_MINIMA = [(-3.779310, -3.283186), (-2.805118, 3.131313), (3, 2), (3.584428, -1.848127)]


def himmelblau(x):
    return (x[0] ** 2 + x[1] - 11) ** 2 + (x[0] + x[1] ** 2 - 7) ** 2


def tilted(x, slope):
    return himmelblau(x) + slope * x[0]


class NeedsTwoArguments(Exception):
    def __init__(self, what, where):
        super().__init__(f"{what} at {where}")


def broken_on_the_left(x):
    if x[0] < 0:
        raise NeedsTwoArguments("no data", x[0])
    return himmelblau(x)


def test_finds_each_minimum_once():
    res = multistart(himmelblau, BOX, starts=24, rng=0)
    assert_allclose(sorted(tuple(m.x) for m in res.minima), HIMMELBLAU_MINIMA, atol=1e-4)
    assert sum(m.count for m in res.minima) + len(res.failures) == 24
    assert pickle.loads(pickle.dumps(res)).minima[0].fun == res.fun


def test_best_comes_first_with_args_and_constraints():
    res = multistart(tilted, BOX, 0.5, rng=1, constraints=ineq(lambda x: x[1]))
    assert_allclose(res.x, HIMMELBLAU_MINIMA[1], atol=0.05)
    assert [m.fun for m in res.minima] == sorted(m.fun for m in res.minima)
    assert all(m.x[1] > -1e-6 for m in res.minima)


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.parametrize("workers", [2, -1, map])
def test_failing_starts_lose_no_other_whatever_the_workers(workers):
    alone, res = (multistart(broken_on_the_left, BOX, rng=2, workers=w) for w in (1, workers))
    assert_array_equal([m.x for m in res.minima], [m.x for m in alone.minima])
    assert len(res.minima) == 2 and len(res.failures) >= 16
    assert "NeedsTwoArguments: no data" in res.failures[0].message


def test_every_start_raising_raises():
    with pytest.raises(ZeroDivisionError):
        multistart(lambda x: 1 / 0, BOX, starts=3)


def test_no_success_gives_the_least_infeasible():
    res = multistart(himmelblau, BOX, starts=4, rng=0, constraints=ineq(lambda x: x[0] - 6))
    assert not res.success and not res.minima and len(res.failures) == 4
    assert_allclose(res.constr_violation, 1, atol=1e-3)


def test_given_starts_need_no_finite_bounds():
    res = multistart(himmelblau, [(None, None)] * 2, starts=[[3.1, 2.1], [2.9, 2], [-3, 3]])
    assert sorted(m.count for m in res.minima) == [1, 2]


@pytest.mark.parametrize(
    ("keywords", "text"),
    [
        ({"bounds": [(0, None)] * 2}, "bounds must be finite"),
        ({"starts": 0}, "starts must be"),
        ({"starts": [1, 2]}, "starts must be"),
        ({"workers": -2}, "workers must be"),
        ({"workers": lambda task, starts: []}, "0 results for 32 starts"),
    ],
)
def test_mistakes(keywords, text):
    with pytest.raises(ValueError, match=text):
        multistart(**{"fun": himmelblau, "bounds": BOX, **keywords})


def test_progress_bar(capsys):
    pytest.importorskip("tqdm")
    multistart(himmelblau, BOX, starts=5, progress=True)
    assert "5/5" in capsys.readouterr().err


def kills_its_process_once(x, marker):
    try:
        marker.touch(exist_ok=False)
    except FileExistsError:
        return himmelblau(x)
    psutil.Process().kill()


@needs_dask
def test_dask_cluster_survives_a_killed_worker(tmp_path):
    distributed = pytest.importorskip("dask.distributed")
    marker = tmp_path / "killed"
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            local_directory=str(tmp_path),
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        workers = client.get_executor().map
        res = multistart(kills_its_process_once, BOX, marker, starts=16, rng=3, workers=workers)
    alone = multistart(himmelblau, BOX, starts=16, rng=3)
    assert marker.exists()
    assert_array_equal([m.x for m in res.minima], [m.x for m in alone.minima])
    assert res.nfev == alone.nfev


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_killed_process_is_an_error_and_not_a_hang(tmp_path):
    with pytest.raises(RuntimeError, match="terminated abruptly"):
        multistart(kills_its_process_once, BOX, tmp_path / "killed", starts=4, workers=2)


def test_plot_history_draws_the_history():
    figure = pytest.importorskip("matplotlib.figure").Figure()
    res = solve_rosenbrock(method="auglag", constraints=ineq(lambda x: 1 - x @ x))
    ax = plot_history(res, figure.subplots())
    curves = {line.get_label(): line.get_ydata() for line in ax.lines}
    assert_array_equal(curves["optimality"], [row["optimality"] for row in res.history])
    assert ax.get_yscale() == "log" and "constraint violation" in curves


def test_function_that_cannot_reach_the_workers_is_named():
    with pytest.raises(TypeError, match="must pickle"):
        multistart(lambda x: x @ x, [(-2, 2)] * 2, starts=5, workers=2)
    with pytest.raises(TypeError, match="must pickle"):
        minimize(lambda x: x @ x, [1, 2], options={"workers": 2})
