"""What a solver is given and what it gives back."""

import time
from dataclasses import dataclass

from .problem import Vector


@dataclass(frozen=True)
class Settings:
    time_limit: float
    threads: int = 1
    options: tuple[tuple[str, str], ...] = ()  # for Gawain
    repeat: bool = True


class Stopwatch:
    """Starts when made. A solver makes one just before its set-up, and stops it at its return."""

    def __init__(self) -> None:
        self.cpu_seconds, self.seconds = -time.process_time(), -time.perf_counter()

    def stop(self) -> None:
        self.seconds += time.perf_counter()
        self.cpu_seconds += time.process_time()


@dataclass
class Outcome:
    x: Vector
    y: Vector | None  # multipliers of the Lagrangian f + yᵀc
    success: bool
    status: str
    method: str
    iterations: float
    nfev: float
    ngev: float
    watch: Stopwatch
    mu: float = 0
