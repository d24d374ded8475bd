/* The host's floating-point state is as it was. */
#include <fenv.h>
#include <signal.h>

#include "problems.h"
#include "system.h"

enum { TRAPS = FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW };

/* On x86-64, fegetround and fegetexcept read the x87 unit, which Go leaves alone. So try the arithmetic. */
static int rounds_up(void) {
    volatile double one = 1, tiny = 1e-30;
    return one + tiny > one;
}

static int require_rounding_up(probe *seen, const double *x) {
    CHECK(rounds_up());
    return (void)seen, (void)x, 0;
}

TEST(rounding_mode_survives) {
    probe seen = {.hook = require_rounding_up};
    fesetround(FE_UPWARD);
    check_disc_is_solved(disc(&seen));
    CHECK(rounds_up());

    double sum;
    gawain_sif *sif;
    EQUAL(gawain_sif_load("BALL.SIF", 0, NULL, NULL, &sif), 0);
    EQUAL(gawain_sif_objective(sif, (double[]){1, 1e-30, 0, 0}, &sum), 0);
    EQUAL(sum, 1); /* Gawain itself rounds to nearest */
}

/* Each makes Go compute with NaN or infinity. */
static void solve_with_awkward_numbers(void) {
    gawain_problem *problem = disc(NULL);
    check_disc_is_solved(problem);
    EQUAL(gawain_set_option_number(problem, "gtol", NAN), GAWAIN_ERROR_ARGUMENT);
    gawain_set_start(problem, (double[]){INFINITY, 0});
    solve(problem, GAWAIN_ERROR_ARGUMENT);
}

TEST(no_exception_flag_leaks) {
    feclearexcept(FE_ALL_EXCEPT);
    solve_with_awkward_numbers();
    EQUAL(fetestexcept(TRAPS), 0);
}

static volatile sig_atomic_t trap_is_due;

static void exit_on_trap(int number) { _Exit(number == SIGFPE && trap_is_due ? 0 : 3); }

static int divide_by_zero(probe *seen, const double *x) {
    volatile double zero = 0;
    trap_is_due = 1;
    return (void)seen, x[0] / zero > 0;
}

static void trap(int in_callback) {
    probe seen = {.hook = divide_by_zero};
    if (!enable_traps(exit_on_trap)) return;
    solve_with_awkward_numbers();
    if (in_callback) {
        solve(disc(&seen), GAWAIN_SUCCESS);
    } else {
        divide_by_zero(NULL, disc_start);
    }
    CHECK(!"a division by zero trapped");
}

TEST(traps_are_live_after_a_solve) { trap(0); }
TEST(traps_are_live_in_a_callback) { trap(1); }
