#!/bin/sh
# Lists the files of the C tests for a system: sh tests/c/sources.sh SYSTEM
here=$(dirname "$0")
ls "$here"/*.c "$here/$1"/*.c
[ "$1" = windows ] || ls "$here"/unix/*.c
