"""Runs test code in a process of its own, where it may cap memory and block signals."""

import ctypes
import os
import platform
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

# Without this, a process's threads and address space grow with the number of cores.
ENVIRONMENT = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": str(Path(__file__).parent)}
PRELUDE = "import os, signal, sys, time\nfrom capped import *\nfrom console import *\n"
HANG = 300  # seconds

WINDOWS = sys.platform == "win32"
EXE = ".exe" * WINDOWS
# A child has a console or a group of its own, so that its Ctrl-C reaches no other process.
APART = {"creationflags": subprocess.CREATE_NO_WINDOW} if WINDOWS else {"process_group": 0}


def linux_only(lack):
    return pytest.mark.skipif(sys.platform != "linux", reason=f"{platform.system()} lacks {lack}")


def unix_only(lack):
    return pytest.mark.skipif(WINDOWS, reason=f"Windows lacks {lack}")


needs_fork = linux_only("a fork() that Gawain can survive")
needs_ulimit = linux_only("ulimit -v and -d")
needs_dask = pytest.mark.skipif(
    WINDOWS and hasattr(ctypes.windll.ntdll, "wine_get_version"),
    reason="Wine lacks the coarse clock of Windows, for which Dask waits for ever",
)


def command(code, *arguments):
    return [sys.executable, "-c", PRELUDE + textwrap.dedent(code), *map(str, arguments)]


def run(code, *arguments):
    """Return the words that the code prints. Its process must end well."""
    child = subprocess.run(
        command(code, *arguments),
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
        timeout=HANG,
        **APART,
    )
    assert child.returncode == 0, f"ended with {child.returncode}:\n{child.stderr[:1500]}"
    return child.stdout.split()
