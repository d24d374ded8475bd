name: CI

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-24.04, python: "3.11" }
          - { os: ubuntu-24.04, python: "3.13" }
          - { os: ubuntu-24.04-arm, python: "3.13" }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with: { go-version: "1.26" }
      - uses: actions/setup-python@v5
        with: { python-version: "${{ matrix.python }}" }
      - run: .ci/run

  wheels:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with: { go-version: "1.26" }
      - uses: actions/setup-python@v5
        with: { python-version: "3.11" }
      - run: make dist
      - uses: actions/upload-artifact@v4
        with: { name: dist, path: dist/ }

  # The wheel for Arm is cross-compiled, so it is run here.
  wheel-on-arm:
    needs: wheels
    runs-on: ubuntu-24.04-arm
    timeout-minutes: 10
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with: { python-version: "3.13" }
      - uses: actions/download-artifact@v4
        with: { name: dist, path: dist }
      - run: pip install dist/*_aarch64.whl
      - run: python -I examples/hs71.py
      - run: gawain solve core/nl/testdata/hs71.nl

  # The wheel and the zip for Windows are cross-compiled, so they are tested here.
  windows:
    needs: wheels
    runs-on: windows-2025
    timeout-minutes: 60
    defaults:
      run: { shell: bash }
    env: { CC: gcc, FC: gfortran }
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with: { go-version: "1.26" }
      - uses: actions/setup-python@v5
        with: { python-version: "3.13" }
      - uses: actions/download-artifact@v4
        with: { name: dist, path: dist }
      - run: |
          sh tests/windows/functions.sh build/functions
          echo "GAWAIN_FUNCTIONS=$(cygpath -w "$PWD/build/functions")" >>"$GITHUB_ENV"
      - run: go test ./capi ./cmd/... ./core/... ./internal/...
      - name: C and Fortran with MinGW
        run: CMAKE_GENERATOR="MinGW Makefiles" sh tests/windows/c.sh dist/*.zip build/c
      - name: C with MSVC
        run: |
          unset CC FC
          cmake -S examples -B build/msvc -DCMAKE_PREFIX_PATH="$PWD/build/c/Gawain for C"
          cmake --build build/msvc --config Release
          PATH="$PWD/build/c:$PATH" build/msvc/Release/hs71.exe
      - run: pip install "$(echo dist/*-win_amd64.whl)[test]"
      - run: python -m pytest
      - name: A wheel from source
        run: |
          pip wheel --no-deps --wheel-dir build/wheel .
          pip install --force-reinstall --no-deps build/wheel/*.whl
          python -I examples/hs71.py
          gawain solve core/nl/testdata/hs71.nl

  # A wheel is made only after the tests have passed on its machine.
  macos:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: macos-15, machine: arm64 }
          - { os: macos-15-intel, machine: x86_64 }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-go@v5
        with: { go-version: "1.26" }
      - uses: actions/setup-python@v5
        with: { python-version: "3.13" }
      - run: make test
      # This Python serves both machines, and Go's library only one. Go 1.26 needs macOS 12.
      - run: pip wheel --no-deps --wheel-dir dist .
        env:
          ARCHFLAGS: -arch ${{ matrix.machine }}
          MACOSX_DEPLOYMENT_TARGET: "12.0"
          _PYTHON_HOST_PLATFORM: macosx-12.0-${{ matrix.machine }}
      - run: pip install dist/*.whl
      - run: python -I examples/hs71.py
      - run: gawain solve core/nl/testdata/hs71.nl
      - uses: actions/upload-artifact@v4
        with: { name: "dist-macos-${{ matrix.machine }}", path: dist/ }
