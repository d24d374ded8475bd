#!/bin/sh
# Runs the C and Fortran tests and examples against the zip: sh tests/windows/c.sh ZIP WORK_FOLDER
# CC and FC are MinGW's compilers. EMULATOR is empty on Windows.
set -eu
rm -rf "$2"
python -m zipfile --extract "$1" "$2"
root=$PWD work=$(cd "$2" && pwd) warnings="-Wall -Wextra -Werror"
prefix="$work/Gawain for C"
mv "$work"/gawain-* "$prefix"
cp "$prefix/bin/gawain.dll" "$work"

passed=0 failed=0 skipped=0
# check NAME TEXT PROGRAM [ARGUMENT...]: the program must end well, and print that text.
check() {
    name=$1 text=$2 code=0
    shift 2
    output=$(timeout 600 ${EMULATOR:+"$EMULATOR"} "$@") || code=$?
    case $code:$output in
    0:*"$text"*) passed=$((passed + 1)) ;;
    77:*) skipped=$((skipped + 1)) && echo "SKIP $name: $output" ;;
    *) failed=$((failed + 1)) && echo "FAIL $name, with the code $code: $output" ;;
    esac
}

$CC -O1 $warnings -I"$prefix/include" -o "$work/tests.exe" $(sh tests/c/sources.sh windows) "$prefix/lib/gawain.lib" -static -pthread
cd tests/c
names=$(${EMULATOR:+"$EMULATOR"} "$work/tests.exe" | tr -d '\r')
test -n "$names"
for name in $names; do check "$name" "" "$work/tests.exe" "$name"; done

cd "$work"
for name in module_test fits_test; do
    $FC -std=f2008 -fcheck=all $warnings -Wno-unused-dummy-argument -ffpe-trap=invalid,zero,overflow -o $name.exe \
        "$prefix/include/gawain.f90" "$root/tests/fortran/$name.f90" "$prefix/lib/gawain.lib" -static
    check $name passed ./$name.exe
done

cmake -S "$root/examples" -B cmake -G "${CMAKE_GENERATOR:-Unix Makefiles}" -DCMAKE_SYSTEM_NAME=Windows \
    -DCMAKE_PREFIX_PATH="$prefix" -DCMAKE_EXE_LINKER_FLAGS=-static -DCMAKE_RUNTIME_OUTPUT_DIRECTORY="$work" >/dev/null
cmake --build cmake >/dev/null
check hs71.c "f = 17.01401" ./hs71.exe
check hs71.f90 "f = 17.01401" ./hs71_fortran.exe
check sparse.c "lowest point = -0.796" ./sparse.exe
check matrix_free.c "eigenvalue = 19.729" ./matrix_free.exe
check fit.c "height = 5.0345 +- 0.0539" ./fit.exe
cp "$root/core/nl/testdata/hs71.nl" .
check gawain.exe "17.01401" "$prefix/bin/gawain.exe" solve hs71.nl

echo "C: $passed passed, $failed failed, $skipped skipped"
test $failed = 0
