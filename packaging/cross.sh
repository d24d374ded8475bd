#!/bin/sh
# Compiles the Go and the C code for another system, with warnings as errors: sh packaging/cross.sh SYSTEM ARCH WORK_FOLDER
# `make cross-c` calls it, with zig-cc and the Python tools on PATH.
set -eu
export GOOS=$1 GOARCH=$2 CC=zig-cc CGO_ENABLED=1
work=$3 warnings="-Wall -Wextra -Werror"

case $GOOS-$GOARCH in
windows-amd64) export ZIG_TARGET=x86_64-windows-gnu && more= ;;
darwin-amd64) export ZIG_TARGET=x86_64-macos && more="libipopt/*.c tests/ipopt/*.c" ;;
darwin-arm64) export ZIG_TARGET=aarch64-macos && more="libipopt/*.c tests/ipopt/*.c" ;;
*) echo "there is no check for $GOOS on $GOARCH" >&2 && exit 1 ;;
esac
. "packaging/systems/$GOOS.sh"

# This compiles the C files of the Go packages too. The stubs that cgo generates have unused parameters.
CGO_CFLAGS="-O2 $warnings -Wno-unused-parameter" go vet -trimpath ./capi ./cmd/... ./core/... ./internal/... ./tests/...

sh packaging/python-headers.sh "$work/python"
for file in python/native/*.c $extension_sources examples/*.c core/nl/testdata/*.c $(sh tests/c/sources.sh "$GOOS") $more; do
    $CC $warnings -Iinclude -Ilibipopt/include -isystem "$work/python" -c -o "$work/object" "$file"
done
