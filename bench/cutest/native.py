"""Prepares and loads the compiled code: Gawain's library and the IPOPT driver."""

import ctypes
import importlib.util
import os
import shutil
import subprocess
from ctypes import c_char_p, c_double, c_int, c_int64, c_void_p
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from scipy.linalg import cython_blas

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]

# Result and argument types, from gawain.h. Handles, arrays and callbacks are all pointers.
P = c_void_p
SIGNATURES: dict[str, tuple[Any, ...]] = {
    "code_text": (c_char_p, c_int),
    "problem_create": (c_int, c_int, P, P),
    "problem_free": (c_int, P),
    "problem_error": (c_char_p, P),
    "set_bounds": (c_int, P, P, P),
    "set_objective": (c_int, P, P, P, P),
    "add_constraints": (c_int, P, c_int, P, P, P, P, P),
    "set_jacobian_pattern": (c_int, P, c_int, c_int, P, P, c_int),
    "set_hessian": (c_int, P, P, P, P),
    "set_hessian_pattern": (c_int, P, c_int, P, P, c_int),
    "set_warm_start": (c_int, P, c_int, P, c_double),
    "set_option": (c_int, P, c_char_p, c_char_p),
    "solve": (c_int, P, P),
    "result_array": (c_int64, P, c_int, P, c_int64),
    "result_method": (c_char_p, P),
    "result_free": (c_int, P),
    "sif_load": (c_int, c_char_p, c_int, P, P, P),
    "sif_free": (c_int, P),
    "sif_error": (c_char_p, P),
    "sif_array": (c_int64, P, c_int, P, c_int64),
    "sif_jacobian_pattern": (c_int64, P, c_int, P, P, c_int64),
    "sif_hessian_pattern": (c_int64, P, c_int, P, P, c_int64),
    "sif_objective": (c_int, P, P, P),
    "sif_gradient": (c_int, P, P, P),
    "sif_constraints": (c_int, P, P, P),
    "sif_jacobian": (c_int, P, P, P),
    "sif_hessian": (c_int, P, P, c_double, P, P),
    "sif_problem": (c_int, P, c_int, P),
}


@dataclass(eq=False)
class Libraries:
    """A folder with a run's own copy of the libraries, so that a rebuild cannot disturb the run.

    The properties load them, and are for child processes only.
    """

    folder: Path

    def copy_gawain(self, library: Path | None) -> None:
        """Takes the given library, or else builds this checkout's."""
        if library is None:
            subprocess.run(["make", "--silent", "-C", ROOT, "lib"], check=True, stdout=2)
            library = ROOT / "build" / "libgawain.so"
        shutil.copy(library, self.folder / "libgawain.so")

    def build_ipopt(self) -> None:
        spec = importlib.util.find_spec("casadi")
        if spec is None or spec.origin is None:
            raise ValueError("IPOPT comes from the casadi package: pip install casadi")
        casadi = Path(spec.origin).parent
        compiler = [
            *os.environ.get("CC", "cc").split(),
            "-std=c99",
            "-O2",
            "-Wall",
            "-Wextra",
            "-Werror",
        ]
        includes = [f"-I{ROOT / 'include'}", "-isystem", str(casadi / "include" / "coin-or")]
        linking = ["-shared", "-fPIC", f"-L{casadi}", "-lipopt", f"-Wl,-rpath,{casadi}"]
        files = [str(HERE / "ipopt.c"), str(HERE / "blas.c"), "-o", str(self.folder / "ipopt.so")]
        subprocess.run([*compiler, *includes, *files, *linking], check=True)

    @cached_property
    def gawain(self) -> ctypes.CDLL:
        # Global, because the IPOPT driver takes the gawain_sif functions from this copy.
        library = ctypes.CDLL(str(self.folder / "libgawain.so"), ctypes.RTLD_GLOBAL)
        for name, (result, *arguments) in SIGNATURES.items():
            function = getattr(library, f"gawain_{name}")
            function.restype, function.argtypes = result, arguments
        return library

    @cached_property
    def ipopt(self) -> ctypes.CDLL:
        library = ctypes.CDLL(str(self.folder / "ipopt.so"))
        library.use_blas(scipy_blas("dgemm"), scipy_blas("dtrsm"))
        library.solve_with_ipopt.argtypes = [
            P,
            c_int,
            c_int,
            *[P] * 4,
            c_int,
            c_int,
            c_double,
            *[P] * 3,
        ]
        return library


def scipy_blas(name: str) -> c_void_p:
    """The address of a BLAS routine that SciPy exports for compiled code."""
    capsule, api = ctypes.py_object(cython_blas.__pyx_capi__[name]), ctypes.pythonapi
    api.PyCapsule_GetName.restype, api.PyCapsule_GetPointer.restype = c_char_p, c_void_p
    return c_void_p(api.PyCapsule_GetPointer(capsule, api.PyCapsule_GetName(capsule)))
