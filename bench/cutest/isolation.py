"""Runs work in a forked process, so that a crash or a hang is a result.

The parent has imported NumPy and SciPy, which makes a fork cheap, and never loads a solver's
library: Go's runtime does not survive a fork.
"""

import os
import signal
import traceback
import warnings
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection, Pipe
from typing import NoReturn, TypeVar

from .native import Libraries

State = TypeVar("State")

# Before each stage, work yields its state so far and the seconds that the stage may take.
Stages = Iterator[tuple[State, float]]

PATIENCE = 120.0  # seconds for a stage that is not a solve


class Worker:
    """Gives each piece of work a new process or, if shared, keeps one until it fails."""

    def __init__(self, libraries: Libraries, shared: bool) -> None:
        self.libraries, self.shared = libraries, shared
        self.child: tuple[int, Connection] | None = None

    def run(
        self, work: Callable[..., Stages[State]], *arguments: object
    ) -> tuple[State | None, str]:
        """Runs work(libraries, *arguments). Returns its last state, and "", "crash" or "hang"."""
        self.child = self.child or self.start()
        connection, state, seconds, failure = self.child[1], None, PATIENCE, "hang"
        try:
            connection.send((work, arguments))
            while connection.poll(seconds):
                if (message := connection.recv()) is None:
                    failure = ""
                    break
                state, seconds = message
        except (EOFError, ConnectionError):
            failure = "crash"
        if failure or not self.shared:
            self.close()
        return state, failure

    def start(self) -> tuple[int, Connection]:
        ours, theirs = Pipe()
        if (process := os.fork()) == 0:
            ours.close()
            self.serve(theirs)
        theirs.close()
        return process, ours

    def serve(self, connection: Connection) -> NoReturn:
        try:
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # some peers print whatever they are told
            warnings.simplefilter("ignore")
            while True:
                work, arguments = connection.recv()
                for message in work(self.libraries, *arguments):
                    connection.send(message)
                connection.send(None)
        except Exception:
            traceback.print_exc()
        finally:
            os._exit(1)

    def close(self) -> None:
        if self.child:
            (process, connection), self.child = self.child, None
            os.kill(process, signal.SIGKILL)
            os.waitpid(process, 0)
            connection.close()
