#!/bin/sh
# Installs Wine, MinGW, and a Windows Python with the wheel in FOLDER/dist: sh tests/windows/setup.sh FOLDER
set -eu
folder=$(cd "$1" && pwd) here=$(cd "$(dirname "$0")" && pwd)
. "$here/environment.sh"

sh "$here/../../.ci/debian" wine wine64 cmake gcc-mingw-w64-x86-64-win32 gfortran-mingw-w64-x86-64-win32

# Later Pythons need functions that Wine 8 lacks.
if [ ! -f "$home/python.exe" ]; then
    command -v micromamba >/dev/null ||
        { echo "Python for Windows comes from conda-forge, and there is no 'micromamba' on PATH: install it" >&2 && exit 1; }
    micromamba create --quiet --yes --root-prefix "$folder/mamba" --prefix "$folder/python" --platform win-64 \
        --override-channels --channel conda-forge python=3.11
    mv "$folder/python" "$home"
fi

# This pip judges markers by Linux, so the packages that only Windows needs are named.
if ! cmp -s "$here/../../pyproject.toml" "$folder/installed.toml"; then
    python -m pip download --quiet --disable-pip-version-check --dest "$folder/wheels" --platform win_amd64 \
        --python-version 3.11 --only-binary :all: "$(echo "$folder"/dist/*.whl)[test]" colorama tzdata
    rm "$folder"/wheels/gawain-*
    cp "$here/../../pyproject.toml" "$folder/installed.toml"
fi

if [ ! -f "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll" ]; then
    wine winecfg /v win10
    x86_64-w64-mingw32-gcc -shared -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll" "$here/random.c" -lbcrypt
fi

"$here/wine" "$home/python.exe" -m ensurepip >/dev/null
pip() { "$here/wine" "$home/python.exe" -m pip --quiet --disable-pip-version-check "$@"; }
cd "$folder"
pip install --no-index --force-reinstall --no-deps dist/*.whl
pip install --no-index --find-links wheels --no-compile --no-warn-script-location 'gawain[test]'
