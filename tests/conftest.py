"""Makes NumPy round alike on every x86-64 processor with AVX2, so that seeded tests repeat.

A solve's path follows the last bits of its model, and those differ between NumPy's kernels.
"""

import os
import platform

if platform.machine() in ("x86_64", "AMD64"):
    os.environ.setdefault("OPENBLAS_CORETYPE", "Haswell")
    os.environ.setdefault("NPY_DISABLE_CPU_FEATURES", "X86_V4 AVX512_ICL AVX512_SPR")

# The benchmarks fork, and read Linux's /proc.
collect_ignore = [] if platform.system() == "Linux" else ["bench"]
