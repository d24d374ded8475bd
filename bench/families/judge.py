"""Judges a verdict by the model's known answer, and so shares nothing with a stopping test."""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint

from .parts import Array, Model

OUTCOMES = ("solved", "false", "wrong_verdict", "failed")
VALUE_TOLERANCE, ROW_TOLERANCE, CTOL = 1e-3, 1e-4, 1e-6


def feasible(model: Model, x: Array) -> bool:
    """Say whether each bound and row holds, within the default ctol or a share of its terms."""
    bounds = model.get("bounds", Bounds())
    box = LinearConstraint(np.eye(len(x)), bounds.lb, bounds.ub)
    for row in [box, *model.get("constraints", [])]:
        linear = isinstance(row, LinearConstraint)
        value, slopes = (row.A @ x, row.A) if linear else (row.fun(x), row.jac(x))
        slack = np.maximum(CTOL, ROW_TOLERANCE * np.abs(slopes) @ np.abs(x))
        if not np.all((row.lb - slack <= value) & (value <= row.ub + slack)):
            return False
    return True


def judge(model: Model, verdict: str, x: Array) -> tuple[str, float]:
    """Return the outcome, and the error in f as a share of the model's scale."""
    answer = model["answer"]
    if isinstance(answer, str):
        outcomes = {
            "success": "false",
            "infeasible": "wrong_verdict",
            "unbounded": "wrong_verdict",
            answer: "solved",
        }
        return outcomes.get(verdict, "failed"), np.inf
    value, least = model["fun"](x), model["fun"](answer)
    error = (value - least) / model.get("scale", abs(least))
    if verdict != "success":
        return "wrong_verdict" if verdict in ("infeasible", "unbounded") else "failed", error
    if abs(error) <= VALUE_TOLERANCE and feasible(model, x):
        return "solved", error
    return "failed" if value < model.get("false_above", -np.inf) else "false", error
