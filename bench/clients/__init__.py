"""Other libraries' own tests, run with SciPy's `minimize` and with Gawain's."""
