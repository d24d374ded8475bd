//go:build cgo && unix

/* Loads libraries, and keeps the thread on which they run. */
#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "amplfunc.h"

void *amplfunc_open(const char *path, char *message, size_t size) {
    void *handle = dlopen(path, RTLD_NOW | RTLD_LOCAL);
    if (!handle) snprintf(message, size, "%s", dlerror());
    return handle;
}

void *amplfunc_symbol(void *handle, const char *name) { return dlsym(handle, name); }

const char *amplfunc_getenv(const char *name) { return getenv(name); }

void amplfunc_at_exit(void (*function)(void)) { atexit(function); }

static pthread_mutex_t turn = PTHREAD_MUTEX_INITIALIZER; /* held from a job's start to its end */
static pthread_mutex_t guard = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static amplfunc_job *waiting; /* NULL once it is done */
static void *its_argument;
static pid_t process; /* 0 until the thread runs */

static void post(amplfunc_job *job) {
    pthread_mutex_lock(&guard);
    waiting = job;
    pthread_mutex_unlock(&guard);
    pthread_cond_broadcast(&changed);
}

static amplfunc_job *await(int a_job) {
    pthread_mutex_lock(&guard);
    while ((waiting != NULL) != a_job) pthread_cond_wait(&changed, &guard);
    amplfunc_job *job = waiting;
    pthread_mutex_unlock(&guard);
    return job;
}

static void *serve(void *unused) {
    for (;;) {
        amplfunc_job *job = await(1);
        job(its_argument);
        post(NULL);
    }
    return unused;
}

static int create(pthread_t *thread, const pthread_attr_t *attributes) {
#ifdef __linux__
    /* In the shared library, pthread_create is wrapped to give Go's threads small stacks. */
    extern __attribute__((weak)) int __real_pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);
    if (__real_pthread_create) return __real_pthread_create(thread, attributes, serve, NULL);
#endif
    return pthread_create(thread, attributes, serve, NULL);
}

/* The thread takes no signal that is meant for the host. */
static int start(void) {
    static const int faults[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP};
    sigset_t blocked, before;
    sigfillset(&blocked);
    for (size_t k = 0; k < sizeof faults / sizeof *faults; k++) sigdelset(&blocked, faults[k]);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, AMPLFUNC_STACK_SIZE);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_t thread;
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    int error = create(&thread, &attributes);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_attr_destroy(&attributes);
    if (!error) process = getpid();
    return error;
}

static void hand_over(amplfunc_job *job, void *argument) {
    its_argument = argument;
    post(job);
    await(0);
}

int amplfunc_perform(amplfunc_job *job, void *argument) {
    pthread_mutex_lock(&turn);
    int error = process ? 0 : start();
    if (!error) hand_over(job, argument);
    pthread_mutex_unlock(&turn);
    return error;
}

void amplfunc_perform_last(amplfunc_job *job) {
    if (process != getpid() || pthread_mutex_trylock(&turn) != 0) return;
    hand_over(job, NULL);
    pthread_mutex_unlock(&turn);
}
