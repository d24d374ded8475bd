"""What a run records of each test and each solve, and its files."""

import csv
import json
from collections.abc import Iterable
from dataclasses import asdict, astuple, dataclass, field, fields
from pathlib import Path


@dataclass
class Solve:
    """One call of `minimize`. `test` names the test, or the shared fixture, that made it."""

    test: str
    n: int
    method: str
    options: str
    jac: str
    bounds: bool
    constraints: int
    calls: int = 0
    gradient_calls: int = 0
    iterations: int | None = None
    value: float | None = None
    success: bool | None = None
    status: int | None = None
    message: str = ""


@dataclass
class Result:
    """One test, with its own solves and those of the shared fixtures that it uses.

    The outcome is passed, failed, skipped, timeout or crash.
    """

    test: str
    outcome: str = "passed"
    error: str = ""
    seconds: float = 0.0
    solves: list[Solve] = field(default_factory=list)

    @property
    def failed(self) -> bool:
        return self.outcome not in ("passed", "skipped")


Run = dict[str, Result]


def append(path: Path, result: Result) -> None:
    with path.open("a") as file:
        print(json.dumps(asdict(result)), file=file)


def save(path: Path, run: Run) -> None:
    path.write_text("".join(json.dumps(asdict(result)) + "\n" for result in run.values()))


def load(path: Path) -> Run:
    """Read a run, which is empty if there is no file. A test's last line counts."""
    run = {}
    for line in path.read_text().splitlines() if path.exists() else []:
        row = json.loads(line)
        run[row["test"]] = Result(**row | {"solves": [Solve(**s) for s in row["solves"]]})
    return run


def solves_by_owner(results: Iterable[Result]) -> dict[str, list[Solve]]:
    """Group the solves by test or shared fixture, so that a fixture counts once."""
    groups: dict[str, list[Solve]] = {}
    for result in results:
        own: dict[str, list[Solve]] = {}
        for solve in result.solves:
            own.setdefault(solve.test, []).append(solve)
        groups |= own
    return groups


def write_solves(path: Path, results: Iterable[Result]) -> None:
    with path.open("w", newline="") as file:
        writer = csv.writer(file, delimiter="\t", lineterminator="\n")
        writer.writerow(column.name for column in fields(Solve))
        for solves in solves_by_owner(results).values():
            writer.writerows(map(astuple, solves))
