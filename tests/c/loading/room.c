/* Loads GAWAIN_LIBRARY into a process that has no room for its runtime. */
#include <dlfcn.h>
#include <sys/resource.h>

#include "../check.h"

#define FROM(library, function) ((__typeof__(&function))dlsym(library, #function))

TEST(runtime_waits_for_room) {
    struct rlimit before;
    gawain_problem *problem;
    EQUAL(getrlimit(RLIMIT_AS, &before), 0);
    EQUAL(setrlimit(RLIMIT_AS, &(struct rlimit){500 << 20, before.rlim_max}), 0);
    void *library = dlopen(getenv("GAWAIN_LIBRARY"), RTLD_NOW);
    REQUIRE(library, "%s\n", dlerror());
    EQUAL(FROM(library, gawain_problem_create)(1, NULL, &problem), GAWAIN_ERROR_MEMORY);
    CONTAINS(FROM(library, gawain_code_text)(GAWAIN_ERROR_MEMORY), "ulimit -v");
    EQUAL(setrlimit(RLIMIT_AS, &before), 0);
    EQUAL(FROM(library, gawain_problem_create)(1, NULL, &problem), 0);
}
