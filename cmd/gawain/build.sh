#!/bin/sh
# Builds the executable: sh cmd/gawain/build.sh OUTPUT
# The Makefile and setup.py both call this. With no cgo it is static, and needs no library at all.
set -eu

mkdir -p "$(dirname "$1")"
output=$(cd "$(dirname "$1")" && pwd)/$(basename "$1")
cd "$(dirname "$0")"
CGO_ENABLED=0 go build -trimpath -buildvcs=false -ldflags "-s -w" -o "$output" .
