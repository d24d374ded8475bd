library=libgawain.so
program=gawain
extension_sources="python/native/system/unix.c capi/reload/linux.c"
# A static program runs on any Linux.
program_is_static=yes

# exports.map and -Bsymbolic keep each copy of the Go runtime in a process to itself. For --wrap, see system_linux.c.
link_flags() {
    echo "-Wl,-soname,libgawain.so.0 \"-Wl,--version-script=$PWD/exports.map\" -Wl,-Bsymbolic -Wl,--as-needed" \
        "-Wl,--wrap=pthread_create"
}

cmake_properties='IMPORTED_LOCATION "${_gawain_prefix}/lib/libgawain.so.0" IMPORTED_SONAME libgawain.so.0'

finish_build() { ln -sf libgawain.so "$1/libgawain.so.0"; }

install_binaries() {
    install -m 755 "$1/gawain" "$1/gawain-dynamic" "$2/bin"
    install -m 755 "$1/libgawain.so" "$2/lib/libgawain.so.$3"
    ln -sf "libgawain.so.$3" "$2/lib/libgawain.so.0"
    ln -sf libgawain.so.0 "$2/lib/libgawain.so"
}
