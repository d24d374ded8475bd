/* Imported functions for the tests. It declares AMPL's two structures as far as it needs them. */
#include <math.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifndef VERSION
#define VERSION 1
#endif

typedef struct exports exports;

typedef struct {
    int n, nr, *at;
    double *ra;
    const char **sa;
    double *derivs, *hes;
    char *dig;
    void *info;
    exports *ae;
    void *unused[2];
    const char *error;
    void *loans;
} arglist;

struct exports {
    FILE *errors;
    void (*add)(const char *, double (*)(arglist *), int, int, const void *, exports *);
    long date;
    void *fprintf;
    int (*printf)(const char *, ...);
    void *printing[3];
    double (*strtod)(const char *, char **);
    void *unused[2];
    void (*at_exit)(exports *, void (*)(void *), void *), *at_reset;
    void *(*lend)(void *, size_t);
    void *tables[2];
    void (*sort)(void *, size_t, size_t, int (*)(const void *, const void *, void *), void *);
    void *stdio[34];
    char *(*getenv)(const char *);
    void *breaks[2];
    int (*snprintf)(char *, size_t, const char *, ...);
};

static pthread_t home;

static double result(arglist *al, double value, double slope, double curvature) {
    if (!pthread_equal(home, pthread_self())) abort();
    if (al->derivs) { /* IPOPT never asks for the first derivatives alone, and libraries count on that */
        al->derivs[0] = slope;
        al->hes[0] = curvature;
    }
    return value;
}

static double cube_root(arglist *al) {
    double x = al->ra[0], r = cbrt(x);
    return result(al, r, r / (3 * x), -2 * r / (9 * x * x));
}

/* It gives a tempting value where it is not defined. */
static double logarithm(arglist *al) {
    double x = al->ra[0];
    if (x > 0) return result(al, log(x), 1 / x, -1 / (x * x));
    char *text = al->ae->lend(al->loans, 80);
    (al->ae->snprintf)(text, 80, "%g is not\npositive", x);
    al->error = text;
    return result(al, 1e9, 0, 0);
}

static double fragile(arglist *al) {
    if (!(al->ra[0] > 0)) abort();
    return logarithm(al);
}

/* x squared, with the error that its name was registered with. */
static double square(arglist *al) {
    al->error = al->info;
    return result(al, al->ra[0] * al->ra[0], 2 * al->ra[0], 2);
}

static int is_constant(const arglist *al, int k) { return al->dig && al->dig[k]; }

/* The product of the k-th real to the power k+1, times the length of each string times its position. */
static double monomial(arglist *al) {
    double value = 1, *x = al->ra;
    for (int i = 0, k = 0; i < al->n; i++) {
        value *= al->at[i] < 0 ? (double)strlen(al->sa[-al->at[i] - 1]) * (i + 1) : pow(x[al->at[i]], ++k);
    }
    for (int j = 0; al->derivs && j < al->nr; j++) {
        al->derivs[j] = is_constant(al, j) ? NAN : value * (j + 1) / x[j];
        for (int i = 0; al->hes && i <= j; i++) {
            double entry = value * (j + 1) * (i + (i != j)) / (x[i] * x[j]);
            al->hes[i + j * (j + 1) / 2] = is_constant(al, i) || is_constant(al, j) ? NAN : entry;
        }
    }
    memset(x, 0, al->nr * sizeof *x);
    return value;
}

static int by_sign(const void *a, const void *b, void *sign) {
    return *(int *)sign * ((*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b));
}

/* The largest real plus the number in the environment variable that the string names. */
static double services(arglist *al) {
    int sign = -1;
    volatile char deep[4 << 20];
    for (size_t k = sizeof deep; k > 0; k -= 1024) deep[k - 1] = 0;
    al->ae->sort(al->ra, al->nr, sizeof(double), by_sign, &sign);
    return al->ra[0] + al->ae->strtod(al->ae->getenv(al->sa[0]), NULL);
}

static double version(arglist *al) { return VERSION + al->n; }

static void farewell(void *ae) {
    const char *word = ((exports *)ae)->getenv("FAREWELL");
    if (word) ((exports *)ae)->printf("%s\n", word);
}

void funcadd_ASL(exports *ae) {
    home = pthread_self();
    ae->add("cbrt", cube_root, 0, 1, NULL, ae);
    ae->add("log", logarithm, 0, 1, NULL, ae);
    ae->add("fragile", fragile, 0, 1, NULL, ae);
    ae->add("square", square, 0, 1, NULL, ae);
    ae->add("no_slope", square, 0, 1, "'too steep", ae);
    ae->add("no_curvature", square, 0, 1, "\"too bent", ae);
    ae->add("monomial", monomial, 1, -2, NULL, ae);
    ae->add("services", services, 1, -3, NULL, ae);
    ae->add("version", version, 0, 0, NULL, ae);
    ae->add("random", version, 4, 0, NULL, ae);
    ae->at_exit(ae, farewell, ae);
}
