# make bench-idaes IPOPT=FILE [IDAES_VENV=DIR] [IDAES_OUT=DIR] [ARGS=...]: see bench/README.md.

IDAES_VENV ?= build/bench/idaes-venv
IDAES_OUT ?= build/bench/idaes

.PHONY: bench-idaes
bench-idaes: venv $(IDAES_VENV)/idaes
	@test -x "$(IPOPT)" || { echo "make bench-idaes needs IPOPT=FILE, the real executable" >&2; exit 2; }
	PYTHONPATH=python $(IDAES_VENV)/bin/python -m bench.idaes tests "$(IDAES_OUT)" --ipopt "$(IPOPT)" $(ARGS)

$(IDAES_VENV)/idaes: bench/idaes/requirements.txt
	$(or $(PYTHON),python3) -m venv $(IDAES_VENV)
	$(IDAES_VENV)/bin/pip install --quiet --disable-pip-version-check -r $<
	$(IDAES_VENV)/bin/pip install --quiet --disable-pip-version-check --no-deps idaes-examples==2.10.0
	@touch $@
