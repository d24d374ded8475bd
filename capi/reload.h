/* For a binding that loads libgawain itself. Go's threads do not survive fork(), so a child needs a
 * fresh copy. dlopen hands back the dead library for a file or a name that it has seen, so both must be new. */
#ifndef GAWAIN_RELOAD_H
#define GAWAIN_RELOAD_H

#include <limits.h>

/* Copies the library into memory, and sets the name for dlopen. copies counts those that this process and its
 * ancestors have loaded. Returns a descriptor to close after dlopen, or -1 with errno set. See reload/. */
int copy_library(const char *path, int copies, char name[PATH_MAX]);

#endif
