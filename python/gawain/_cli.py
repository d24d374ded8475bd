"""The `gawain` command."""

import argparse
import contextlib
import json
import math
import os
import sys
import textwrap
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from ._library import option_table, version
from ._sif import load_sif

SOLVED, NOT_SOLVED, BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 0, 1, 2, 130, 141

_EXIT_CODES = "Exit codes: 0 solved, 1 not solved, 2 bad input, 130 interrupted."
_REPORTED = (
    "success status status_name message method fun optimality constr_violation "
    "nit nfev njev nhev x v"
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit code."""
    arguments = _parser().parse_args(argv)
    try:
        code: int = arguments.run(arguments)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # for the flush at exit
        return PIPE_CLOSED
    except (OSError, ValueError, MemoryError) as error:
        print(f"gawain: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print("gawain: interrupted", file=sys.stderr)
        return INTERRUPTED
    return code


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gawain", description="Solve smooth nonlinear programs.", epilog=_EXIT_CODES
    )
    parser.add_argument("--version", action="version", version=f"gawain {version()}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    solve = commands.add_parser("solve", help="solve a SIF file", epilog=_EXIT_CODES)
    solve.add_argument("file", metavar="FILE", help="the problem, in SIF")
    for flags, text in (
        (("-p", "--parameter"), "set one of the file's $-PARAMETER values"),
        (("-o", "--option"), "set an option; `gawain options` lists them"),
    ):
        solve.add_argument(
            *flags, action="append", default=[], type=_assignment, metavar="NAME=VALUE", help=text
        )
    methods = option_table()["method"].range.split()
    solve.add_argument("--method", type=str.lower, choices=methods, help="the default is auto")
    solve.add_argument("--json", action="store_true", help="print the result, with x, as JSON")
    solve.set_defaults(run=_solve)

    options = commands.add_parser("options", help="list the options")
    options.add_argument("--json", action="store_true", help="print them as JSON")
    options.set_defaults(run=_list_options)
    return parser


def _assignment(text: str) -> tuple[str, str]:
    name, _, value = text.partition("=")
    if not name.strip() or not value.strip():
        raise argparse.ArgumentTypeError(f"expected NAME=VALUE, not {text!r}")
    return name.strip(), value.strip()


def _solve(arguments: argparse.Namespace) -> int:
    options = dict(arguments.option)
    for name in options:
        if name not in option_table():
            raise ValueError(f"unknown option {name!r}; `gawain options` lists them")
    method = options.pop("method", None)
    problem = load_sif(arguments.file, **dict(arguments.parameter))
    began = time.perf_counter()
    with contextlib.redirect_stdout(sys.stderr if arguments.json else sys.stdout):
        result = problem.solve(arguments.method or method, **options)
    report = {"name": problem.name, "n": problem.n, "m": problem.m}
    report |= {name: result[name] for name in _REPORTED.split()}
    report["seconds"] = time.perf_counter() - began
    print(json.dumps(_plain(report)) if arguments.json else _summary(report))
    return SOLVED if result.success else NOT_SOLVED


def _plain(value: Any) -> Any:
    """Return what strict JSON can hold, with null for NaN and infinity."""
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | np.ndarray):
        return [_plain(entry) for entry in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _summary(report: dict[str, Any]) -> str:
    return textwrap.dedent("""\
        {name}: {n} variables, {m} constraints
        {message}
          status       {status_name}
          objective    {fun:.10g}
          optimality   {optimality:.2e}
          violation    {constr_violation:.2e}
          method       {method}
          iterations   {nit}
          evaluations  {nfev}
          seconds      {seconds:.3g}""").format(**report)


def _list_options(arguments: argparse.Namespace) -> int:
    options = option_table().values()
    if arguments.json:
        print(json.dumps([option._asdict() for option in options], indent=2))
        return SOLVED
    for option in options:
        allowed = f": {option.range}" if option.range else ""
        print(f"{option.name} = {option.default}  ({option.type}{allowed})")
        print(textwrap.fill(option.help, 80, initial_indent="    ", subsequent_indent="    "))
    return SOLVED
