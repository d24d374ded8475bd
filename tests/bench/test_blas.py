"""The triangular product that the benchmark gives to MUMPS."""

import ctypes
import itertools
import subprocess

import numpy as np
from bench.cutest.native import HERE, scipy_blas


def test_dgemmt_updates_one_triangle(tmp_path):
    built = tmp_path / "blas.so"
    flags = ["-Wall", "-Wextra", "-Werror", "-shared", "-fPIC"]
    subprocess.run(["cc", *flags, HERE / "blas.c", "-o", built], check=True)
    library = ctypes.CDLL(str(built))
    library.use_blas(scipy_blas("dgemm"), scipy_blas("dtrsm"))
    rng, n, k = np.random.default_rng(0), 150, 7

    def integer(value):
        return ctypes.byref(ctypes.c_int(value))

    def matrix(values):
        return values.ctypes, integer(len(values))

    for uplo, transa, transb in itertools.product("UL", "NT", "NT"):
        a, b, c = rng.normal(size=(n, k)), rng.normal(size=(k, n)), rng.normal(size=(n, n))
        triangle = np.tri(n, dtype=bool) if uplo == "L" else np.tri(n, dtype=bool).T
        expected = np.where(triangle, 2 * a @ b + 3 * c, c)
        a, b, c = map(
            np.asfortranarray, (a if transa == "N" else a.T, b if transb == "N" else b.T, c)
        )
        alpha, beta = (ctypes.byref(ctypes.c_double(value)) for value in (2, 3))
        head = (uplo.encode(), transa.encode(), transb.encode(), integer(n), integer(k))
        library.dgemmt_(*head, alpha, *matrix(a), *matrix(b), beta, *matrix(c))
        np.testing.assert_allclose(c, expected, atol=1e-12)
