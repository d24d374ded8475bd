library=libgawain.dylib
program=gawain
extension_sources="python/native/system/unix.c capi/reload/darwin.c"
program_is_static=

# The padding leaves room for a packager to change the library's name.
link_flags() { echo "-Wl,-install_name,@rpath/libgawain.0.dylib -Wl,-headerpad_max_install_names"; }

cmake_properties='IMPORTED_LOCATION "${_gawain_prefix}/lib/libgawain.0.dylib" IMPORTED_SONAME @rpath/libgawain.0.dylib'

finish_build() { ln -sf libgawain.dylib "$1/libgawain.0.dylib"; }

install_binaries() {
    install -m 755 "$1/gawain" "$2/bin"
    install -m 755 "$1/libgawain.dylib" "$2/lib/libgawain.$3.dylib"
    ln -sf "libgawain.$3.dylib" "$2/lib/libgawain.0.dylib"
    ln -sf libgawain.0.dylib "$2/lib/libgawain.dylib"
}
