library=gawain.dll
program=gawain.exe
extension_sources=python/native/system/windows.c
program_is_static=

link_flags() { echo "-static-libgcc"; }

cmake_properties='IMPORTED_LOCATION "${_gawain_prefix}/bin/gawain.dll" IMPORTED_IMPLIB "${_gawain_prefix}/lib/gawain.lib"'

# The import library, which MSVC and MinGW both take. It has the header's functions, and none of cgo's.
finish_build() {
    { echo EXPORTS && sed -n 's/^GAWAIN_API [^(]*\(gawain_[a-z_]*\)(.*/\1/p' include/gawain.h; } >"$1/gawain.def"
    ${DLLTOOL:-dlltool} -m i386:x86-64 -D gawain.dll -d "$1/gawain.def" -l "$1/gawain.lib"
}

install_binaries() {
    install -m 755 "$1/gawain.exe" "$1/gawain.dll" "$2/bin"
    install -m 644 "$1/gawain.lib" "$2/lib"
}
