"""The command line. It imports nothing numerical until the number of threads is fixed."""

import argparse
import os
import signal
import subprocess
import sys
from pathlib import Path

THREAD_VARIABLES = ("GOMAXPROCS", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")


def words(text: str) -> list[str]:
    return text.replace(",", " ").split()


def assignment(text: str) -> tuple[str, str]:
    name, value = text.split("=", 1)
    return name, value


def positive(text: str) -> float:
    if not 0 < float(text) < float("inf"):
        raise ValueError(text)
    return float(text)


def choosing_problems() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False)
    add = parser.add_argument_group("choosing problems").add_argument
    add(
        "--cutest",
        type=Path,
        default=os.environ.get("CUTEST"),
        metavar="DIR",
        help="the folder (default $CUTEST)",
    )
    add("--set", default="small", help="the list DIR/SET.tsv (default small)")
    add("--names", type=words, metavar="A,B*", help="names or shell patterns")
    add(
        "--kind", choices=["constrained", "bounds"], help="with constraints, or with at most bounds"
    )
    add("--solvable", action="store_true", help="only problems with a best_f")
    add("--max-n", type=int, metavar="N", help="at most N variables")
    add("--max-size", type=int, metavar="N", help="at most N variables and constraints together")
    add(
        "--every",
        type=int,
        default=1,
        choices=range(1, 101),
        metavar="K",
        help="every K-th problem",
    )
    add(
        "--losses",
        type=Path,
        metavar="FILE",
        help="only problems that Gawain did not solve in that run",
    )
    return parser


def solving() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(add_help=False)
    add = parser.add_argument_group("solving").add_argument
    add("--out", type=Path, metavar="FILE", help="write the results as TSV")
    add(
        "--time-limit",
        type=positive,
        metavar="S",
        help="seconds for each solve (default 5; 15 for wide, 60 for large)",
    )
    add(
        "--threads",
        type=int,
        default=1,
        choices=range(1, 1025),
        metavar="N",
        help="for every solver (default 1)",
    )
    add(
        "-o",
        "--option",
        type=assignment,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="for Gawain",
    )
    add(
        "--library",
        type=Path,
        metavar="FILE",
        help="a libgawain.so (default: build this checkout's)",
    )
    return parser


def command_line() -> argparse.ArgumentParser:
    timing, plotting = (
        argparse.ArgumentParser(add_help=False),
        argparse.ArgumentParser(add_help=False),
    )
    timing.add_argument(
        "--cpu", action="store_true", help="compare CPU time, which is steadier on a busy machine"
    )
    plotting.add_argument(
        "--profile", type=Path, metavar="FILE", help="draw performance profiles, as .svg or .png"
    )
    parser = argparse.ArgumentParser(
        prog="python -m bench.cutest", description="Gawain and its peers on CUTEst."
    )
    add = parser.add_subparsers(dest="command", required=True).add_parser

    run = add(
        "run",
        parents=[choosing_problems(), solving(), timing, plotting],
        help="solve, judge and report",
    )
    run.add_argument(
        "-s", "--solvers", type=words, default=["gawain"], metavar="A,B", help="default: gawain"
    )
    run.add_argument(
        "--once",
        action="store_true",
        help="keep one process for Gawain and repeat no solve: quicker, with rougher times",
    )
    run.add_argument(
        "--against",
        type=Path,
        action="append",
        default=[],
        metavar="FILE",
        help="add earlier results",
    )

    add(
        "warm",
        parents=[choosing_problems(), solving()],
        help="re-solve after a 1%% change, warm and cold",
    )

    report = add(
        "report", parents=[choosing_problems(), timing, plotting], help="report on saved results"
    )
    report.add_argument("files", type=Path, nargs="+", metavar="FILE")
    report.add_argument(
        "-s", "--solvers", type=words, metavar="A,B", help="default: all in the files"
    )

    compare = add("compare", parents=[timing], help="compare two runs problem by problem")
    compare.add_argument("old", type=Path)
    compare.add_argument("new", type=Path)
    return parser


def main() -> None:
    arguments = command_line().parse_args()
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, str(getattr(arguments, "threads", 1))))
    signal.signal(
        signal.SIGTERM, signal.default_int_handler
    )  # so that no child or file is left behind
    from . import commands

    try:
        print(getattr(commands, arguments.command)(arguments))
    except (OSError, ValueError, subprocess.CalledProcessError) as error:
        sys.exit(f"error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main()
