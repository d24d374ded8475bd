#!/bin/sh
# Checks what the wheel and the zip import and export: sh tests/windows/needs.sh DIST_FOLDER WORK_FOLDER
set -eu
rm -rf "$2"
for archive in "$1"/*.whl "$1"/*.zip; do python -m zipfile --extract "$archive" "$2"; done
cd "$2"
headers() { x86_64-w64-mingw32-objdump --private-headers "$@"; }

headers gawain/_native.pyd gawain/gawain.dll gawain/bin/gawain.exe gawain-*/bin/* >headers
sed -n 's/.*DLL Name: //p' headers | sort -u >needed
grep -qx python3.dll needed
if grep -viE '^(kernel32|python3|api-ms-win-crt-.*)\.dll$' needed; then
    echo "Those DLLs are not the system's." >&2 && exit 1
fi

$CC -E gawain-*/include/gawain.h | grep -oE 'gawain_\w+\(' | tr -d '(' | sort >declared
headers gawain-*/bin/gawain.dll | grep -oE 'gawain_\w+$' | sort | diff declared -
