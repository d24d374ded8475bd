"""Solves seeded families of models with known answers, and counts the outcomes."""

import argparse
import runpy
import statistics
import warnings
from collections import Counter

import numpy as np
from scipy import optimize

import gawain

from .judge import OUTCOMES, judge
from .models import FAMILIES
from .parts import Family, instance
from .solve import LEVELS, Minimize, solve


def measure(
    family: Family, minimize: Minimize, args: argparse.Namespace
) -> tuple[Counter, list[float]]:
    """Return the counts by outcome and level, and the calls over SciPy's where both solve."""
    counts, ratios = Counter(), []
    for index in range(args.runs):
        model = instance(family, args.seed, index)
        for level in LEVELS if model.get("smooth", True) else LEVELS[:2]:
            verdict, x, calls = solve(minimize, model, level)
            outcome, error = judge(model, verdict, x)
            counts.update(["runs", outcome, (outcome, level)])
            if outcome != "solved" and args.misses:
                name = f"{family.__name__} {index} {level}"
                print(f"  {name}: {outcome}, {verdict}, error {error:.2g}, {calls} calls")
            if outcome == "solved" and level != "hessians":
                *theirs, their_calls = solve(optimize.minimize, model, level)
                if judge(model, *theirs)[0] == "solved":
                    ratios.append(calls / their_calls)
    return counts, ratios


def summary(counts: Counter, ratios: list[float]) -> str:
    ratio = statistics.geometric_mean(ratios) if ratios else np.nan
    counted = " ".join(f"{name} {counts[name]}" for name in ("runs", *OUTCOMES))
    return f"{counted} calls_ratio {ratio:.2f}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.families", description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--runs", type=int, default=20, help="instances of each family")
    parser.add_argument("--scipy", action="store_true", help="measure SciPy, not Gawain")
    parser.add_argument("--only", help="names of families, with commas between")
    parser.add_argument("--module", help="a file whose FAMILIES run in place of these")
    parser.add_argument("--misses", action="store_true", help="list every run that is not solved")
    args = parser.parse_args()
    listed = runpy.run_path(args.module)["FAMILIES"] if args.module else FAMILIES
    families = {family.__name__: family for family in listed}
    names = args.only.split(",") if args.only else list(families)
    if not set(names) <= set(families):
        parser.error(f"the families are {', '.join(families)}")
    minimize = optimize.minimize if args.scipy else gawain.minimize
    warnings.simplefilter("ignore")
    total, all_ratios = Counter(), []
    for name in names:
        counts, ratios = measure(families[name], minimize, args)
        by_level = "/".join(str(counts["false", level]) for level in LEVELS)
        print(f"{name:20} {summary(counts, ratios)} false_by_level {by_level}", flush=True)
        total += counts
        all_ratios += ratios
    print(summary(total, all_ratios))


if __name__ == "__main__":
    main()
