#!/bin/sh
# Builds the executable: sh cmd/gawain/build.sh OUTPUT
# The Makefile and setup.py both call this. A static one needs no library at all, and hands a model with
# imported functions over to gawain-dynamic, which is built beside it.
set -eu

mkdir -p "$(dirname "$1")"
folder=$(cd "$(dirname "$1")" && pwd)
output=$folder/$(basename "$1")
cd "$(dirname "$0")"
build() { CGO_ENABLED=$1 go build -trimpath -buildvcs=false -ldflags "-s -w" -o "$2" .; }

. "../../packaging/systems/$(go env GOOS).sh"
if [ -z "$program_is_static" ]; then
    build 1 "$output"
    exit
fi
build 0 "$output"
rm -f "$folder/gawain-dynamic"
if [ -n "${CC:-}" ] || [ "$(CGO_ENABLED= go env CGO_ENABLED)" = 1 ]; then
    build 1 "$folder/gawain-dynamic"
else
    echo "With no C compiler for the target, gawain-dynamic is left out: imported functions will be refused." >&2
fi
