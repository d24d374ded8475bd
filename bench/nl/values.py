"""Compares the reader's values with those of the AMPL Solver Library."""

import numpy as np
from numpy.linalg import norm

from .models import Functions, Model

TOLERANCE = 1e-8


def error(model: Model) -> float:
    """The largest relative error among the model's five reference values."""
    p = Functions(model)
    x = np.clip(p.problem.x0 + 0.1, p.lower, p.upper)
    hessian = p.sense * p.problem.hess(x)
    if p.rows:
        hessian = hessian + p.rows.hess(x, np.ones(p.m))
    got = {
        "f": p.sense * p.objective(x),
        "g": norm(p.gradient(x)),
        "c": norm(p.constraints(x)),
        "J": norm(p.jacobian(x).data),
        "H": norm(hessian.data),
    }
    errors = [abs(got[key] - want) / max(1, abs(want)) for key, want in model.reference.items()]
    return float(np.max(errors))


def report(models: list[Model]) -> None:
    errors = {model.name: error(model) for model in models}
    wrong = [name for name, size in errors.items() if not size <= TOLERANCE]
    print(f"Reference values to {TOLERANCE}: {len(models) - len(wrong)} of {len(models)}")
    print(f"Largest error: {np.max(list(errors.values())):.1e}")
    for name in wrong:
        print(f"  {name}: {errors[name]:.1e}")
