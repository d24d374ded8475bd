"""Solves kept models again with each executable, from their own starts and from moved ones."""

import csv
import gzip
import random
import re
import resource
import subprocess
import tempfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import gawain

from ..nl.solve import FIRST_FAILURE, read_solution

SECONDS = 60
VIOLATION = 1e-4  # IPOPT's default constr_viol_tol, which IDAES keeps


@dataclass(frozen=True)
class Model:
    name: str
    text: str
    options: tuple[str, ...]
    option_file: str = ""


@dataclass(frozen=True)
class Run:
    claimed: bool
    cpu_seconds: float
    iterations: int = 0
    violation: float = np.inf
    f: float = np.nan  # to be minimised

    @property
    def solved(self) -> bool:
        return self.claimed and self.violation <= VIOLATION


def read_listed(folder: Path) -> list[Model]:
    """Reads `index.tsv`, with the columns name and options, and each NAME.nl.gz."""
    with open(folder / "index.tsv", encoding="utf-8", newline="") as table:
        rows = [(row["name"], row["options"]) for row in csv.DictReader(table, delimiter="\t")]
    return [
        Model(
            name, gzip.decompress((folder / f"{name}.nl.gz").read_bytes()).decode(), (*o.split(),)
        )
        for name, o in rows
    ]


def read_kept(folder: Path) -> list[Model]:
    """Reads what a run of the tests has kept, without repeats or models with imported functions."""
    models = {}
    for kept in folder.iterdir():
        text = re.sub(r"[ \t]*#.*", "", (kept / "model.nl").read_text())
        words = (kept / "arguments").read_text().replace('"', "").split()[2:]
        options = sorted(word for word in words if not word.startswith("option_file_name="))
        listed = "".join(path.read_text() for path in kept.glob("ipopt.opt"))
        name = f"{zlib.crc32(' '.join([text, *options, listed]).encode()):08x}"
        if not re.search("^F", text, re.MULTILINE):
            models[name] = Model(name, text, tuple(options), listed)
    return [models[name] for name in sorted(models)]


def moved(model: Model, percent: int, seed: int) -> Model:
    """Multiplies each starting value by a random factor within so many percent of 1."""
    draw, lines = random.Random(f"{model.name} {percent} {seed}"), model.text.split("\n")
    for at in [k for k, line in enumerate(lines) if re.fullmatch(r"x\d+", line)]:
        for k in range(at + 1, at + 1 + int(lines[at][1:])):
            index, value = lines[k].split()
            lines[k] = f"{index} {float(value) * (1 + draw.uniform(-1, 1) * percent / 100)!r}"
    return Model(f"{model.name}_p{percent}", "\n".join(lines), model.options, model.option_file)


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def run(executable: Path, model: Model) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        path, written = Path(folder, "model.nl"), Path(folder, "model.sol")
        path.write_text(model.text)
        Path(folder, "ipopt.opt").write_text(model.option_file)
        command, began = [str(executable.absolute()), path.name, "-AMPL"], children_seconds()
        try:
            log = subprocess.run(
                [*command, *model.options], cwd=folder, capture_output=True, timeout=SECONDS
            ).stdout
        except subprocess.TimeoutExpired:
            return Run(False, SECONDS)
        seconds = children_seconds() - began
        if not written.exists():
            return Run(False, seconds)
        code, _, x = read_solution(written)
        if len(x) == 0:
            return Run(False, seconds)
        problem = gawain.load_nl(path)
    excess = [0.0]
    for rows in problem.constraints:
        excess += [*(rows.lb - rows.fun(x)), *(rows.fun(x) - rows.ub)]
    count = re.search(rb"Number of Iterations\.*: (\d+)", log)
    iterations = int(count[1]) if count else 0
    return Run(code < FIRST_FAILURE, seconds, iterations, np.max(excess), problem.fun(x))


def report(title: str, models: list[Model], ipopt: Path, executable: Path) -> None:
    """Runs the two in turn on each model, so that both meet the same load."""
    pairs = {model.name: (run(ipopt, model), run(executable, model)) for model in models}
    both = {name: (a, b) for name, (a, b) in pairs.items() if a.solved and b.solved}
    print(f"{title}: {len(models)} models")
    for solver, runs in zip(("IPOPT", "Gawain"), zip(*pairs.values(), strict=True), strict=True):
        solved, false = sum(r.solved for r in runs), sum(r.claimed > r.solved for r in runs)
        print(f"  {solver} solves {solved} ({solved / len(runs):.1%}), and claims {false} more")
    if both:
        ratios = {name: b.cpu_seconds / a.cpu_seconds for name, (a, b) in both.items()}
        mean, worst = (
            np.exp(np.mean(np.log([*ratios.values()]))),
            max(ratios, key=ratios.__getitem__),
        )
        print(f"  CPU time over IPOPT's: {mean:.2f}, at worst {ratios[worst]:.2f} ({worst})")
        steps = np.sum([(a.iterations, b.iterations) for a, b in both.values()], axis=0)
        print(f"  Iterations: IPOPT {steps[0]}, Gawain {steps[1]}")
    gaps = {name: (b.f - a.f) / max(1, abs(a.f)) for name, (a, b) in both.items()}
    print("  Lower minimum:", *(name for name, gap in gaps.items() if gap < -1e-4))
    print("  Higher minimum:", *(name for name, gap in gaps.items() if gap > 1e-4))
    print("  Only IPOPT solves:", *(name for name, (a, b) in pairs.items() if a.solved > b.solved))
