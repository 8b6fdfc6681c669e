/* Grids that fill no vector or block, on every instruction set and with more threads than work. */
#include "check.h"

static void compare_paths(pe3d_options options, const pe3d_field *expected, int size) {
    pe3d_field plain[POINTS], fields[POINTS];
    options.vector = PE3D_VECTOR_BASELINE;
    if (!expected) predict(&options, plain), expected = plain;
    for (; options.vector <= pe3d_best_vector(); options.vector++) {
        options.threads = 2 * options.vector - 1;
        predict(&options, fields);
        CHECK_THAT(mismatch(fields, expected) < 1e-3, "size %d, vector %d: %g", size, options.vector,
                   mismatch(fields, expected));
    }
}

static void rows(void) {
    const int counts[] = {6, 7, 15, 16, 17, 31, 33, 65};
    for (size_t i = 0; i < COUNT(counts); i++) {
        pe3d_options options = scene();
        options.mast_m = 3, options.top_m = 5, options.absorber_m = counts[i] - 5;
        compare_paths(options, NULL, counts[i]);
    }
}

static void columns(void) {
    const int counts[] = {3, 4, 15, 17, 31, 33, 47, 65, 90};
    for (size_t i = 0; i < COUNT(counts); i++) {
        pe3d_options options = scene();
        options.fixed_columns = counts[i];
        compare_paths(options, NULL, counts[i]);
    }
}

/* A radial's field does not depend on how many others are marched beside it. */
static void radials(double horizontal, double vertical) {
    const int counts[] = {1, 2, 5, 9, 16, 17, 33, 49};
    double radial_deg[49];
    pe3d_field alone[POINTS];
    pe3d_options options = scene();
    options.mode = PE3D_MODE_RADIALS, options.horizontal.im = horizontal, options.vertical.re = vertical;
    predict(&options, alone);
    for (size_t i = 0; i < COUNT(counts); i++) {
        for (int j = 0; j < counts[i]; j++) radial_deg[j] = 7.0 * (j + 1 - counts[i]);
        options.radial_count = counts[i], options.radial_deg = radial_deg;
        compare_paths(options, alone, counts[i]);
    }
}

/* More points than go in one batch, at the sector's edges and the top. */
static void many_points(void) {
    enum { MANY = 4099 };
    static double range_m[MANY], azimuth_deg[MANY], height_m[MANY];
    static pe3d_field fields[MANY];
    const pe3d_options options = scene();
    for (int i = 0; i < MANY; i++)
        range_m[i] = END_M, azimuth_deg[i] = i & 1 ? 350 : 10, height_m[i] = i & 2 ? 0 : options.top_m;
    pe3d_march *march = create(&options);
    OK(march, pe3d_sample(march, MANY, range_m, azimuth_deg, height_m, fields));
    for (int i = 0; i + POINTS <= MANY; i++) CHECK(mismatch(fields + i, fields + i % 4) == 0);
    pe3d_destroy(march);
}

int main(void) {
    rows();
    columns();
    radials(0, 1), radials(1, 0), radials(0.6, 0.8);
    many_points();
    return 0;
}
