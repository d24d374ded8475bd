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
