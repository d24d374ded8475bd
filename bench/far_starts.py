"""Small CUTEst problems from far starts. A success is false if a lower point lies near it.

    python bench/far_starts.py LIST.tsv SIF_FOLDER [--max-n N] [--every K] [--seed N] [--out FILE]

README.md defines the starts and the verdicts.
"""

import argparse
import copy
from collections import Counter
from collections.abc import Iterator

import numpy as np
from disguise import dress
from scipy.optimize import Bounds, OptimizeResult
from small_runs import DERIVATIVES, Entry, generator, new_parser, run_list

import gawain

FACTORS = (3, 100, 10_000)
BOX, LOWER, FEASIBLE, SECONDS = 0.1, 1e-4, 1e-6, 1
# So that the second solve goes on from a point that has a certificate.
AIM = 1e-12


def size(x: np.ndarray) -> np.ndarray:
    return np.maximum(1, np.abs(x))


def fall_nearby(p: gawain.SifProblem, res: OptimizeResult) -> float:
    """Return how much lower a second solve gets in a box, as a share of max(1, |f|)."""
    boxed, reach = copy.copy(p), BOX * size(res.x)
    boxed.x0 = res.x
    boxed.bounds = Bounds(
        np.maximum(p.bounds.lb, res.x - reach), np.minimum(p.bounds.ub, res.x + reach)
    )
    near = boxed.solve(aim=AIM, time_limit=SECONDS)
    fall = res.fun - near.fun
    for rows in p.constraints:
        c = rows.fun(near.x)
        held = np.clip(c, rows.lb, rows.ub)
        if not np.all(abs(c - held) <= FEASIBLE * size(held)):
            return 0.0
        fall -= np.fmax(abs(res.v[0]), abs(near.v[0])) @ abs(c - held)
    return float(fall / size(res.fun))


def runs(p: gawain.SifProblem, _: Entry, args: argparse.Namespace) -> Iterator[tuple]:
    rng = generator(p, args.seed)
    for factor in FACTORS:
        far = p.x0 + factor * size(p.x0) * rng.uniform(-1, 1, p.n)
        for derivatives in DERIVATIVES:
            keywords = dress(p, "plain", derivatives, rng)[0]
            keywords["x0"] = np.clip(far, p.bounds.lb, p.bounds.ub)
            res = gawain.minimize(**keywords, options={"time_limit": SECONDS})
            fall = fall_nearby(p, res) if res.success else np.nan
            verdict = "false" if fall > LOWER else res.status_name
            yield derivatives, factor, verdict, res.nfev, res.fun, fall


def report(results: list[tuple]) -> None:
    def counts(rows: list[tuple]) -> tuple[int, int, int]:
        count = Counter(row[3] for row in rows)
        return len(rows) - count["crashed"], count["success"] + count["false"], count["false"]

    print("| Derivatives | Factor | Runs | Successes | False |\n|---|" + "---:|" * 4)
    for derivatives in DERIVATIVES:
        for factor in FACTORS:
            part = [row for row in results if row[1:3] == (derivatives, factor)]
            print(f"| {derivatives} | {factor} | {' | '.join(map(str, counts(part)))} |")
    total, successes, false = counts(results)
    print(f"\n{total} runs: {successes} successes, {false} false, {len(results) - total} crashes")


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--max-n", type=int, default=20)
    args = parser.parse_args()
    crashed = "none", 0, "crashed", 0, np.nan, np.nan
    report(run_list(args, lambda entry: int(entry["n"]) <= args.max_n, runs, crashed))


if __name__ == "__main__":
    main()
