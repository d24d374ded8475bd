# make bench-clients [CLIENTS_VENV=DIR] [CLIENTS_OUT=DIR] [GAWAIN=DIR] [ARGS=...]: see bench/README.md.

CLIENTS_VENV ?= build/bench/clients-venv
CLIENTS_OUT ?= build/bench/clients

# Without GAWAIN, `venv` builds this checkout's package in place.
.PHONY: bench-clients
bench-clients: $(CLIENTS_VENV)/clients $(if $(GAWAIN),,venv)
	$(CLIENTS_VENV)/bin/python -m bench.clients --out "$(CLIENTS_OUT)" --gawain "$(or $(GAWAIN),python)" $(ARGS)

$(CLIENTS_VENV)/clients: bench/clients/requirements.txt
	$(or $(PYTHON),python3) -m venv $(CLIENTS_VENV)
	$(CLIENTS_VENV)/bin/pip install --quiet --disable-pip-version-check -r $<
	@touch $@
