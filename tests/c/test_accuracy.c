/* Amplitude and phase over a plane, against a direct and a reflected ray. */
#include <complex.h>

#include "check.h"

static const double frequency_hz = 300e6, mast_m = 8, range = 400;

static double complex two_rays(const pe3d_options *o, double height_m) {
    const double k = 2 * PI * frequency_hz / 299792458;
    const double direct = hypot(range, height_m - mast_m), reflected = hypot(range, height_m + mast_m);
    const double sine = (height_m + mast_m) / reflected;
    double complex reflection = o->vertical.re ? 1 : -1;
    if (isfinite(o->conductivity)) {
        const double complex index = csqrt(o->permittivity + I * o->conductivity * 376.73 / k);
        const double complex ground = o->vertical.re ? 1 / index : index;
        reflection = (sine - ground) / (sine + ground);
    }
    return cexp(I * k * direct) / direct + reflection * cexp(I * k * reflected) / reflected;
}

/* The largest error, as a part of the free-space field. */
static double error_of(int mode, int vertical, double conductivity, double height_step_m, int vector) {
    static const double level_m[] = {0, 1}, n_units[] = {0, 0};
    const pe3d_zone zone = {range, 8 * height_step_m, 8};
    pe3d_options o;
    CHECK(pe3d_default_options(&o, sizeof o) == PE3D_OK);
    o.frequency_hz = frequency_hz, o.mast_m = mast_m;
    o.vertical.re = vertical, o.horizontal.re = !vertical;
    o.conductivity = conductivity, o.earth_radius_m = INFINITY;
    o.level_count = 2, o.level_m = level_m, o.n_units = n_units;
    o.zone_count = 1, o.zones = &zone, o.angle_step_deg = 2, o.sector_deg = 4;
    o.height_step_m = height_step_m, o.top_m = 50, o.source_slope = 0.15;
    o.mode = mode, o.vector = vector, o.threads = 1;

    pe3d_march *march = create(&o);
    double worst = 0;
    for (double height_m = 0.3; height_m < 20; height_m += 0.9) {
        pe3d_field field;
        OK(march, pe3d_sample(march, 1, &range, &o.azimuth_deg, &height_m, &field));
        const pe3d_complex own = vertical ? field.vertical : field.horizontal;
        const double error = range * cabs(own.re + I * own.im - two_rays(&o, height_m));
        CHECK(isfinite(error));
        worst = fmax(worst, error);
    }
    pe3d_destroy(march);
    printf("mode %d, vertical %d, %g S/m, step %g m, vector %d: %.4f\n", mode, vertical, conductivity, height_step_m,
           vector, worst);
    return worst;
}

int main(void) {
    const double conductivities[] = {0.005, INFINITY};
    for (int vertical = 0; vertical < 2; vertical++)
        for (size_t i = 0; i < COUNT(conductivities); i++) {
            const double coarse = error_of(PE3D_MODE_RADIALS, vertical, conductivities[i], 2, PE3D_VECTOR_BEST);
            const double fine = error_of(PE3D_MODE_RADIALS, vertical, conductivities[i], 0.25, PE3D_VECTOR_BEST);
            CHECK(fine < 0.02 && fine < coarse / 8);
        }
    for (int vector = PE3D_VECTOR_BASELINE; vector <= pe3d_best_vector(); vector++)
        CHECK(error_of(PE3D_MODE_3D, vector & 1, 0.005, 0.25, vector) < 0.02);
    return 0;
}
