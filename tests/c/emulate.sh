#!/bin/sh
# Builds the C tests with $CC, and runs each under an emulator: sh tests/c/emulate.sh EMULATOR FOLDER
# FOLDER holds the library for that machine.
set -eu
emulator=$1 folder=$(cd "$2" && pwd)
cd "$(dirname "$0")"
export GAWAIN_LIBRARY="$folder/libgawain.so.0"

$CC -O1 -I../../include -o "$folder/linked" ./*.c "$GAWAIN_LIBRARY" -Wl,-rpath,"$folder" -lm -pthread
$CC -O1 -I../../include -o "$folder/loading" main.c loading/*.c -ldl -lm -pthread

failed=
for program in linked loading; do
    for name in $("$emulator" "$folder/$program"); do
        if timeout 600 "$emulator" "$folder/$program" "$name"; then
            echo "ok   $name"
        else
            echo "FAIL $name" && failed=yes
        fi
    done
done
test -z "$failed"
