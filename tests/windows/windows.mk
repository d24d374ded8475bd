# Windows, under Wine. On Debian, setup.sh installs what it needs but micromamba.

WINDOWS := $(BUILD)/windows

.PHONY: windows-dist test-windows

windows-dist: need-go $(VENV)/dist.stamp
	rm -rf $(WINDOWS)/dist $(WINDOWS)/sdist
	$(BIN)/python -m build --quiet --sdist --outdir $(WINDOWS)/sdist
	$(WITH_VENV) sh packaging/windows.sh $(WINDOWS)/sdist/*.tar.gz $(WINDOWS)/work $(WINDOWS)/dist

# PARTS chooses among go, c and python. ARGS goes to pytest.
PARTS ?= go c python
test-windows: windows-dist
	$(WITH_VENV) sh tests/windows/setup.sh $(WINDOWS)
	$(WITH_VENV) sh tests/windows/run.sh $(WINDOWS) "$(PARTS)" $(ARGS)
