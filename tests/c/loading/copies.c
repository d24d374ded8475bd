/* A host that is not linked to the library, and loads GAWAIN_LIBRARY itself, as Python does. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <fenv.h>
#include <signal.h>
#include <sys/sendfile.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "../check.h"

#define FROM(library, function) ((__typeof__(&function))dlsym(library, #function))

static void *load_fresh_copy(void) {
    char path[64];
    int file = open(getenv("GAWAIN_LIBRARY"), O_RDONLY), copy = (int)syscall(SYS_memfd_create, "gawain", 0);
    CHECK(file >= 0 && copy >= 0);
    while (sendfile(copy, file, NULL, 1 << 30) > 0) continue;
    snprintf(path, sizeof path, "/proc/self/fd/%d", copy);
    void *library = dlopen(path, RTLD_NOW | RTLD_GLOBAL);
    REQUIRE(library, "%s\n", dlerror());
    return library;
}

static int parabola(int n, const double *x, double *f, void *user) {
    (void)n, (void)user;
    *f = (x[0] - 3) * (x[0] - 3);
    return 0;
}

static int minimize(void *library) {
    double x = 0;
    int status = FROM(library, gawain_minimize)(1, &x, NULL, NULL, parabola, NULL, 0, NULL, NULL, NULL, NULL, NULL, NULL, NULL);
    if (status == GAWAIN_SUCCESS) NEAR(x, 3, 1e-4);
    return status;
}

/* Enough solves to need the collector, and so the runtime's own threads. */
static void check_works(void *library) {
    for (int k = 0; k < 3000; k++) EQUAL(minimize(library), GAWAIN_SUCCESS);
}

TEST(copies_coexist) {
    gawain_problem *first_problem, *second_problem;
    void *first = load_fresh_copy(), *second = load_fresh_copy();
    EQUAL(FROM(first, gawain_problem_create)(1, NULL, &first_problem), 0);
    EQUAL(FROM(second, gawain_problem_create)(1, NULL, &second_problem), 0);
    EQUAL(FROM(second, gawain_problem_free)(first_problem), GAWAIN_ERROR_HANDLE);
    check_works(first);
    check_works(second);
    dlclose(first);
    check_works(second);
}

TEST(fresh_copy_works_in_nested_forks) {
    void *library = load_fresh_copy();
    for (int generation = 0; generation < 3; generation++) {
        int status;
        check_works(library);
        if (fork() != 0) {
            CHECK(wait(&status) > 0 && status == 0);
            return;
        }
        EQUAL(minimize(library), GAWAIN_ERROR_FORK);
        library = load_fresh_copy();
    }
}

static volatile sig_atomic_t signals;

static void count_signal(int number) { signals += number != 0; }

TEST(loading_keeps_handlers_mask_and_traps) {
    int numbers[] = {SIGINT, SIGTERM, SIGUSR1, SIGPIPE, SIGPROF, SIGQUIT};
    sigset_t blocked;
    for (int k = 0; k < 6; k++) signal(numbers[k], count_signal);
    feenableexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW);
    fesetround(FE_UPWARD);
    check_works(load_fresh_copy());

    volatile double one = 1, tiny = 1e-30;
    CHECK(one + tiny > one);
    sigprocmask(SIG_BLOCK, NULL, &blocked);
    CHECK(!sigismember(&blocked, SIGUSR2));
    for (int k = 0; k < 6; k++) raise(numbers[k]);
    EQUAL(signals, 6);
}
