"""Least-squares fits, beside SciPy and Ceres. bench/README.md defines the figures."""
