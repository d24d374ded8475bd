"""The two kinds of table: a folder's list of problems, and the results of a run."""

import csv
import math
from collections.abc import Iterable, Iterator
from dataclasses import astuple, dataclass, field, fields
from pathlib import Path
from typing import Any, TextIO

LISTED = "listed:"  # starts the name of a solver whose results come from the list of problems
BROKEN = ("crash", "hang", "overrun")


@dataclass
class Row:
    """One solver's result on one problem. A number that is not known is NaN."""

    name: str
    solver: str
    solved: int = 0
    seconds: float = math.nan
    nfev: float = math.nan
    success: float = math.nan  # what the solver claimed
    status: str = ""
    method: str = ""
    f: float = math.nan
    violation: float = math.nan
    stationarity: float = math.nan
    iterations: float = math.nan
    ngev: float = math.nan
    cpu_seconds: float = math.nan
    n: int = 0
    m: int = 0
    equalities: float = math.nan
    parameters: str = ""

    @property
    def instance(self) -> str:
        return f"{self.name}({self.parameters})" if self.parameters else self.name

    @property
    def false_success(self) -> bool:
        return self.success == 1 and not self.solved


@dataclass
class Instance:
    """A line of small.tsv, large.tsv or wide.tsv."""

    name: str
    path: Path
    parameters: str = ""
    n: int = 0
    m: int = 0
    best_f: float | None = None
    columns: dict[str, str] = field(default_factory=dict)

    def row(self, solver: str, **known: Any) -> Row:
        return Row(self.name, solver, n=self.n, m=self.m, parameters=self.parameters, **known)

    def listed_rows(self) -> Iterator[Row]:
        """The peers' results in the columns PEER_solved, PEER_nfev and PEER_iterations."""
        for column, solved in self.columns.items():
            if column.endswith("_solved"):
                peer = column.removesuffix("_solved")
                counts = {
                    c: float(self.columns.get(f"{peer}_{c}") or "nan")
                    for c in ("nfev", "iterations")
                }
                yield self.row(LISTED + peer, solved=int(solved or 0), **counts)


def read_table(path: Path, required: Iterable[str]) -> list[dict[str, str]]:
    with path.open(newline="", encoding="utf-8-sig") as file:
        reader = csv.DictReader(file, delimiter="\t", restval="")
        if missing := [column for column in required if column not in (reader.fieldnames or [])]:
            raise ValueError(f"{path} has no column {', '.join(missing)}")
        return list(reader)


def read_instances(folder: Path, set_name: str) -> list[Instance]:
    lines = read_table(folder / f"{set_name}.tsv", ["name", "n", "m"])
    files = {
        path.stem: path for path in (folder / "sif").iterdir() if path.suffix.lower() == ".sif"
    }
    if missing := [line["name"] for line in lines if line["name"] not in files]:
        raise ValueError(f"{folder / 'sif'} has no file for {', '.join(missing)}")
    return [
        Instance(
            line["name"],
            files[line["name"]],
            line.get("parameters", ""),
            int(line["n"]),
            int(line["m"]),
            float(line["best_f"]) if line.get("best_f") else None,
            line,
        )
        for line in lines
    ]


def read_rows(path: Path) -> list[Row]:
    types: dict[str, Any] = {column.name: column.type for column in fields(Row)}
    return [
        Row(
            **{
                column: types[column](text)
                for column, text in line.items()
                if text and column in types
            }
        )
        for line in read_table(path, ["name", "solver", "solved"])
    ]


def write_header(file: TextIO) -> None:
    print(*(column.name for column in fields(Row)), sep="\t", file=file)


def write_row(file: TextIO, row: Row) -> None:
    print(*map(cell, astuple(row)), sep="\t", file=file, flush=True)


def cell(value: str | float) -> str:
    if isinstance(value, str):
        return " ".join(value.split())
    return "" if math.isnan(value) else f"{value:.12g}"
