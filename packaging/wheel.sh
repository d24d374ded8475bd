#!/bin/sh
# Builds a manylinux wheel into dist/: sh packaging/wheel.sh MACHINE SDIST WORK_FOLDER
# `make dist` calls it, with zig-cc and the Python tools on PATH.
set -eu
machine=$1 sdist=$2 work=$3

case $machine in
x86_64) export GOARCH=amd64 ;;
aarch64) export GOARCH=arm64 ;;
*) echo "there is no wheel for $machine" >&2 && exit 1 ;;
esac
mkdir -p "$work/source"
tar -xzf "$sdist" -C "$work/source" --strip-components=1

# The stable ABI is the same on both machines, so this Python's headers serve.
ZIG_TARGET=$machine-linux-gnu.2.17 CC=zig-cc LDSHARED="zig-cc -shared -s" CFLAGS=-O2 _PYTHON_HOST_PLATFORM=linux-$machine \
    python -m build --quiet --wheel --outdir "$work" "$work/source"

# auditwheel gives the oldest tag that the files allow, so the last line fails if one needs a newer glibc.
auditwheel repair --wheel-dir dist "$work"/*.whl
auditwheel show dist/*manylinux_2_17_"$machine"*.whl
