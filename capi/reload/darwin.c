/* macOS does not promise that its loader works in the child of a process with threads. */
#include <errno.h>

#include "../reload.h"

int copy_library(const char *path, int copies, char name[PATH_MAX]) {
    (void)path, (void)copies, (void)name;
    errno = ENOTSUP;
    return -1;
}
