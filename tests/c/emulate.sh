#!/bin/sh
# Builds the C tests with $CC, and runs each under an emulator: sh tests/c/emulate.sh EMULATOR FOLDER
# FOLDER holds the library for that machine.
set -eu
emulator=$1 folder=$(cd "$2" && pwd)
cd "$(dirname "$0")"
export GAWAIN_LIBRARY="$folder/libgawain.so.0"

$CC -O1 -I../../include -o "$folder/linked" $(sh sources.sh linux) "$GAWAIN_LIBRARY" -Wl,-rpath,"$folder" -lm -pthread
$CC -O1 -I../../include -o "$folder/loading" main.c loading/*.c -ldl -lm -pthread

# qemu-user ignores caps on memory, and aborts when the child of a fork starts threads.
beyond_qemu=" start_that_cannot_fit runtime_waits_for_room fresh_copy_works_in_nested_forks "

failed=
for program in linked loading; do
    for name in $("$emulator" "$folder/$program"); do
        if [ "${beyond_qemu#* $name }" != "$beyond_qemu" ]; then
            echo "skip $name"
        elif timeout 600 "$emulator" "$folder/$program" "$name"; then
            echo "ok   $name"
        else
            echo "FAIL $name" && failed=yes
        fi
    done
done
test -z "$failed"
