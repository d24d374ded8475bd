#!/bin/sh
# Cross-builds the wheel for Windows, and the zip for C and Fortran: sh packaging/windows.sh SDIST WORK_FOLDER OUTPUT_FOLDER
# `make dist` calls it, with zig-cc and the Python tools on PATH.
set -eu
rm -rf "$2"
mkdir -p "$2/source" "$3"
work=$(cd "$2" && pwd) output=$(cd "$3" && pwd) name=$(basename "$1" .tar.gz)-win_amd64
tar -xzf "$1" -C "$work/source" --strip-components=1
cd "$work"
export GOOS=windows GOARCH=amd64 CC=zig-cc ZIG_TARGET=x86_64-windows-gnu DLLTOOL="python -m ziglang dlltool"

# The import library may list more than python3.dll has: the extension imports only what it uses.
sh source/packaging/python-headers.sh python
{ echo EXPORTS && grep -ohE '\<_?Py[A-Za-z0-9_]+' python/*.h | sort -u; } >python/python3.def
$DLLTOOL -m i386:x86-64 -D python3.dll -d python/python3.def -l python/python3.lib

CFLAGS="'-I$work/python' '-L$work/python'" _PYTHON_HOST_PLATFORM=win-amd64 \
    python -m build --quiet --wheel --outdir "$output" source

# The zip has no pkg-config file, since that names the folder where it is installed.
make --silent -C source install BUILD=build DESTDIR= PREFIX="$work/$name"
rm -r "$name/lib/pkgconfig"
cp source/LICENSE "$name"
python -m zipfile --create "$output/$name.zip" "$name"
