"""Runs the `gawain` executable, of which the package has a copy."""

import os
import subprocess
import sys
from collections.abc import Sequence

from . import _native
from ._system import PROGRAM, become

EXECUTABLE = os.path.join(os.path.dirname(os.path.abspath(_native.__file__)), "bin", PROGRAM)


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command and return its exit code. With no `argv`, it replaces this process."""
    if argv is None:
        become(EXECUTABLE, sys.argv[1:])
    done = subprocess.run([EXECUTABLE, *argv], capture_output=True, check=False)
    sys.stdout.write(done.stdout.decode(errors="replace"))
    sys.stderr.write(done.stderr.decode(errors="replace"))
    return done.returncode
