"""The table of models, and a model's functions as the judge takes them."""

import csv
import re
import warnings
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import sparse

import gawain

from ..cutest.problem import Vector


@dataclass(frozen=True)
class Model:
    name: str
    path: Path
    best_f: float | None  # in the model's own sense
    ipopt_solved: bool
    reference: dict[str, float]


def read_models(folder: Path, only: str = "") -> list[Model]:
    with open(folder / "models.tsv", encoding="utf-8", newline="") as table:
        return [
            Model(
                row["file"],
                folder / row["file"],
                float(row["best_f"]) if row["best_f"] else None,
                row["ipopt_solved"] == "1",
                {column: float(row[column]) for column in "fgcJH"},
            )
            for row in csv.DictReader(table, delimiter="\t")
            if re.search(only, row["file"])
        ]


class Functions:
    """The minimisation that a model stands for."""

    def __init__(self, model: Model) -> None:
        with warnings.catch_warnings(action="ignore"):  # integers are relaxed on purpose
            self.problem = p = gawain.load_nl(model.path)
        self.n, self.m, self.sense = p.n, p.m, -1 if p.maximize else 1
        self.objective, self.gradient = p.fun, p.jac
        self.lower, self.upper = p.bounds.lb, p.bounds.ub
        self.rows = p.constraints[0] if p.m else None
        self.constraint_lower = self.rows.lb if self.rows else np.empty(0)
        self.constraint_upper = self.rows.ub if self.rows else np.empty(0)

    def constraints(self, x: Vector) -> Vector:
        return self.rows.fun(x) if self.rows else np.empty(0)

    def jacobian(self, x: Vector) -> sparse.csr_array:
        return self.rows.jac(x) if self.rows else sparse.csr_array((0, self.n))
