"""Gawain, through its C interface."""

import ctypes
from dataclasses import dataclass

from .outcome import Outcome, Settings, Stopwatch
from .problem import Problem, fetch

# From gawain.h: the arrays of a result, and the entries of its summary.
SUMMARY, X, Y = 0, 1, 4
MU, ITERATIONS, EVALUATIONS, GRADIENT_CALLS = 3, 4, 6, 9


@dataclass
class Handle:
    """A gawain_problem."""

    library: ctypes.CDLL
    pointer: ctypes.c_void_p

    def call(self, name: str, *arguments: object) -> int:
        code: int = getattr(self.library, f"gawain_{name}")(self.pointer, *arguments)
        if code < 0:
            raise ValueError(self.library.gawain_problem_error(self.pointer).decode())
        return code

    def solve(self, settings: Settings, method: str, watch: Stopwatch) -> Outcome:
        """Solves the problem and frees it."""
        library, result = self.library, ctypes.c_void_p()
        options = {"method": method, "time_limit": settings.time_limit, "threads": settings.threads}
        for name, value in (options | dict(settings.options)).items():
            self.call("set_option", name.encode(), str(value).encode())
        status = self.call("solve", ctypes.byref(result))
        library.gawain_problem_free(self.pointer)
        watch.stop()
        summary, x, y = (
            fetch(library.gawain_result_array, result, which) for which in (SUMMARY, X, Y)
        )
        texts = (
            library.gawain_code_text(status).decode(),
            library.gawain_result_method(result).decode(),
        )
        library.gawain_result_free(result)
        iterations, nfev, ngev, mu = summary[[ITERATIONS, EVALUATIONS, GRADIENT_CALLS, MU]]
        return Outcome(
            x, y if len(y) else None, status == 0, *texts, iterations, nfev, ngev, watch, mu
        )


def solve(problem: Problem, derivatives: int, settings: Settings, method: str = "auto") -> Outcome:
    handle = Handle(problem.library, ctypes.c_void_p())
    watch = Stopwatch()
    problem.check(
        problem.library.gawain_sif_problem(
            problem.handle, derivatives, ctypes.byref(handle.pointer)
        )
    )
    return handle.solve(settings, method, watch)
