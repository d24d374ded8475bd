#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "../reload.h"

int copy_library(const char *path, int copies, char name[PATH_MAX]) {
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
}
