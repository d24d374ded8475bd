#!/bin/sh
# Builds the tests' imported functions with $CC, since Wine has no compiler: sh tests/windows/functions.sh FOLDER
# The tests look for them in GAWAIN_FUNCTIONS, under the flags that they would have passed.
set -eu
mkdir -p "$1"
for flags in "" "-DVERSION=2 -Dfuncadd_ASL=funcadd" -Dfuncadd_ASL=other; do
    $CC $flags -shared -static -o "$1/functions$flags.dll" core/nl/testdata/functions.c -pthread
done
