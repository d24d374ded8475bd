#!/bin/sh
# Runs the tests under Wine, after setup.sh: sh tests/windows/run.sh FOLDER "PART..." [PYTEST_ARGUMENT...]
set -eu
folder=$(cd "$1" && pwd) parts=$2
shift 2
. tests/windows/environment.sh
export CC=x86_64-w64-mingw32-gcc FC=x86_64-w64-mingw32-gfortran EMULATOR="$PWD/tests/windows/wine"

sh tests/windows/functions.sh "$folder/functions"
export GAWAIN_FUNCTIONS="Z:$folder/functions"

for part in $parts; do
    case $part in
    go)
        printf '{"Replace": {"%s": "%s"}}' "$(go env GOROOT)/src/internal/syscall/windows/wine_windows.go" \
            "$PWD/tests/windows/delete.go.in" >"$folder/overlay.json"
        GOOS=windows GOARCH=amd64 CGO_ENABLED=1 go test -count=1 -timeout 30m -exec "'$EMULATOR'" \
            -overlay "$folder/overlay.json" ./capi ./cmd/... ./core/... ./internal/...
        ;;
    c)
        sh tests/windows/needs.sh "$folder/dist" "$folder/c"
        sh tests/windows/c.sh "$folder"/dist/*.zip "$folder/c"
        ;;
    python) "$EMULATOR" "$home/python.exe" -m pytest -o cache_dir="$folder/pytest" "$@" ;;
    *) echo "there is no part named $part" >&2 && exit 1 ;;
    esac
done
