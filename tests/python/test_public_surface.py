"""Programs written for release 0.1.0 keep working: its surface may grow, but never shrink."""

import json
import operator
import re
import warnings

import pytest
from release import record

import gawain

FROZEN = json.loads((record.HERE / "0.1.0" / "surface.json").read_text("utf-8"))
HS71, CHAIN = record.SIF / "HS71.SIF", record.SIF / "CHAIN.SIF"
POSITIONAL = "POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD"

# The options that Python takes besides the library's, each with a valid value.
TRUST = {"initial_trust_radius": 1, "max_trust_radius": 9, "eta": 0.1, "inexact": True}
LINE_SEARCH = {"c1": 1e-4, "c2": 0.9}
PYTHON_OPTIONS = {
    "default": {"warm_start": {"x": [1, 4, 4, 1]}, "ftol": 1e-6, "xtol": 1e-6, "xrtol": 1e-6},
    "BFGS": {"xrtol": 0, "norm": 2, "hess_inv0": [[1, 0], [0, 1]], "eps": 1e-8, **LINE_SEARCH},
    "CG": {"norm": 2, "return_all": True, "finite_diff_rel_step": 1e-8, **LINE_SEARCH},
    "Newton-CG": {"xtol": 1e-6, **LINE_SEARCH},
    "L-BFGS-B": {"ftol": 1e-6, "maxls": 20, "maxfun": 999, "maxcor": 5, "iprint": 0, "workers": 1},
    "TNC": dict.fromkeys(
        "ftol xtol scale offset mesg_num maxCGit eta stepmx accuracy minfev rescale".split(), -1
    ),
    "SLSQP": {"ftol": 1e-6},
    "trust-constr": {
        "xtol": 1e-6,
        "barrier_tol": 1e-6,
        "sparse_jacobian": True,
        "initial_constr_penalty": 1,
        "initial_tr_radius": 1,
        "initial_barrier_parameter": 0.1,
        "initial_barrier_tolerance": 0.1,
        "factorization_method": "AugmentedSystem",
    },
    **dict.fromkeys(record.SECOND_ORDER[1:], TRUST | {"subproblem_maxiter": 25}),
}


def lost(frozen, today):
    return {name: entry for name, entry in frozen.items() if today.get(name) != entry}


@pytest.fixture(scope="module")
def results():
    return record.results()


@pytest.fixture(scope="module")
def options():
    return {o["name"]: o for o in json.loads(record.command("options", "--json").stdout)}


def test_names():
    for name in FROZEN["module"]["__all__"]:
        assert name in gawain.__all__ and hasattr(gawain, name)
    assert re.match(r"\d+\.\d+\.\d+", gawain.__version__)


@pytest.mark.parametrize("name", FROZEN["signatures"])
def test_signature(name):
    frozen, today = FROZEN["signatures"][name], record.parameters(operator.attrgetter(name)(gawain))
    positional = [p[0] for p in frozen if p[1] in POSITIONAL]
    assert [p[0] for p in today[: len(positional)]] == positional
    added = {parameter: (kind, default) for parameter, kind, default in today}
    for parameter, kind, default in frozen:
        if kind.startswith("VAR_"):
            assert kind in [p[1] for p in today]
            continue
        assert parameter in added
        new_kind, new_default = added.pop(parameter)
        assert new_kind in (kind, "POSITIONAL_OR_KEYWORD"), parameter
        assert default in (None, new_default), parameter
    for parameter, (kind, default) in added.items():
        assert default is not None or kind.startswith("VAR_"), f"{parameter} is new and required"


def test_attributes_of_a_sif_problem():
    frozen = json.loads((record.HERE / "0.1.0" / "contents.json").read_text("utf-8"))
    today = record.describe(gawain.load_sif(HS71))
    assert not lost(record.fields(frozen["problems"]["fresh"]), record.fields(today))


def test_attributes_of_a_derivative_check():
    check = gawain.check_derivatives(lambda x: x @ x, [1.0], jac=lambda x: 3 * x)
    assert isinstance(check, gawain.DerivativeCheck) and not check
    (wrong,) = check.mismatches
    assert isinstance(wrong, gawain.Mismatch)
    assert (wrong.function, wrong.index) == ("jac", (0,))
    assert (wrong.given, wrong.estimated) == pytest.approx((3, 2), rel=1e-4)


@pytest.mark.parametrize("name", FROZEN["fields"])
def test_result_fields(name, results):
    assert not lost(FROZEN["fields"][name], record.fields(results[name]))


@pytest.mark.parametrize("method", FROZEN["statuses"])
def test_status_numbers(method):
    assert not lost(FROZEN["statuses"][method], record.statuses(method))


def ends(interval):
    """Return the two ends, each in a form that is greater where it admits more."""
    low, high = map(float, interval[1:-1].split(","))
    return (-low, interval[0] == "["), (high, interval[-1] == "]")


@pytest.mark.parametrize("name", FROZEN["options"])
def test_option_keeps_its_type_and_range(name, options):
    kind, allowed, value = FROZEN["options"][name]
    today = options[name]
    assert today["type"] == kind
    if kind == "choice":
        assert set(allowed.split()) <= set(today["range"].split())
    elif kind != "boolean":
        assert all(map(operator.ge, ends(today["range"]), ends(allowed))), today["range"]
    value = {"real": float, "integer": int, "boolean": json.loads, "choice": str}[kind](value)
    with warnings.catch_warnings(action="error"):  # an unknown option is only a warning
        assert gawain.minimize(lambda x: x @ x, [1.0], options={name: value}).success


@pytest.mark.parametrize("method", PYTHON_OPTIONS)
def test_python_options_are_known(method):
    with warnings.catch_warnings(action="error"):
        res = record.minimize(method, **record.problem_for(method), options=PYTHON_OPTIONS[method])
    assert res.success
    assert ("allvecs" in res) == ("return_all" in PYTHON_OPTIONS[method])


def test_command_prints_its_version():
    done = record.command("--version")
    assert (done.returncode, done.stdout.split()) == (0, ["gawain", gawain.__version__])


def test_command_lists_the_options(options):
    assert not lost(FROZEN["command"]["options"], record.fields(options["gtol"]))
    done = record.command("options")
    assert done.returncode == 0 and set(FROZEN["options"]) <= set(done.stdout.split())


@pytest.mark.parametrize("method", ["auto", "auglag", "barrier"])
def test_command_solves_with_each_method(method):
    done = record.command("solve", HS71, "--method", method, "--json")
    report = json.loads(done.stdout)
    assert done.returncode == 0 and method in ("auto", report["method"])
    assert report.keys() >= {re.match(r"\w+", path)[0] for path in FROZEN["command"]["solve"]}


@pytest.mark.parametrize("parameter, option", [("-p", "-o"), ("--parameter", "--option")])
def test_command_takes_parameters_and_options(parameter, option):
    done = record.command("solve", CHAIN, parameter, "N=8", option, "maxiter=0", "--json")
    report = json.loads(done.stdout)
    assert (done.returncode, report["status"]) == (1, 1)
    assert report["n"] == gawain.load_sif(CHAIN, N=8).n != gawain.load_sif(CHAIN).n


@pytest.mark.parametrize(
    "arguments, code",
    [(["solve", HS71], 0), (["solve", HS71, "-o", "gtol=-1"], 2), (["--help"], 0), (["-h"], 0)],
)
def test_command_exit_code(arguments, code):
    assert record.command(*arguments).returncode == code
