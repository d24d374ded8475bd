"""Builds the Go library, its extension and the executable. pyproject.toml has the rest."""

import re
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools import Command, Extension, setup
from setuptools.command.build_ext import build_ext


def build_with_go(script: str, output: Path) -> None:
    output.unlink(missing_ok=True)  # a running process may have it mapped
    if subprocess.run(["sh", script, str(output)], check=False).returncode:
        sys.exit(f"Go could not build {output.name}; its errors are above")


class BuildWithLibrary(build_ext):
    """Puts the library beside the extension, and the executable where `python -m gawain` looks."""

    def run(self) -> None:
        super().run()
        package = Path(self.get_ext_fullpath("gawain._native")).parent
        build_with_go("capi/build.sh", package / "libgawain.so")
        build_with_go("cmd/gawain/build.sh", package / "bin" / "gawain")


class BuildExecutable(Command):
    """Makes the executable itself the `gawain` on PATH. A script would have to start Python."""

    user_options = []

    def initialize_options(self) -> None:
        self.build_dir = self.executable = self.force = None

    def finalize_options(self) -> None:
        self.set_undefined_options("build", ("build_scripts", "build_dir"))

    def get_source_files(self) -> list[str]:
        return []

    def run(self) -> None:
        build_with_go("cmd/gawain/build.sh", Path(self.build_dir, "gawain"))


if sysconfig.get_config_var("Py_GIL_DISABLED"):
    sys.exit(
        "Gawain needs Python's stable ABI, which free-threaded builds lack: use a standard one"
    )

# With no argument the script only looks for Go, so that pip fails at once and in one line.
if subprocess.run(["sh", "capi/build.sh"], check=False).returncode:
    sys.exit(1)

setup(
    version=re.findall(r'#define GAWAIN_VERSION "(.+)"', Path("include/gawain.h").read_text())[0],
    ext_modules=[
        Extension(
            "gawain._native",
            sorted(map(str, Path("python/native").glob("*.c"))),
            depends=["python/native/native.h", "include/gawain.h", "capi/reload.h"],
            extra_compile_args=["-O2", "-g0", "-fvisibility=hidden"],
            libraries=["dl", "pthread"],
            py_limited_api=True,
        )
    ],
    scripts=["gawain"],
    cmdclass={"build_ext": BuildWithLibrary, "build_scripts": BuildExecutable},
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
