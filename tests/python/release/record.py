"""Records what a release promises to Python programs, in a folder named after its version.

Run it with a build of that release. The folder 0.1.0 comes from commit 5b04b79, and never changes.
The tests call the same functions on today's build, and compare.
"""

import dataclasses
import inspect
import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import LbfgsInvHessProduct, NonlinearConstraint
from scipy.sparse import issparse

import gawain

HERE = Path(__file__).resolve().parent
SIF = HERE.parents[2] / "core" / "sif" / "testdata"
CONSTRAINED = ["default", "auto", "auglag", "barrier", "SLSQP", "trust-constr"]
BOUNDED = ["L-BFGS-B", "TNC"]
SECOND_ORDER = ["Newton-CG", "dogleg", "trust-ncg", "trust-exact", "trust-krylov"]
METHODS = [*CONSTRAINED, *BOUNDED, "BFGS", "CG", *SECOND_ORDER]


def minimize(method, **arguments):
    return gawain.minimize(method=None if method == "default" else method, **arguments)


def problem_for(method):
    """Return the arguments of a problem of the kind that SciPy's method takes."""
    if method in CONSTRAINED:
        p = gawain.load_sif(SIF / "HS71.SIF")
        return {name: getattr(p, name) for name in ("fun", "x0", "jac", "bounds", "constraints")}
    arguments = {
        "fun": lambda x: np.cosh(x - [1, 2]).sum(),
        "x0": [-1.0, 0.0],
        "jac": lambda x: np.sinh(x - [1, 2]),
    }
    if method in BOUNDED:
        arguments["bounds"] = [(-2, 0.5), (-2, 3)]
    if method in SECOND_ORDER:
        arguments["hess"] = lambda x: np.diag(np.cosh(x - [1, 2]))
    return arguments


def two_wells(x):
    if x[0] > 2.5:
        raise ValueError("no data here")
    return (x[0] ** 2 - 1) ** 2 + 0.1 * x[0]


def results():
    found = {method: minimize(method, **problem_for(method)) for method in METHODS}
    found["sif"] = gawain.load_sif(SIF / "HS71.SIF").solve()
    found["multistart"] = gawain.multistart(two_wells, [(-3, 3)], starts=[[-1.2], [1.2], [2.9]])
    return found


def sif_problems():
    """Return problems as they are loaded, with parameters, and after use and a change."""
    used = gawain.load_sif(SIF / "HS71.SIF")
    describe(used)  # fills its caches
    used.bounds.lb[0], used.x0[1], used.constraints[0].ub[:] = 1.01, 4.5, used.constraints[0].ub + 1
    return {
        "fresh": gawain.load_sif(SIF / "HS71.SIF"),
        "parameters": gawain.load_sif(SIF / "CHAIN.SIF", N=8),
        "used": used,
    }


def describe(value):
    """Return all that a result or a SIF problem holds, as JSON can store it."""
    if isinstance(value, gawain.SifProblem):
        p, x = value, value.x0 + 0.25
        rows = [[c.lb, c.ub, c.fun(x), c.jac(x), c.hess(x, np.ones(p.m))] for c in p.constraints]
        data = {
            "name": p.name,
            "n": p.n,
            "m": p.m,
            "x0": p.x0,
            "lb": p.bounds.lb,
            "ub": p.bounds.ub,
        }
        return describe(data | {"fun": p.fun(x), "jac": p.jac(x), "hess": p.hess(x), "rows": rows})
    if isinstance(value, dict):
        return {name: describe(entry) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        return [describe(entry) for entry in value]
    if isinstance(value, LbfgsInvHessProduct):
        return {"steps": value.sk.tolist(), "changes": value.yk.tolist()}
    if isinstance(value, Exception):
        return repr(value)
    if issparse(value):
        return value.toarray().tolist()
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def fields(value, path=""):
    """Return the kind of each field of a result, those of the results inside it included."""
    if isinstance(value, dict):
        inner = [fields(entry, f"{path}.{name}".lstrip(".")) for name, entry in value.items()]
    elif isinstance(value, list):
        inner = [{path: "list"}, *(fields(entry, f"{path}[]") for entry in value[:1])]
    else:
        kinds = bool, int, float, str, Exception, LbfgsInvHessProduct
        plain = value.item() if isinstance(value, np.generic) else value
        return {path: next((k for k in kinds if isinstance(plain, k)), type(plain)).__name__}
    return {name: kind for part in inner for name, kind in part.items()}


def parameters(function):
    """Return each parameter's name, kind and default, which is None if it has none."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def signatures():
    found = {}
    for name in gawain.__all__:
        public = getattr(gawain, name)
        if inspect.isfunction(public) or dataclasses.is_dataclass(public):
            found[name] = parameters(public)
        for member, function in inspect.getmembers(public, inspect.isfunction):
            if not member.startswith("_"):
                found[f"{name}.{member}"] = parameters(function)
    return found


def stop(x):
    raise StopIteration


# For each status, a change to a problem that brings it about.
ENDINGS = {
    "success": {},
    "iteration_limit": {"options": {"maxiter": 0}},
    "evaluation_limit": {"options": {"maxfev": 1}},
    "time_limit": {"options": {"time_limit": 0}},
    "infeasible": {"constraints": NonlinearConstraint(lambda x: x @ x, -np.inf, -1)},
    "unbounded": {"fun": lambda x: -(x @ x), "jac": lambda x: -2 * x},
    "stalled": {"jac": lambda x: -4 * x**3},
    "stopped": {"callback": stop},
    "evaluation_failed": {"fun": lambda x: np.nan},
}


def statuses(method):
    """Return the number that the method gives to each status."""
    quartic = {"fun": lambda x: (x**4).sum(), "x0": [1.0, 3.0], "jac": lambda x: 4 * x**3}
    ended = [minimize(method, **quartic | change) for change in ENDINGS.values()]
    return {res.status_name: res.status for res in ended}


def command(*arguments):
    line = [sys.executable, "-m", "gawain", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, encoding="utf-8", timeout=120)


def save(path, sections):
    """Write JSON with one entry on each line."""
    parts = []
    for title, entries in sections.items():
        lines = [f"  {json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items()]
        parts.append(f'"{title}": {{\n' + ",\n".join(lines) + "\n}")
    path.write_text("{\n" + ",\n".join(parts) + "\n}\n", "utf-8")


def main():
    folder = HERE / gawain.__version__
    folder.mkdir()
    objects = {"results": results(), "problems": sif_problems()}
    for name, group in objects.items():
        (folder / f"{name}.pickle").write_bytes(pickle.dumps(group, protocol=4))
    save(folder / "contents.json", describe(objects))
    options = json.loads(command("options", "--json").stdout)
    report = json.loads(command("solve", SIF / "HS71.SIF", "--json").stdout)
    surface = {
        "module": {"__all__": gawain.__all__},
        "signatures": signatures(),
        "fields": {name: fields(res) for name, res in objects["results"].items()},
        "statuses": {method: statuses(method) for method in METHODS},
        "options": {o["name"]: [o["type"], o["range"], o["default"]] for o in options},
        "command": {"solve": fields(report), "options": fields(options[0])},
    }
    save(folder / "surface.json", surface)


if __name__ == "__main__":
    main()
