"""The commands of the command line. Each returns its report."""

import importlib.util
import os
import sys
import tempfile
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from fnmatch import fnmatchcase
from pathlib import Path

from . import profiles, records
from . import report as reports
from . import warm as warm_starts
from .isolation import Worker
from .measure import measure
from .native import Libraries
from .outcome import Settings
from .records import Instance, Row, read_rows
from .solvers import SOLVERS

PROGRESS_LINES = 10  # when the output is not a terminal
TIME_LIMITS = {"large": 60, "wide": 15}  # in seconds, for each solve


def run(arguments: Namespace) -> str:
    solvers, instances = arguments.solvers, chosen(arguments)
    if unknown := [name for name in solvers if name not in SOLVERS]:
        raise ValueError(f"no solver {', '.join(unknown)}: choose from {', '.join(SOLVERS)}")
    if "uno" in solvers and importlib.util.find_spec("unopy") is None:
        raise ValueError("Uno comes from the unopy package: pip install unopy")
    earlier = [
        row for path in arguments.against for row in read_rows(path) if row.solver not in solvers
    ]
    given = settings(arguments, repeat=not arguments.once)
    with prepared(arguments.library, shared=arguments.once) as worker:
        if any(name.startswith("ipopt") for name in solvers):
            worker.libraries.build_ipopt()
        rows = sweep(
            instances,
            lambda i: [measure(worker, i, name, given) for name in solvers],
            arguments.out,
        )
    return summarise(rows + earlier, instances, arguments)


def warm(arguments: Namespace) -> str:
    instances, given = chosen(arguments), settings(arguments, repeat=False)
    with prepared(arguments.library, shared=True) as worker:
        rows = sweep(
            instances,
            lambda instance: warm_starts.measure(worker, instance, given),
            arguments.out,
        )
    left_out = len(instances) - len({row.instance for row in rows})
    note = f"Left out: {left_out} of {len(instances)}, unsolved at first or unmoved by the change."
    return reports.joined([note, reports.summary(reports.by_solver(rows), "seconds")], "\n\n")


def report(arguments: Namespace) -> str:
    rows = [row for path in arguments.files for row in read_rows(path)]
    rows = [row for row in rows if arguments.solvers is None or row.solver in arguments.solvers]
    return summarise(rows, chosen(arguments), arguments)


def compare(arguments: Namespace) -> str:
    old, new = (reports.by_solver(read_rows(path)) for path in (arguments.old, arguments.new))
    return reports.comparison(old, new, clock(arguments))


def chosen(arguments: Namespace) -> list[Instance]:
    if arguments.cutest is None:
        raise ValueError("name the folder of problems with --cutest or $CUTEST")
    instances = records.read_instances(arguments.cutest, arguments.set)
    if arguments.names:
        named = {p: {i.name for i in instances if fnmatchcase(i.name, p)} for p in arguments.names}
        if unknown := [pattern for pattern, names in named.items() if not names]:
            raise ValueError(f"{arguments.set}.tsv has no problem {', '.join(unknown)}")
        instances = [i for i in instances if any(i.name in names for names in named.values())]
    if arguments.losses:
        lost = {
            r.name
            for r in read_rows(arguments.losses)
            if r.solver.startswith("gawain") and not r.solved
        }
        instances = [i for i in instances if i.name in lost]
    instances = [i for i in instances if is_in_class(i, arguments)][:: arguments.every]
    if not instances:
        raise ValueError("no problem fits the choice")
    return instances


def is_in_class(instance: Instance, arguments: Namespace) -> bool:
    return (
        arguments.kind in (None, "constrained" if instance.m else "bounds")
        and (not arguments.solvable or instance.best_f is not None)
        and (arguments.max_n is None or instance.n <= arguments.max_n)
        and (arguments.max_size is None or instance.n + instance.m <= arguments.max_size)
    )


def settings(arguments: Namespace, repeat: bool) -> Settings:
    time_limit = arguments.time_limit or TIME_LIMITS.get(arguments.set, 5)
    return Settings(time_limit, arguments.threads, tuple(arguments.option), repeat)


def clock(arguments: Namespace) -> str:
    return "cpu_seconds" if arguments.cpu else "seconds"


@contextmanager
def prepared(library: Path | None, shared: bool) -> Iterator[Worker]:
    with tempfile.TemporaryDirectory(prefix="gawain-bench-") as folder:
        libraries = Libraries(Path(folder))
        libraries.copy_gawain(library)
        with closing(Worker(libraries, shared)) as worker:
            yield worker


def sweep(
    instances: list[Instance], work: Callable[[Instance], list[Row]], out: Path | None
) -> list[Row]:
    """Saves each result as it comes, so that a broken-off run keeps them."""
    rows: list[Row] = []
    with open(out or os.devnull, "w", encoding="utf-8") as file:
        records.write_header(file)
        for done, instance in enumerate(instances):
            show_progress(done, len(instances), instance.name)
            for row in work(instance):
                records.write_row(file, row)
                rows.append(row)
    show_progress(len(instances), len(instances), "done")
    return rows


def show_progress(done: int, total: int, name: str) -> None:
    if sys.stderr.isatty():
        print(
            f"\r\033[K{done}/{total} {name}",
            end="\n" * (done == total),
            file=sys.stderr,
            flush=True,
        )
    elif done and done * PROGRESS_LINES % total < PROGRESS_LINES:
        print(f"{done}/{total} {name}", file=sys.stderr, flush=True)


def summarise(rows: list[Row], instances: list[Instance], arguments: Namespace) -> str:
    """Reports on these instances' rows, beside the listed peers that had the same derivatives."""
    wanted = {(instance.name, instance.parameters) for instance in instances}
    rows = [row for row in rows if (row.name, row.parameters) in wanted]
    if not rows:
        raise ValueError(f"no result is for a chosen problem of {arguments.set}.tsv")
    if arguments.profile:
        profiles.draw(reports.by_solver(rows), clock(arguments), arguments.profile)
    names, orders = {row.name for row in rows}, {reports.derivatives(row.solver) for row in rows}
    listed = [
        row for instance in instances if instance.name in names for row in instance.listed_rows()
    ]
    rows += [row for row in listed if reports.derivatives(row.solver) in orders]
    return reports.summary(reports.by_solver(rows), clock(arguments))
