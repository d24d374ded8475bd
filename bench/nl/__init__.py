"""The benchmark on models in AMPL's .nl format. docs/ampl.md has its method and figures."""
