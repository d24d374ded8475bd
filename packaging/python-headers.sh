#!/bin/sh
# Copies this Python's headers for a compiler that targets another system: sh packaging/python-headers.sh FOLDER
# Only pyconfig.h differs between systems.
set -eu
rm -rf "$1"
mkdir -p "$1"
cp -RL "$(python -c 'import sysconfig; print(sysconfig.get_path("include"))')/." "$1"
cp "$(dirname "$0")/pyconfig.h" "$1"
