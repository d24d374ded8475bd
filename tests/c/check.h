/* A test is a function that runs in a process of its own: `PROGRAM NAME`. `PROGRAM` lists the names. */
#ifndef CHECK_H
#define CHECK_H

#include <gawain.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void add_test(const char *name, void (*run)(void));

#define TEST(name)                                                                   \
    static void name(void);                                                          \
    __attribute__((constructor)) static void add_##name(void) { add_test(#name, name); } \
    static void name(void)

#define REQUIRE(condition, ...)                             \
    do {                                                    \
        if (!(condition)) {                                 \
            fprintf(stderr, "%s:%d: ", __FILE__, __LINE__); \
            fprintf(stderr, __VA_ARGS__);                   \
            _Exit(1);                                       \
        }                                                   \
    } while (0)

#define SKIP(lack) (puts(lack), exit(77))

#define CHECK(condition) REQUIRE(condition, "%s is false\n", #condition)

#undef NEAR /* windows.h has one */
#define NEAR(actual, expected, tolerance)                                                             \
    do {                                                                                              \
        double got = (double)(actual), want = (double)(expected);                                     \
        REQUIRE(fabs(got - want) <= (tolerance), "%s is %.12g, expected %.12g\n", #actual, got, want); \
    } while (0)

#define EQUAL(actual, expected) NEAR(actual, expected, 0)

#define CONTAINS(text, part)                                                        \
    do {                                                                            \
        const char *whole = (text);                                                 \
        REQUIRE(strstr(whole, part), "\"%s\" does not contain \"%s\"\n", whole, part); \
    } while (0)

/* The call must fail on the handle named problem, for that cause. */
#define REFUSED(call, cause)                            \
    do {                                                \
        EQUAL(call, GAWAIN_ERROR_ARGUMENT);             \
        CONTAINS(gawain_problem_error(problem), cause); \
    } while (0)

#endif
