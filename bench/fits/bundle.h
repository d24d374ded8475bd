/* What bundle_gawain.c and bundle_ceres.cc share: the problem of scene.py, its functions and the clock.
 * Both print "SECONDS COST" after each pass over the observations, and "COST SECONDS MIB STATUS" last. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

static int cameras, points, observations, n;
static int32_t *camera_of, *point_of;
static double *pixels, *start, began;

static void require(int holds, const char *what) {
    if (holds) return;
    fprintf(stderr, "%s\n", what);
    exit(1);
}

static void *allocate(size_t count, size_t size) {
    void *array = calloc(count, size);
    require(array != NULL, "out of memory");
    return array;
}

static void *read_array(FILE *file, size_t count, size_t size) {
    void *array = allocate(count, size);
    require(fread(array, size, count, file) == count, "the problem's file is too short");
    return array;
}

static double now(void) {
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
}

/* Reads the problem and starts the clock. */
static void begin(const char *path) {
    FILE *file = fopen(path, "rb");
    require(file != NULL, "cannot open the problem's file");
    int32_t *sizes = (int32_t *)read_array(file, 3, sizeof(int32_t));
    cameras = sizes[0], points = sizes[1], observations = sizes[2], n = 9 * cameras + 3 * points;
    free(sizes);
    camera_of = (int32_t *)read_array(file, observations, sizeof(int32_t));
    point_of = (int32_t *)read_array(file, observations, sizeof(int32_t));
    pixels = (double *)read_array(file, observations, 2 * sizeof(double));
    start = (double *)read_array(file, n, sizeof(double));
    fclose(file);
    began = now();
}

static void finish(double cost, const char *status) {
    double seconds = now() - began, kib = NAN;
    FILE *file = fopen("/proc/self/status", "r");
    require(file != NULL, "cannot read the peak memory");
    char line[256];
    while (fgets(line, sizeof line, file)) sscanf(line, "VmHWM: %lf", &kib);
    fclose(file);
    printf("%.17g %.6f %.1f %s\n", cost, seconds, kib / 1024, status);
}

/* Adds an observation's residuals to the cost of the current pass. */
static void tally(const double *r) {
    static double squares;
    static int count;
    squares += r[0] * r[0] + r[1] * r[1];
    if (++count < observations) return;
    printf("%.6f %.17g\n", now() - began, squares / 2);
    squares = 0, count = 0;
}

static inline void cross(const double *u, const double *v, double *out) {
    out[0] = u[1] * v[2] - u[2] * v[1];
    out[1] = u[2] * v[0] - u[0] * v[2];
    out[2] = u[0] * v[1] - u[1] * v[0];
}

/* out = v + a w x v + b w x (w x v): the form of a rotation, and of its left Jacobian. */
static inline void turn(const double *w, double a, double b, const double *v, double *out) {
    double once[3], twice[3];
    cross(w, v, once);
    cross(w, once, twice);
    for (int j = 0; j < 3; j++) out[j] = v[j] + a * once[j] + b * twice[j];
}

/* Sets observation k's two residuals and, unless they are null, its 2 by 9 and 2 by 3 Jacobians. */
static void observe(int k, const double *camera, const double *point, double *r, double *by_camera, double *by_point) {
    const double *w = camera, *t = camera + 3, f = camera[6], k1 = camera[7], k2 = camera[8];
    double angle = fmax(sqrt(w[0] * w[0] + w[1] * w[1] + w[2] * w[2]), 1e-8);
    double sinc = sin(angle / 2) / angle, a = 2 * sinc * cos(angle / 2), b = 2 * sinc * sinc, turned[3];
    turn(w, a, b, point, turned);
    double scale = -1 / (turned[2] + t[2]), p[2] = {scale * (turned[0] + t[0]), scale * (turned[1] + t[1])};
    double s = p[0] * p[0] + p[1] * p[1], radial = 1 + s * (k1 + s * k2);
    for (int i = 0; i < 2; i++) r[i] = f * radial * p[i] - pixels[2 * k + i];
    tally(r);
    if (!by_camera || !by_point) return;
    for (int i = 0; i < 2; i++) {
        double *row = by_camera + 9 * i, *by_t = row + 3, bend = 2 * f * (k1 + 2 * s * k2) * p[i], torque[3];
        for (int j = 0; j < 2; j++) by_t[j] = scale * (bend * p[j] + (i == j ? f * radial : 0));
        by_t[2] = by_t[0] * p[0] + by_t[1] * p[1];
        cross(turned, by_t, torque);
        turn(w, -b, (1 - a) / (angle * angle), torque, row);
        row[6] = radial * p[i], row[7] = f * s * p[i], row[8] = s * row[7];
        turn(w, -a, b, by_t, by_point + 3 * i);
    }
}
