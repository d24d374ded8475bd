# make bench-nl NL=DIR [ARGS=...]: see docs/ampl.md. The timings need Debian's libamplsolver-dev.

.PHONY: bench-nl
bench-nl: venv
	@test -d "$(NL)" || { echo "make bench-nl needs NL=DIR, a folder with models.tsv" >&2; exit 2; }
	$(BIN)/python -m bench.nl values "$(NL)"
	$(BIN)/python -m bench.nl solve "$(NL)" $(ARGS)
	$(BIN)/python -m bench.nl speed "$(NL)"
