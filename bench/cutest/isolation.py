"""Runs work in a forked process, so that a crash or a hang is a result.

The parent has imported NumPy and SciPy, which makes a fork cheap, and never loads a solver's
library: Go's runtime does not survive a fork.
"""

import os
import signal
import traceback
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection, Pipe
from typing import NoReturn, TypeVar

State = TypeVar("State")

# Before each stage, the work yields its state so far and the seconds that the stage may take.
Work = Callable[[], Iterator[tuple[State, float]]]


def isolated(work: Work[State], state: State, seconds: float) -> tuple[State, str]:
    """Returns the last state that work yielded, and "", "crash" or "hang".

    state and seconds hold until the first yield.
    """
    receiver, sender = Pipe(duplex=False)
    child = os.fork()
    if child == 0:
        serve(work, sender)
    sender.close()
    try:
        while receiver.poll(seconds):
            message = receiver.recv()
            if message is None:
                return state, ""
            state, seconds = message
        return state, "hang"
    except EOFError:
        return state, "crash"
    finally:
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        receiver.close()


def serve(work: Work[State], sender: Connection) -> NoReturn:
    try:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # some peers print whatever their options say
        for message in work():
            sender.send(message)
        sender.send(None)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)
