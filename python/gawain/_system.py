"""What differs between operating systems."""

import os
import signal
import subprocess
import sys
from typing import NoReturn

LIBRARY = {"win32": "gawain.dll", "darwin": "libgawain.dylib"}.get(sys.platform, "libgawain.so")
PROGRAM = "gawain.exe" if sys.platform == "win32" else "gawain"


def become(program: str, arguments: list[str]) -> NoReturn:
    """Hand this process's streams, signals and exit code to a program."""
    if sys.platform == "win32":  # its execv neither waits nor quotes
        signal.signal(signal.SIGINT, signal.SIG_IGN)  # the console tells the program too
        signal.signal(signal.SIGBREAK, signal.SIG_IGN)
        sys.exit(subprocess.call([program, *arguments]))
    os.execv(program, [PROGRAM, *arguments])
