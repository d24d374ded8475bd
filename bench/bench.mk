# make bench CUTEST=DIR SET=small|large OUT=FILE [SOLVERS=a,b] [ARGS=...]: see bench/README.md.

SET ?= small
OUT ?= build/bench/$(SET).tsv
BENCH_VENV ?= build/bench/venv

# SLSQP and Uno's active-set method are for small problems.
ifeq ($(SET),large)
SOLVERS ?= gawain,ipopt,ipopt_amd
else
SOLVERS ?= gawain,gawain_auglag,ipopt,gawain_gradients,ipopt_lbfgs,scipy_tight,scipy_default,trust_constr
endif

.PHONY: bench
bench: lib $(BENCH_VENV)/peers
	@test -d "$(CUTEST)" || { echo "make bench needs CUTEST=DIR, a folder with $(SET).tsv and sif/" >&2; exit 2; }
	@mkdir -p "$$(dirname "$(OUT)")"
	@solvers="$(SOLVERS)"; \
	if [ "$(origin SOLVERS)" = file ] && [ "$(SET)" != large ] && $(BENCH_VENV)/bin/python -c 'import unopy' 2>/dev/null; \
	then solvers="$$solvers,uno"; fi; \
	out="$(OUT)"; $(BENCH_VENV)/bin/python -m bench.cutest run --library build/libgawain.so --cutest "$(CUTEST)" \
		--set "$(SET)" --solvers "$$solvers" --out "$$out" --profile "$${out%.tsv}.svg" $(ARGS)

$(BENCH_VENV)/peers: bench/requirements.txt
	$(or $(PYTHON),python3) -m venv $(BENCH_VENV)
	$(BENCH_VENV)/bin/pip install --quiet --disable-pip-version-check -r $<
	$(BENCH_VENV)/bin/pip install --quiet --disable-pip-version-check --only-binary :all: 'unopy>=0.4.16' || \
		echo "unopy did not install, so Uno is left out" >&2
	@touch $@

include bench/clients/clients.mk bench/idaes/idaes.mk
