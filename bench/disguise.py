"""Small CUTEst problems in other units, solved by `minimize` and judged in the original ones.

    python bench/disguise.py LIST.tsv SIF_FOLDER [--seed N] [--every K] [--scipy] [--out FILE]

README.md defines the disguises and the verdicts.
"""

import collections
import statistics

import numpy as np
from scipy import optimize
from small_runs import DERIVATIVES, generator, new_parser, run_list

import gawain

DISGUISES = ("plain", "units", "origin", "objective", "rows", "big_m")
VERDICTS = ("solved", "false", "modest", "missed")
TOLERANCE, BIG_M, SECONDS = 1e-4, 1e8, 3


def dense(matrix):
    return matrix.toarray() if hasattr(matrix, "toarray") else np.asarray(matrix)


def dress(p, disguise, derivatives, rng):
    """Return the keywords of minimize in the variables u, and the map from u back to x."""
    n, extra = p.n, int(disguise == "big_m")
    unit = 10 ** rng.uniform(-4, 4, n) if disguise == "units" else np.ones(n)
    origin = 10 ** rng.uniform(3, 6, n) * (np.arange(n) % 2 == 0) * (disguise == "origin")
    weight = 10 ** rng.uniform(-9, 9) if disguise == "objective" else 1.0
    row = 10 ** rng.uniform(-4, 4, p.m) if disguise == "rows" else np.ones(p.m)

    def original(u):
        return np.clip((u[:n] - origin) * unit, p.bounds.lb, p.bounds.ub)

    def forward(x, last):
        return np.r_[x / unit + origin, [last] * extra]

    def square(matrix):
        return np.pad(dense(matrix) * np.outer(unit, unit), (0, extra))

    keywords = {
        "fun": lambda u: weight * p.fun(original(u)) + BIG_M * u[n:].sum(),
        "x0": forward(np.clip(p.x0, p.bounds.lb, p.bounds.ub), 0.0),
        "constraints": [],
    }
    if np.isfinite([p.bounds.lb, p.bounds.ub]).any():
        keywords["bounds"] = optimize.Bounds(
            forward(p.bounds.lb, -np.inf), forward(p.bounds.ub, np.inf)
        )
    if derivatives != "none":
        keywords["jac"] = lambda u: np.r_[weight * unit * p.jac(original(u)), [BIG_M] * extra]
    if derivatives == "hessians":
        keywords["hess"] = lambda u: weight * square(p.hess(original(u)))
    if p.constraints:
        (c,), given = p.constraints, {}
        if derivatives != "none":
            given["jac"] = lambda u: np.pad(
                row[:, None] * dense(c.jac(original(u))) * unit, ((0, 0), (0, extra))
            )
        if derivatives == "hessians":
            given["hess"] = lambda u, v: square(c.hess(original(u), row * v))
        rows = optimize.NonlinearConstraint(
            lambda u: row * c.fun(original(u)), row * c.lb, row * c.ub, **given
        )
        keywords["constraints"].append(rows)
    if extra:
        keywords["constraints"].append(optimize.LinearConstraint(np.r_[np.zeros(n), 1], 0, np.inf))
    return keywords, original


def is_right(p, x, best):
    """The CUTEst judge's test with every tolerance at 1e-4, and least-squares multipliers."""
    z, low, high, A = x, p.bounds.lb, p.bounds.ub, np.eye(p.n)
    for c in p.constraints:
        z, low, high, A = (
            np.r_[z, c.fun(x)],
            np.r_[low, c.lb],
            np.r_[high, c.ub],
            np.vstack([A, dense(c.jac(x))]),
        )
    below, above = (
        gap / np.maximum(1, np.where(np.isfinite(limit), abs(limit), 1))
        for gap, limit in ((z - low, low), (high - z, high))
    )
    if not np.minimum(below, above).min() >= -TOLERANCE:
        return False
    if p.fun(x) <= best + TOLERANCE * max(1, abs(best)):
        return True
    g, gaps = p.jac(x), np.r_[below, above].clip(0, 1)
    system = np.vstack([np.hstack([A.T, -A.T]), np.diag(gaps)])
    target = np.r_[g, np.zeros(len(gaps))]
    if not (np.isfinite(system).all() and np.isfinite(g).all()):
        return False
    residual = system @ optimize.nnls(system, target, maxiter=100 * len(gaps))[0] - target
    return abs(residual).max() <= TOLERANCE * max(1, abs(g).max())


def runs(p, entry, args):
    for derivatives in DERIVATIVES[: 2 if args.scipy else 3]:
        for disguise in DISGUISES:
            if disguise == "rows" and not p.m:
                continue
            keywords, original = dress(p, disguise, derivatives, generator(p, args.seed))
            if args.scipy:
                res = optimize.minimize(**keywords)
            else:
                res = gawain.minimize(**keywords, options={"time_limit": SECONDS})
            right = bool(is_right(p, original(res.x), float(entry["best_f"])))
            verdict = [["missed", "modest"], ["false", "solved"]][bool(res.success)][right]
            yield derivatives, disguise, verdict, res.nfev
            if disguise == "plain" and verdict != "solved":
                break


def report(results):
    plain = {r[:2]: r[4] for r in results if r[2:4] == ("plain", "solved")}
    print("| Derivatives | Disguise | Runs | Solved | False | Modest | Missed | Calls over plain |")
    print("|---|---|" + "---:|" * 6)
    for derivatives in DERIVATIVES:
        for disguise in DISGUISES:
            part = [r for r in results if r[1:3] == (derivatives, disguise)]
            count = collections.Counter(r[3] for r in part)
            ratios = [(r[4] + 1) / (plain[r[:2]] + 1) for r in part if r[3] == "solved"]
            if part:
                counts = " | ".join(str(count[verdict]) for verdict in VERDICTS)
                mean = statistics.geometric_mean(ratios) if ratios else np.nan
                print(f"| {derivatives} | {disguise} | {len(part)} | {counts} | {mean:.2f} |")
    count = collections.Counter(r[3] for r in results if r[2] != "plain")
    total, crashed = count.total(), sum(r[3] == "crashed" for r in results)
    print(
        f"\n{total} disguised runs: {count['solved'] / total:.1%} solved, "
        f"{count['false'] / total:.2%} false successes, {crashed} crashes; "
        f"{len(plain)} plain runs solved"
    )


def main():
    parser = new_parser(__doc__)
    parser.add_argument("--scipy", action="store_true")
    args = parser.parse_args()

    def wanted(entry):
        return entry["best_f"] and int(entry["n"]) <= 20 and int(entry["m"]) <= 40

    report(run_list(args, wanted, runs, ("none", "plain", "crashed", 0)))


if __name__ == "__main__":
    main()
