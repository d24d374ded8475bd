/* Loads the libgawain that lies beside this library: at first use, and again after a fork. So a program that
 * only links or preloads the stand-in starts no Go runtime. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "../capi/reload.h"
#include "IpLinearSolvers.h"
#include "stand_in.h"

struct api api;
long generation;

static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER;
static char library_path[PATH_MAX + 16] = "libgawain.so.0";
static bool loaded;
static int copies; /* loaded by this process and its ancestors */

bool complain(const char *format, ...) {
    char line[2560];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    fprintf(stderr, "Gawain: %s\n", line);
    return false;
}

static void lock(void) { pthread_mutex_lock(&turn); }
static void unlock(void) { pthread_mutex_unlock(&turn); }

static void after_fork(void) {
    loaded = false;
    generation++;
    unlock();
}

/* The library's own path may be relative, so it is resolved before the program can change its folder. */
__attribute__((constructor)) static void locate(void) {
    Dl_info self;
    char path[PATH_MAX];
    if (dladdr(&turn, &self) && realpath(self.dli_fname, path)) {
        *strrchr(path, '/') = 0;
        snprintf(library_path, sizeof library_path, "%s/libgawain.so.0", path);
    }
    pthread_atfork(lock, unlock, after_fork);
}

static bool find(void *library, const char *name, void *pointer) {
    void *address = dlsym(library, name);
    memcpy(pointer, &address, sizeof address);
    return address || complain("%s has no %s: install the stand-in again", library_path, name);
}

static bool open_api(void) {
    char name[PATH_MAX];
    int copy = copies ? copy_library(library_path, copies, name) : -1;
    if (copies && copy < 0) return complain("cannot reload %s after fork(): %s", library_path, strerror(errno));
    void *library = dlopen(copies ? name : library_path, RTLD_NOW | RTLD_LOCAL);
    if (copy >= 0) close(copy);
    if (!library) return complain("cannot load the solver: %s", dlerror());
    copies++;
#define FIND(name) &&find(library, "gawain_" #name, &api.name)
    return true API_FUNCTIONS(FIND);
}

bool load_library(void) {
    lock();
    bool ok = loaded = loaded || open_api();
    unlock();
    return ok;
}

void GetIpoptVersion(int *major, int *minor, int *release) {
    if (major) *major = IPOPT_VERSION_MAJOR;
    if (minor) *minor = IPOPT_VERSION_MINOR;
    if (release) *release = IPOPT_VERSION_RELEASE;
}

IpoptLinearSolver IpoptGetAvailableLinearSolvers(int built_in_only) {
    (void)built_in_only;
    return IPOPTLINEARSOLVER_MUMPS;
}
