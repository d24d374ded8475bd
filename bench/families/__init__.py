"""Seeded families of models with known answers. bench/README.md defines the outcomes."""
