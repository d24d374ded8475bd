"""Builds the Go library, its extension and the executable. pyproject.toml has the rest."""

import os
import re
import shlex
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

from setuptools import Command, Extension, setup
from setuptools.command.build_ext import build_ext


def describe_system() -> list[str]:
    """Return the name of the system that Go builds for, and what its file says."""
    script = (
        'system=$(go env GOOS) && . "./packaging/systems/$system.sh" && '
        "echo $system $library $program $extension_sources"
    )
    return subprocess.check_output(["sh", "-c", script], text=True).split()


def build_with_go(script: str, output: Path) -> None:
    output.unlink(missing_ok=True)  # a running process may have it mapped
    if subprocess.run(["sh", script, output.as_posix()], check=False).returncode:
        sys.exit(f"Go could not build {output.name}; its errors are above")


class BuildWithLibrary(build_ext):
    """Puts the library beside the extension, and the executable where `python -m gawain` looks."""

    def run(self) -> None:
        super().run()
        package = Path(self.get_ext_fullpath("gawain._native")).parent
        build_with_go("capi/build.sh", package / LIBRARY)
        build_with_go("cmd/gawain/build.sh", package / "bin" / PROGRAM)


class BuildWithMinGW(BuildWithLibrary):
    """Compiles the extension for Windows with Go's C compiler, so that MSVC is not needed."""

    def get_ext_filename(self, fullname: str) -> str:
        return os.path.join(*fullname.split(".")) + ".pyd"

    def build_extension(self, ext: Extension) -> None:
        output = Path(self.get_ext_fullpath(ext.name))
        output.parent.mkdir(parents=True, exist_ok=True)
        compiler = subprocess.check_output(["go", "env", "CC"], text=True).strip()
        command = [compiler] if shutil.which(compiler) else shlex.split(compiler)
        command += shlex.split(os.environ.get("CFLAGS", ""))
        command += [f"-I{folder}" for folder in self.include_dirs]
        command += ["-O2", "-s", "-static", "-shared", *ext.sources]
        command += [f"-L{folder}" for folder in self.library_dirs]
        linked = Path(self.build_temp, output.name)  # a linker may leave more files beside it
        linked.parent.mkdir(parents=True, exist_ok=True)
        self.spawn([*command, "-lpython3", "-o", str(linked)])
        shutil.copy(linked, output)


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
        build_with_go("cmd/gawain/build.sh", Path(self.build_dir, PROGRAM))


if sysconfig.get_config_var("Py_GIL_DISABLED"):
    sys.exit(
        "Gawain needs Python's stable ABI, which free-threaded builds lack: use a standard one"
    )

if not shutil.which("sh"):
    sys.exit("Gawain is built by shell scripts, and there is no 'sh' on PATH: try Git's Bash")

# With no argument the script only looks for Go, so that pip fails at once and in one line.
if subprocess.run(["sh", "capi/build.sh"], check=False).returncode:
    sys.exit(1)

SYSTEM, LIBRARY, PROGRAM, *SYSTEM_SOURCES = describe_system()

setup(
    version=re.findall(r'#define GAWAIN_VERSION "(.+)"', Path("include/gawain.h").read_text())[0],
    ext_modules=[
        Extension(
            "gawain._native",
            sorted(map(str, Path("python/native").glob("*.c"))) + SYSTEM_SOURCES,
            depends=["python/native/native.h", "include/gawain.h", "capi/reload.h"],
            extra_compile_args=["-O2", "-g0", "-fvisibility=hidden"],
            libraries=["dl", "pthread"],
            py_limited_api=True,
        )
    ],
    scripts=["gawain"],
    cmdclass={
        "build_ext": BuildWithMinGW if SYSTEM == "windows" else BuildWithLibrary,
        "build_scripts": BuildExecutable,
    },
    options={"bdist_wheel": {"py_limited_api": "cp311"}},
)
