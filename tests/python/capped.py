"""What a child process does under a memory cap."""

import os
import sys
import traceback

import numpy as np
from scipy.optimize import Bounds, NonlinearConstraint
from scipy.sparse import csr_array, diags_array

from gawain import load_nl, load_sif, minimize

# A method has taken its memory after a few iterations.
BRIEF = {"maxiter": 12, "time_limit": 0.5}

if sys.platform != "win32":
    import resource

    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
# BLAS ends the process if it cannot have its buffers, so it takes them before any cap.
np.eye(300) @ np.ones((300, 300))


def leave_room(limit, mib):
    """Cap the address space ("AS") or the data ("DATA") at so many MiB above what is in use."""
    with open("/proc/self/status") as status:
        fields = dict(line.split(":", 1) for line in status)
    used = int(fields[{"AS": "VmSize", "DATA": "VmData"}[limit]].split()[0]) << 10
    which = getattr(resource, "RLIMIT_" + limit)
    resource.setrlimit(which, (used + (int(mib) << 20), resource.getrlimit(which)[1]))


def attempt(work, *arguments, **keywords):
    try:
        work(*arguments, **keywords)
    except MemoryError:
        return "refused"
    return "returned"


def solve_small():
    assert minimize(lambda x: (x - 1) @ (x - 1), [3.0, 4.0], bounds=[(0, 5)] * 2).success


def solve_large(n, region, method=None, order=1, **options):
    """Solve in a box or a ball, with derivatives up to that order."""
    target, work = np.linspace(-1, 2, n), np.empty(n)

    # These work in place, so that it is the solver that runs short of memory, and not NumPy.
    def fun(x):
        return np.cosh(np.subtract(x, target, out=work), out=work).sum()

    def jac(x):
        return np.sinh(np.subtract(x, target, out=work), out=work)

    given = {"bounds": Bounds(0, 1), "jac": jac if order else None}
    ball = {"jac": lambda x: 2 * x[None]} if order else {}
    if order == 2:
        given["hess"] = lambda x: diags_array(np.cosh(x - target), format="csr")
        ball = {
            "jac": lambda x: csr_array(2 * x[None]),
            "hess": lambda x, v: diags_array(np.full(n, 2 * v[0]), format="csr"),
        }
    if region == "ball":
        given["constraints"] = NonlinearConstraint(lambda x: x @ x, -np.inf, 1, **ball)
    minimize(fun, np.full(n, 0.5), method=method, options={**BRIEF, **options}, **given)


def solve_file(path, method=None, **parameters):
    problem = load_nl(path) if path.endswith(".nl") else load_sif(path, **parameters)
    problem.solve(method, **BRIEF)


def in_fork(work):
    """Run work in a fork, which starts its own runtime. Print how it ended, if that was badly."""
    if child := os.fork():
        code = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        if code:
            print(f"killed({code})", flush=True)
        return
    try:
        work()
    except BaseException:
        traceback.print_exc()
        os._exit(1)
    os._exit(0)
