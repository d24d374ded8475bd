"""Times gawain.minimize against scipy.optimize.minimize, side by side, with Python functions.

    python bench/everyday.py [calls] [large] [callback] [resume] [--only TEXT] [--seconds S] [--cpu]

Both get the same arguments and their default options. Each time is the least of
alternating repeats. An answer is right if it is feasible to 1e-6, and its objective
is within 1e-5 (relative, above 1) of the best that either solver finds with tight tolerances.
"""

import argparse
import os
import pickle
import time
import warnings
from collections.abc import Callable, Sequence
from statistics import geometric_mean, mean
from typing import Any

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # threads only slow SciPy at these sizes

import numpy as np
import scipy.optimize
from everyday_problems import Keywords, constraints_of, problems, without_gradients
from scipy.optimize import Bounds, OptimizeResult

import gawain

SOLVERS = (gawain.minimize, scipy.optimize.minimize)
FEASIBLE, CLOSE = 1e-6, 1e-5
LEAST_REPEATS, BARE_CALLS = 3, 3000

Clock = Callable[[], float]


def race(
    keywords: Keywords, seconds: float, clock: Clock, solvers: Sequence[Callable] = SOLVERS
) -> tuple[list[float], list[OptimizeResult]]:
    """Return each solver's least time and its result."""
    times, deadline, repeats = [np.inf] * len(solvers), clock() + seconds, 0
    while repeats < LEAST_REPEATS or clock() < deadline:
        results, repeats = [], repeats + 1
        for k, solver in enumerate(solvers):
            began = clock()
            results.append(solver(**keywords))
            times[k] = min(times[k], clock() - began)
    return times, results


def value_if_feasible(keywords: Keywords, x: np.ndarray) -> float:
    violations = [0.0]
    for constraint in constraints_of(keywords):
        value = np.atleast_1d(constraint["fun"](x))
        violations.append(np.max(np.abs(value) if constraint["type"] == "eq" else -value))
    for value, (low, high) in zip(x, keywords.get("bounds", ()), strict=False):
        violations += [0 if low is None else low - value, 0 if high is None else value - high]
    return keywords["fun"](x) if np.max(violations) <= FEASIBLE else np.inf


def verdict(value: float, best: float) -> str:
    return "right" if value <= best + CLOSE * max(1.0, abs(best)) < np.inf else "WRONG"


def whole_calls(only: str, seconds: float, clock: Clock) -> None:
    print(f"{'':32}{'':>4}{'milliseconds':>20}{'':>7}{'calls of fun':>16}{'answer':>14}")
    print(f"{'problem':32}{'n':>4}{'gawain':>10}{'scipy':>10}{'ratio':>7}", end="")
    print(f"{'gawain':>8}{'scipy':>8}{'gawain':>8}{'scipy':>6}")
    ratios: dict[str, list[float]] = {"gradients": [], "none": []}
    verdicts, calls = [], []
    for name, exact in problems().items():
        if only not in name:
            continue
        tight = [solver(**exact, tol=1e-12, options={"maxiter": 2000}) for solver in SOLVERS]
        best = min(value_if_feasible(exact, result.x) for result in tight)
        for given, keywords in (("gradients", exact), ("none", without_gradients(exact))):
            (ours, theirs), results = race(keywords, seconds, clock)
            ratios[given].append(ours / theirs)
            calls.append(results[0].nfev)
            verdicts.append([verdict(value_if_feasible(exact, r.x), best) for r in results])
            print(
                f"{name + ', ' + given:32}{len(exact['x0']):4}{ours * 1e3:10.3f}"
                f"{theirs * 1e3:10.3f}{ours / theirs:7.2f}{results[0].nfev:8}{results[1].nfev:8}"
                f"{verdicts[-1][0]:>8}{verdicts[-1][1]:>6}",
                "" if results[0].success else results[0].status_name,
                flush=True,
            )
    both = ratios["gradients"] + ratios["none"]
    ours_right, theirs_right = (column.count("right") for column in zip(*verdicts, strict=True))
    print(
        f"time ratio: geometric mean {geometric_mean(both):.2f} "
        f"({geometric_mean(ratios['gradients']):.2f} with gradients, "
        f"{geometric_mean(ratios['none']):.2f} without), largest {max(both):.2f}\n"
        f"gawain's calls of fun: geometric mean {geometric_mean(calls):.1f}, total {sum(calls)}\n"
        f"right answers of {len(both)}: gawain {ours_right}, scipy {theirs_right}"
    )


def large_problems(n: int) -> dict[str, Keywords]:
    """Return bound-constrained problems whose function gives its gradient too."""
    rng = np.random.default_rng(0)
    noisy = np.sin(np.arange(n) / 300) + rng.normal(0, 0.3, n)
    stiffness, centre = np.logspace(0, 3, n), rng.normal(size=n)

    def smoothing(x: np.ndarray) -> tuple[float, np.ndarray]:
        jumps, misfit = np.diff(x), x - noisy
        lengths = np.sqrt(jumps**2 + 1e-2)
        slopes = np.diff(jumps / lengths, prepend=0, append=0)
        return misfit @ misfit + lengths.sum(), 2 * misfit - slopes

    def springs(x: np.ndarray) -> tuple[float, np.ndarray]:
        force = stiffness * (x - centre)
        return force @ (x - centre) / 2, force

    def valleys(x: np.ndarray) -> tuple[float, np.ndarray]:
        a, gap = x[::2], x[1::2] - x[::2] ** 2
        gradient = np.column_stack([2 * (a - 1) - 400 * a * gap, 200 * gap]).ravel()
        return 100 * gap @ gap + (a - 1) @ (a - 1), gradient

    return {
        "smoothing": {"fun": smoothing, "x0": np.zeros(n), "bounds": Bounds(-0.8, 0.8)},
        "springs": {"fun": springs, "x0": np.zeros(n), "bounds": Bounds(-1.0, 1.0)},
        "valleys": {"fun": valleys, "x0": rng.uniform(-1, 0, n), "bounds": Bounds(-2.0, 0.9)},
    }


def large(only: str, seconds: float, clock: Clock) -> None:
    ratios = []
    for name, keywords in large_problems(100_000).items():
        if only not in name:
            continue
        (ours, theirs), results = race({**keywords, "jac": True}, seconds, clock)
        ratios.append(ours / theirs)
        best = min(result.fun for result in results)
        print(
            f"{name}, 100,000 variables: gawain {ours:.3f} s, L-BFGS-B {theirs:.3f} s, ratio "
            f"{ratios[-1]:.2f}; calls {results[0].nfev} and {results[1].nfev}; answers "
            f"{verdict(results[0].fun, best)} and {verdict(results[1].fun, best)}",
            flush=True,
        )
    print(f"time ratio: geometric mean {geometric_mean(ratios):.2f}")


def callback_cost(_: str, seconds: float, clock: Clock) -> None:
    """Time whole solves that are nearly all finite differences, less the function's own time."""

    def fun(x: np.ndarray) -> float:
        a, b = x.item(0), x.item(1)
        return 100.0 * (b - a * a) * (b - a * a) + (1.0 - a) * (1.0 - a)

    def bare_calls(fun: Callable[[np.ndarray], float], x0: np.ndarray, **_: Any) -> OptimizeResult:
        for _call in range(BARE_CALLS):
            fun(x0)
        return OptimizeResult(nfev=BARE_CALLS)

    keywords = {"fun": fun, "x0": np.zeros(100), "bounds": Bounds(-5.0, 5.0)}
    times, results = race(keywords, 5 * seconds, clock, (*SOLVERS, bare_calls))
    ours, theirs, bare = (1e6 * t / res.nfev for t, res in zip(times, results, strict=True))
    print(
        f"own time for each call of fun, the solver's work included, 100 variables: "
        f"gawain {ours - bare:.2f} µs, scipy {theirs - bare:.2f} µs"
    )


def resumed_calls(keywords: Keywords, iterations: int) -> int:
    """Return the calls of a solve that is stopped after so many iterations, pickled and resumed."""

    def stop(intermediate_result: OptimizeResult) -> None:
        if intermediate_result.nit >= iterations:
            raise StopIteration

    first = pickle.loads(pickle.dumps(gawain.minimize(**keywords, callback=stop)))
    return int(first.nfev + gawain.minimize(**keywords, options={"warm_start": first}).nfev)


def resume(only: str, *_: object) -> None:
    ratios = {}
    for name, exact in problems().items():
        for given, keywords in (("gradients", exact), ("none", without_gradients(exact))):
            if only in name:
                whole = gawain.minimize(**keywords)
                ratios[f"{name}, {given}"] = resumed_calls(keywords, whole.nit // 2) / whole.nfev
    worst = max(ratios, key=ratios.__getitem__)
    print(
        f"calls when resumed halfway, over an unbroken solve's: mean {mean(ratios.values()):.2f}, "
        f"largest {ratios[worst]:.2f} ({worst})"
    )


def main() -> None:
    parts = {"calls": whole_calls, "large": large, "callback": callback_cost, "resume": resume}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; the default is all")
    parser.add_argument("--only", default="", metavar="TEXT", help="problems with this in the name")
    parser.add_argument("--seconds", type=float, default=0.3, metavar="S", help="for each race")
    parser.add_argument("--cpu", action="store_true", help="use CPU time, on a busy machine")
    arguments = parser.parse_args()
    clock = time.process_time if arguments.cpu else time.perf_counter
    if not set(arguments.parts) <= set(parts):
        parser.error(f"the parts are {', '.join(parts)}")
    warnings.simplefilter("ignore", RuntimeWarning)
    print(f"Gawain {gawain.__version__}, SciPy {scipy.__version__}")
    for name in arguments.parts or parts:
        print()
        parts[name](arguments.only, arguments.seconds, clock)


if __name__ == "__main__":
    main()
