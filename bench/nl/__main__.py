"""python -m bench.nl values|solve|speed FOLDER"""

import argparse
from pathlib import Path

from gawain._cli import EXECUTABLE

from . import solve, speed, values
from .models import read_models


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.nl")
    parser.add_argument("measure", choices=["values", "solve", "speed"])
    parser.add_argument("folder", type=Path, help="holds models.tsv and the files that it lists")
    parser.add_argument("--only", default="", help="a regular expression for the files' names")
    parser.add_argument("--executable", default=EXECUTABLE, help="gawain, or an ipopt to compare")
    parser.add_argument("--seconds", type=float, default=15, help="the time limit for a model")
    parser.add_argument("--option", action="append", default=[], metavar="NAME=VALUE")
    parser.add_argument("--out", type=Path, help="a table with each model's solve")
    arguments = parser.parse_args()
    models = read_models(arguments.folder, arguments.only)
    if arguments.measure == "values":
        values.report(models)
    elif arguments.measure == "speed":
        speed.report(models, arguments.executable)
    else:
        solver = solve.Solver(arguments.executable, arguments.seconds, arguments.option)
        solve.report(models, solver, arguments.out)


if __name__ == "__main__":
    main()
