#!/bin/sh
# Builds the shared library: sh capi/build.sh OUTPUT
# The Makefile and setup.py both call this, so that the flags stand in one place.
# CC, GOOS and GOARCH choose another target. With no argument, it only checks for Go.
set -eu

if ! command -v go >/dev/null 2>&1; then
    echo "Gawain is built with Go, and there is no 'go' on PATH: install it from https://go.dev/dl" >&2
    exit 1
fi
[ $# -gt 0 ] || exit 0
mkdir -p "$(dirname "$1")"
output=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
cd "$(dirname "$0")"

. "../packaging/systems/$(go env GOOS).sh"
CGO_ENABLED=1 go build -buildmode=c-shared -trimpath -buildvcs=false -ldflags "-s -w -extldflags '$(link_flags)'" \
    -o "$output" .
rm -f "${output%.*}.h" # cgo's header describes the private entry points
