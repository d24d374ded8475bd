/* For a binding that loads libgawain itself. Go's threads do not survive fork(), so a child needs a
 * fresh copy. dlopen hands back the dead library for a file or a name that it has seen, so both must be new. */
#ifndef GAWAIN_RELOAD_H
#define GAWAIN_RELOAD_H

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

/* Copies the library into memory, and sets the name for dlopen. copies counts those that this process and its
 * ancestors have loaded. Returns a descriptor to close after dlopen, or -1 with errno set. */
static inline int copy_library(const char *path, int copies, char name[PATH_MAX]) {
#ifdef SYS_memfd_create
    const unsigned close_on_exec = 1;
    int from = open(path, O_RDONLY | O_CLOEXEC);
    int copy = from < 0 ? -1 : (int)syscall(SYS_memfd_create, "libgawain", close_on_exec);
    char chunk[1 << 14];
    ssize_t size = -1;
    while (copy >= 0 && (size = read(from, chunk, sizeof chunk)) > 0 && write(copy, chunk, (size_t)size) == size) continue;
    int cause = errno;
    if (from >= 0) close(from);
    if (size != 0) {
        if (copy >= 0) close(copy);
        errno = cause;
        return -1;
    }
    size_t at = strlen(strcpy(name, "/proc/self/fd"));
    for (int k = 0; k < copies && at < PATH_MAX - 16; k++) name[at++] = '/';
    snprintf(name + at, PATH_MAX - at, "%d", copy);
    return copy;
#else
    (void)path, (void)copies, (void)name;
    errno = ENOSYS;
    return -1;
#endif
}

#endif
