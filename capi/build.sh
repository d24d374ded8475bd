#!/bin/sh
# Builds the shared library: sh capi/build.sh OUTPUT
# The Makefile and setup.py both call this, so that the flags stand in one place.
# CC and GOARCH choose another target. With no argument, it only checks for Go.
set -eu

if ! command -v go >/dev/null 2>&1; then
    echo "Gawain is built with Go, and there is no 'go' on PATH: install it from https://go.dev/dl" >&2
    exit 1
fi
[ $# -gt 0 ] || exit 0
mkdir -p "$(dirname "$1")"
output=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
cd "$(dirname "$0")"

# exports.map and -Bsymbolic keep each copy of the Go runtime in a process to itself.
link="-Wl,-soname,libgawain.so.0 \"-Wl,--version-script=$PWD/exports.map\" -Wl,-Bsymbolic -Wl,--as-needed"
link="$link -Wl,--wrap=pthread_create" # see threads.c
CGO_ENABLED=1 go build -buildmode=c-shared -trimpath -buildvcs=false -ldflags "-s -w -extldflags '$link'" \
    -o "$output" .
rm -f "${output%.*}.h" # cgo's header describes the private entry points
