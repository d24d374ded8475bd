"""Runs test code in a process of its own, where it may cap memory and block signals."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

# Without this, a process's threads and address space grow with the number of cores.
ENVIRONMENT = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "PYTHONPATH": str(Path(__file__).parent)}
PRELUDE = "import os, signal, sys, time\nfrom capped import *\n"
HANG = 300  # seconds

linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's limits and signals")


def command(code, *arguments):
    return [sys.executable, "-c", PRELUDE + textwrap.dedent(code), *map(str, arguments)]


def run(code, *arguments):
    """Return the words that the code prints. Its process must end well."""
    child = subprocess.run(
        command(code, *arguments), env=ENVIRONMENT, capture_output=True, text=True, timeout=HANG
    )
    assert child.returncode == 0, f"ended with {child.returncode}:\n{child.stderr[:1500]}"
    return child.stdout.split()
