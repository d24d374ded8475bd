# make lib       the C library, in build/
# make exe       the executable, in build/
# make demo      install the Python package into .venv and solve a problem
# make test      all Go, C, Fortran and Python tests
# make test-arm64   the Go and C tests for arm64, under qemu-user
# make test-windows the Go, C, Fortran and Python tests for Windows, under Wine
# make test-memory  the whole sweep of memory caps, of which make test runs a part
# make test-extras  the tests against JAX, PyTorch, CVXPY, do-mpc and cyipopt, which take some GB to install
# make cross-c   compile the C and Go code for macOS and Windows, with Zig
# make lint      formatting, static checks and types
# make install   the executable, the C library, header and Fortran module, under PREFIX
# make install-ipopt  the stand-in for IPOPT's library, in PREFIX/lib/gawain-ipopt
# make test-cyipopt   the real cyipopt's own tests, on that stand-in
# make dist      the sdist, the wheels for Linux and Windows, and the zip for Windows, in dist/
# make bench     CUTEST=DIR SET=small|large OUT=FILE
# make bench-nl  NL=DIR
# make bench-idaes  IPOPT=FILE

PREFIX ?= /usr/local
PYTHON ?= python3
VENV ?= .venv
BUILD ?= build

VERSION := $(shell sed -n 's/^.define GAWAIN_VERSION "\(.*\)"/\1/p' include/gawain.h)
SYSTEM := $(shell go env GOOS 2>/dev/null || echo linux)
WITH_SYSTEM := . packaging/systems/$(SYSTEM).sh &&
LIBRARY := $(BUILD)/$(shell $(WITH_SYSTEM) echo $$library)
PROGRAM := $(BUILD)/$(shell $(WITH_SYSTEM) echo $$program)
SONAME := libgawain.so.0
STATICCHECK := honnef.co/go/tools/cmd/staticcheck@v0.8.2
ACTIONLINT := github.com/rhysd/actionlint/cmd/actionlint@v1.7.12
WARNINGS := -Wall -Wextra -Werror
BIN := $(VENV)/bin
WITH_VENV = PATH="$(abspath $(BIN)):$(CURDIR)/packaging:$$PATH" ZIG_PYTHON="$(abspath $(BIN))/python"

# Folders are listed too, so that removing a file counts as a change.
LIBRARY_SOURCES := go.mod $(wildcard go.sum) include/gawain.h packaging/systems/$(SYSTEM).sh $(shell find core capi cmd internal ! -name '*_test.go')
PACKAGE_SOURCES := $(LIBRARY_SOURCES) setup.py pyproject.toml $(shell find python -name '*.[ch]' 2>/dev/null)

.PHONY: lib exe demo venv test test-go test-c test-python test-arm64 test-memory test-extras cross cross-c lint install dist clean need-go
.DELETE_ON_ERROR:

lib: $(LIBRARY)

$(LIBRARY): $(LIBRARY_SOURCES) | need-go
	sh capi/build.sh $@
	@touch $@
	@$(WITH_SYSTEM) finish_build $(BUILD)

exe: $(PROGRAM)

$(PROGRAM): $(LIBRARY_SOURCES) | need-go
	sh cmd/gawain/build.sh $@
	@touch $@

need-go:
	@sh capi/build.sh

# ---- Python ----

$(VENV)/pyvenv.cfg: | need-go
	$(PYTHON) -m venv $(VENV)

# The package is installed in place, so only compiled code needs a new install.
$(VENV)/package.stamp: $(PACKAGE_SOURCES) | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/tools.stamp: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@touch $@ $(VENV)/package.stamp

venv: need-go $(VENV)/package.stamp

demo: venv
	$(BIN)/python examples/hs71.py

$(VENV)/dist.stamp: pyproject.toml | $(VENV)/pyvenv.cfg
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[dist]'
	@touch $@ $(VENV)/package.stamp

# The last lines run this machine's wheel in a clean venv, with no Go or compiler on PATH.
dist: need-go $(VENV)/dist.stamp
	rm -rf dist $(BUILD)/dist
	$(BIN)/python -m build --quiet --sdist --outdir dist
	for machine in x86_64 aarch64; do \
	    $(WITH_VENV) sh packaging/wheel.sh $$machine dist/*.tar.gz $(BUILD)/dist/$$machine || exit; done
	$(WITH_VENV) sh packaging/windows.sh dist/*.tar.gz $(BUILD)/dist/windows dist
	$(PYTHON) -m venv $(BUILD)/dist/venv
	$(BUILD)/dist/venv/bin/pip install --quiet --disable-pip-version-check --only-binary :all: dist/*_$$(uname -m).whl
	PATH=$(BUILD)/dist/venv/bin python -I examples/hs71.py
	PATH=$(BUILD)/dist/venv/bin gawain solve core/nl/testdata/hs71.nl
	PATH=$(BUILD)/dist/venv/bin gawain-dynamic --version
	PATH=$(BUILD)/dist/venv/bin python -I -m gawain --version

# ---- Checks ----

test: test-go cross test-c test-python
	@for lack in "gfortran:the Fortran tests and examples" "cmake:the builds through CMake" \
	    "pkg-config:the builds through pkg-config" "c++:the header as C++"; do \
	    command -v "$${lack%%:*}" >/dev/null || echo "SKIPPED for lack of $${lack%%:*}: $${lack#*:}"; done

test-go: need-go
	go test $$(go list ./... | grep -v '^gawain/tests')

# Go's cache of results does not see the C and Fortran sources.
test-c: need-go
	go test -count=1 ./tests/...

test-python: $(VENV)/tools.stamp venv
	$(BIN)/python -m pytest

test-memory: $(VENV)/tools.stamp venv
	GAWAIN_SWEEP=full $(BIN)/python -m pytest -s tests/python/test_memory_sweep.py

# cyipopt is built from source. On Debian that takes coinor-libipopt-dev and liblapack-dev.
test-extras: $(VENV)/tools.stamp venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[cvxpy,jax,torch]' cyipopt do-mpc
	$(BIN)/python -m pytest tests/extras

# On Debian this takes the packages qemu-user and libc6-arm64-cross.
ARM64 = $(WITH_VENV) CC=zig-cc ZIG_TARGET=aarch64-linux-gnu.2.17 QEMU_LD_PREFIX=$${QEMU_LD_PREFIX:-/usr/aarch64-linux-gnu}
test-arm64: need-go $(VENV)/dist.stamp
	$(ARM64) GOARCH=arm64 go test -timeout 60m -exec qemu-aarch64 ./core/... ./internal/... ./cmd/...
	$(ARM64) GOARCH=arm64 sh capi/build.sh $(BUILD)/arm64/$(SONAME)
	$(ARM64) sh tests/c/emulate.sh qemu-aarch64 $(BUILD)/arm64

cross: need-go
	GOOS=linux GOARCH=arm64 go vet ./core/internal/linalg/kernel
	GOOS=linux GOARCH=arm64 go build ./core/... ./cmd/...
	GOOS=darwin GOARCH=arm64 go build ./core/... ./cmd/...

# It only compiles: linking for macOS takes Apple's SDK, and windows-dist links for Windows.
cross-c: need-go $(VENV)/dist.stamp
	for target in "darwin arm64" "darwin amd64" "windows amd64"; do \
	    $(WITH_VENV) sh packaging/cross.sh $$target $(BUILD)/cross || exit; done

# The stubs that cgo generates have unused parameters.
lint: need-go $(VENV)/tools.stamp
	@unformatted=$$(gofmt -l $$(go list -f '{{.Dir}}' ./...)) && test -z "$$unformatted" || \
	    { echo "gofmt would change:" $$unformatted; exit 1; }
	go vet ./...
	go run $(STATICCHECK) ./...
	CGO_CFLAGS="-O2 $(WARNINGS) -Wno-unused-parameter" go build -o /dev/null ./capi ./internal/amplfunc
	$(CC) $(WARNINGS) -fsyntax-only -Iinclude -Ilibipopt/include -isystem "$$($(BIN)/python -c 'import sysconfig; print(sysconfig.get_path("include"))')" \
	    $$(find core examples libipopt tests python capi/reload -name '*.c' -not -path '*/.*' | grep -vE 'darwin|windows')
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 python/gawain/_system.py --follow-imports skip
	go run $(ACTIONLINT) -shellcheck= -pyflakes= .github/workflows/*.yml

# ---- C and Fortran ----

ABSOLUTE_PREFIX = $(if $(filter /%,$(firstword $(PREFIX))),,$(CURDIR)/)$(PREFIX)
ROOT = $(DESTDIR)$(ABSOLUTE_PREFIX)
FILL = sed -e 's|@VERSION@|$(VERSION)|' -e 's|@PREFIX@|$(ABSOLUTE_PREFIX)|'

install: lib exe
	install -d "$(ROOT)/bin" "$(ROOT)/include" "$(ROOT)/lib/pkgconfig" "$(ROOT)/lib/cmake/gawain"
	$(WITH_SYSTEM) install_binaries $(BUILD) "$(ROOT)" $(VERSION)
	install -m 644 include/gawain.h include/gawain.f90 "$(ROOT)/include"
	$(WITH_SYSTEM) sed "s|@PROPERTIES@|$$cmake_properties|" packaging/gawain-config.cmake.in > "$(ROOT)/lib/cmake/gawain/gawain-config.cmake"
	$(FILL) packaging/gawain-config-version.cmake.in > "$(ROOT)/lib/cmake/gawain/gawain-config-version.cmake"
	$(FILL) packaging/gawain.pc.in > "$(ROOT)/lib/pkgconfig/gawain.pc"

clean:
	rm -rf $(BUILD) dist

include libipopt/libipopt.mk tests/windows/windows.mk
-include bench/bench.mk bench/nl/bench.mk
