/* What the C tests share: an assertion, and a small scene that uses every callback. */
#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <pe3d.h>

#define PI 3.14159265358979323846
#define COUNT(array) (sizeof(array) / sizeof *(array))

/* The rest of the arguments are printf's, and say which case failed. */
#define CHECK_THAT(condition, ...)                                                  \
    do {                                                                            \
        if (!(condition)) {                                                         \
            fprintf(stderr, "%s:%d: not so: %s; ", __FILE__, __LINE__, #condition); \
            fprintf(stderr, __VA_ARGS__);                                           \
            fputc('\n', stderr);                                                    \
            exit(1);                                                                \
        }                                                                           \
    } while (0)
#define CHECK(condition) CHECK_THAT(condition, "in %s", __func__)
#define OK(march, call) CHECK_THAT((call) == PE3D_OK, "%s", pe3d_message(march))

enum { POINTS = 4, END_M = 120 };

static inline int rolling(void *user, size_t count, const double *range_m, const double *azimuth_deg, double *out) {
    (void)user;
    for (size_t i = 0; i < count; i++) out[i] = 50 + 2 * sin(range_m[i] * sin((azimuth_deg[i] + 50) * PI / 180) / 20);
    return 0;
}

static inline int shore(void *user, size_t count, const double *range_m, const double *azimuth_deg, double *out) {
    (void)user, (void)azimuth_deg;
    for (size_t i = 0; i < count; i++) out[2 * i] = range_m[i] < 70 ? 15 : 80, out[2 * i + 1] = range_m[i] < 70 ? 0.005 : 4;
    return 0;
}

static inline int dipole(void *user, size_t count, const double *azimuth_deg, const double *elevation_deg, double *out) {
    (void)user, (void)azimuth_deg;
    for (size_t i = 0; i < count; i++) out[i] = cos(elevation_deg[i] * PI / 180);
    return 0;
}

/* It takes milliseconds, and passes through every kind of stage. */
static inline pe3d_options scene(void) {
    static const pe3d_zone zones[] = {{80, 4, 4}, {END_M, 6, 4}};
    static const double level_m[] = {0, 60, 200}, n_units[] = {330, 300, 295};
    pe3d_options o;
    CHECK(pe3d_default_options(&o, sizeof o) == PE3D_OK);
    o.frequency_hz = 100e6, o.mast_m = 8;
    o.terrain = rolling, o.ground = shore, o.pattern = dipole;
    o.level_count = COUNT(level_m), o.level_m = level_m, o.n_units = n_units;
    o.sector_deg = 20, o.angle_step_deg = 4;
    o.zone_count = COUNT(zones), o.zones = zones;
    o.height_step_m = 1, o.top_m = 20, o.aperture_m = 15;
    o.threads = 1;
    return o;
}

static inline pe3d_march *create(const pe3d_options *options) {
    pe3d_march *march;
    OK(march, pe3d_create(options, &march));
    return march;
}

static inline pe3d_state state_of(const pe3d_march *march) {
    pe3d_state state;
    OK(march, pe3d_get_state(march, &state, sizeof state));
    return state;
}

/* On azimuth 0, at the far end. */
static inline int sample_end(pe3d_march *march, pe3d_field fields[POINTS]) {
    static const double range_m[POINTS] = {END_M, END_M, END_M, END_M}, azimuth_deg[POINTS] = {0};
    static const double height_m[POINTS] = {0, 1.5, 3.25, 5};
    return pe3d_sample(march, POINTS, range_m, azimuth_deg, height_m, fields);
}

static inline void predict(const pe3d_options *options, pe3d_field fields[POINTS]) {
    pe3d_march *march = create(options);
    OK(march, sample_end(march, fields));
    pe3d_destroy(march);
}

/* The norm of the difference over that of `b`. It is NaN if `b` is empty or anything is not finite. */
static inline double mismatch(const pe3d_field a[POINTS], const pe3d_field b[POINTS]) {
    double x[POINTS * sizeof *a / sizeof(double)], y[COUNT(x)], apart = 0, size = 0;
    memcpy(x, a, sizeof x), memcpy(y, b, sizeof y);
    for (size_t i = 0; i < COUNT(x); i++) apart += (x[i] - y[i]) * (x[i] - y[i]), size += y[i] * y[i];
    return sqrt(apart / size);
}

#endif
