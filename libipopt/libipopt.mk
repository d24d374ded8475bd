# The stand-in for IPOPT's library. It has a folder of its own, off the loader's path, because it breaks IPOPT's C++ clients.

IPOPT_FOLDER := lib/gawain-ipopt
IPOPT_VERSION := $(shell sed -n 's/^.define IPOPT_VERSION "\(.*\)"/\1/p' libipopt/include/IpoptConfig.h)
IPOPT_ROOT = $(ROOT)/$(IPOPT_FOLDER)

.PHONY: install-ipopt test-cyipopt

$(BUILD)/ipopt/libipopt.so.3: $(wildcard libipopt/*.[ch] libipopt/include/*.h) libipopt/exports.map capi/reload.h capi/reload/linux.c include/gawain.h
	@test $(SYSTEM) = linux || { echo "The stand-in for IPOPT's library is for Linux alone." >&2; exit 1; }
	mkdir -p $(@D)
	$(CC) -O2 $(CFLAGS) -fPIC -shared -Iinclude -Ilibipopt/include -o $@ libipopt/*.c capi/reload/linux.c $(LDFLAGS) -pthread \
	    -Wl,-soname,libipopt.so.3 -Wl,--version-script=libipopt/exports.map -Wl,-Bsymbolic -Wl,-z,nodelete -Wl,--as-needed -ldl

install-ipopt: lib $(BUILD)/ipopt/libipopt.so.3
	install -d "$(IPOPT_ROOT)/include/coin-or" "$(IPOPT_ROOT)/lib/pkgconfig"
	install -m 755 $(BUILD)/ipopt/libipopt.so.3 "$(IPOPT_ROOT)/lib"
	install -m 755 $(LIBRARY) "$(IPOPT_ROOT)/lib/$(SONAME)"
	ln -sf libipopt.so.3 "$(IPOPT_ROOT)/lib/libipopt.so"
	install -m 644 libipopt/include/* "$(IPOPT_ROOT)/include/coin-or"
	sed -e 's|@PREFIX@|&/$(IPOPT_FOLDER)|' -e 's|@IPOPT_VERSION@|$(IPOPT_VERSION)|' libipopt/ipopt.pc.in | $(FILL) \
	    > "$(IPOPT_ROOT)/lib/pkgconfig/ipopt.pc"

# It builds the real cyipopt from its sdist against the stand-in, and runs the tests that come with it.
CYIPOPT := $(abspath $(BUILD))/cyipopt
test-cyipopt:
	$(MAKE) install-ipopt DESTDIR= PREFIX=$(CYIPOPT)
	test -f $(CYIPOPT)/venv/pyvenv.cfg || $(PYTHON) -m venv $(CYIPOPT)/venv
	PKG_CONFIG_PATH=$(CYIPOPT)/$(IPOPT_FOLDER)/lib/pkgconfig $(CYIPOPT)/venv/bin/pip install --quiet --disable-pip-version-check \
	    --no-cache-dir --no-binary cyipopt cyipopt==1.7.0 pytest scipy
	LD_LIBRARY_PATH=$(CYIPOPT)/$(IPOPT_FOLDER)/lib $(CYIPOPT)/venv/bin/python tests/ipopt/run_cyipopt.py
