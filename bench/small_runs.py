"""Runs a benchmark over a list of small CUTEst problems, each in a process of its own."""

import argparse
import csv
import multiprocessing
import warnings
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

import gawain

DERIVATIVES = ("none", "gradients", "hessians")
PATIENCE = 30  # seconds without a row, after which a process counts as hung
LEFT_OUT = {"HS67"}  # it needs an external Fortran routine

Entry = dict[str, str]
Runs = Callable[[gawain.SifProblem, Entry, argparse.Namespace], Iterator[tuple]]


def new_parser(description: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("list")
    parser.add_argument("sif")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--every", type=int, default=1)
    parser.add_argument("--out")
    return parser


def generator(p: gawain.SifProblem, seed: int) -> np.random.Generator:
    """Return a problem's own generator, so that its draws do not depend on the selection."""
    return np.random.default_rng([seed, zlib.crc32(p.name.encode())])


def run_list(
    args: argparse.Namespace, wanted: Callable[[Entry], bool], runs: Runs, crashed: tuple
) -> list[tuple]:
    """Return and save the rows that `runs` yields, each after its problem's name."""
    with open(args.list) as table:
        entries = [e for e in csv.DictReader(table, delimiter="\t") if e["name"] not in LEFT_OUT]
    results = [
        (entry["name"], *row)
        for entry in list(filter(wanted, entries))[:: args.every]
        for row in isolated(runs, entry, args, crashed)
    ]
    if args.out:
        with open(args.out, "w") as out:
            csv.writer(out, delimiter="\t", lineterminator="\n").writerows(results)
    return results


def isolated(runs: Runs, entry: Entry, args: argparse.Namespace, crashed: tuple) -> Iterator[tuple]:
    """Yield one problem's rows. A crash or a hang ends them with the row `crashed`."""
    ours, theirs = multiprocessing.Pipe()

    def send_rows() -> None:
        warnings.simplefilter("ignore")
        for row in runs(gawain.load_sif(Path(args.sif, entry["name"] + ".SIF")), entry, args):
            theirs.send(row)

    child = multiprocessing.get_context("fork").Process(target=send_rows)
    child.start()
    theirs.close()
    try:
        while ours.poll(PATIENCE):
            yield ours.recv()
    except EOFError:
        child.join()
    if child.exitcode != 0:
        yield crashed
    child.kill()
    child.join()
