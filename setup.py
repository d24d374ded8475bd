"""Builds the Go library and the extension that loads it. pyproject.toml has the rest."""

import re
import subprocess
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

LIBRARY = "libgawain.so"


class BuildWithLibrary(build_ext):
    """Puts libgawain.so beside the extension."""

    def run(self) -> None:
        super().run()
        library = Path(self.get_ext_fullpath("gawain._native")).with_name(LIBRARY)
        library.unlink(missing_ok=True)  # a running process may have it mapped
        if subprocess.run(["sh", "capi/build.sh", str(library)], check=False).returncode:
            sys.exit("Go could not build Gawain's library; its errors are above")


# With no argument the script only looks for Go, so that pip fails at once and in one line.
if subprocess.run(["sh", "capi/build.sh"], check=False).returncode:
    sys.exit(1)

setup(
    version=re.findall(r'#define GAWAIN_VERSION "(.+)"', Path("include/gawain.h").read_text())[0],
    ext_modules=[
        Extension(
            "gawain._native",
            sorted(map(str, Path("python/native").glob("*.c"))),
            depends=["python/native/native.h", "include/gawain.h"],
            extra_compile_args=["-O2", "-g0", "-fvisibility=hidden"],
            libraries=["dl", "pthread"],
            py_limited_api=True,
        )
    ],
    cmdclass={"build_ext": BuildWithLibrary},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
