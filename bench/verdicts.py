"""Prints the verdict on each problem of a CUTEst list, so that `diff` can compare two systems.

python bench/verdicts.py DIR/small.tsv
"""

import argparse
import csv
from pathlib import Path

import gawain


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("list", type=Path, help="a list, with the folder sif beside it")
    parser.add_argument("--time-limit", type=float, default=5, help="seconds for each problem")
    given = parser.parse_args()
    for row in csv.DictReader(given.list.read_text("utf-8").splitlines(), delimiter="\t"):
        parameters = dict(p.split("=") for p in row.get("parameters", "").split(",") if p)
        try:
            problem = gawain.load_sif(given.list.parent / f"sif/{row['name']}.SIF", **parameters)
        except ValueError:
            print(row["name"], "unreadable", sep="\t")
            continue
        res = problem.solve(time_limit=given.time_limit, threads=1)
        print(row["name"], res.status_name, res.nit, float(res.fun), sep="\t", flush=True)


if __name__ == "__main__":
    main()
