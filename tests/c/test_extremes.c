/* Seeded mixtures of options at the ends of their ranges. Each gives a finite field, or a status with a reason. */
#include "check.h"

static uint64_t seed;

static size_t draw(size_t choices) {
    seed = seed * 6364136223846793005u + 1442695040888963407u;
    return (seed >> 33) % choices;
}

#define SOMETIMES(member, ...)                                  \
    do {                                                        \
        const double values[] = {__VA_ARGS__};                  \
        if (draw(10) == 0) member = values[draw(COUNT(values))]; \
    } while (0)

static void mix(pe3d_options *o, pe3d_zone *zone) {
    SOMETIMES(zone->end_m, 1e-300, 2e-9, 1, 1e7);
    SOMETIMES(zone->range_step_m, 1e-6, 1e9, INFINITY);
    SOMETIMES(zone->lateral_step_m, 1e-6, 1e-3, 1e9, INFINITY);
    SOMETIMES(o->frequency_hz, 1e3, 1e13);
    SOMETIMES(o->mast_m, 0, 20);
    SOMETIMES(o->beamwidth_deg, 0.01, 360);
    SOMETIMES(o->downtilt_deg, -90, 90);
    SOMETIMES(o->permittivity, 1, 1e12);
    SOMETIMES(o->conductivity, 0, 1e300, INFINITY);
    SOMETIMES(o->earth_radius_m, 1e3, INFINITY);
    SOMETIMES(o->sector_deg, 0, 359.999, 360);
    SOMETIMES(o->height_step_m, 0.1, 10);
    SOMETIMES(o->absorber_m, 1e-300, 0.5);
    SOMETIMES(o->angle_step_deg, 1e-4, 11.25);
    SOMETIMES(o->source_slope, 1e-4, 1);
    SOMETIMES(o->aperture_m, 0, 1e-300, 1e-6, 1e6);
    SOMETIMES(o->steepest, 1e-4, 10);
    SOMETIMES(o->guard_slope, 0, 10);
    SOMETIMES(o->mass_weight, 0);
    SOMETIMES(o->start_m, 1e-300, 1e-6, 100);
    SOMETIMES(o->fixed_columns, 3, 32);
    SOMETIMES(o->mode, PE3D_MODE_RADIALS);
    SOMETIMES(o->order, 2);
    SOMETIMES(o->tolerance, 1e-7, 0.1);
    if (draw(2)) o->pattern = o->ground = NULL;
}

/* Legal options may well ask for years of work. */
static int quick(const pe3d_march *march, const pe3d_options *o) {
    const pe3d_state state = state_of(march);
    const double wavelength_m = 299792458 / o->frequency_hz;
    const double aperture = o->aperture_m ? o->aperture_m / wavelength_m
                                          : 5.5 / o->source_slope + (o->beamwidth_deg ? 80 / o->beamwidth_deg : 0);
    double work = 0;
    int coupled = 0;
    for (int i = 0; i < state.stage_count; i++) {
        pe3d_stage stage;
        OK(march, pe3d_get_stage(march, i, &stage, sizeof stage));
        CHECK_THAT(stage.steps > 0 && stage.columns > 0 && stage.end_m > stage.start_m, "stage %d", i);
        /* The launch is a convolution over about this many columns; far beyond that, it is refused. */
        const double reach = wavelength_m / (stage.start_m * pow(stage.spacing_deg * PI / 180, 2));
        if (stage.lateral && !coupled++ && !o->start_m && reach < 2e5) work += reach * reach;
        work += ((double)stage.steps + (i ? 10 : aperture)) * (stage.columns + 16) * state.rows;
    }
    return work < 1e6;
}

int main(int argc, char **argv) {
    const int first = argc > 1 ? atoi(argv[1]) : 0, cases = 400;
    int marched = 0;
    for (int i = first; i < first + cases; i++) {
        pe3d_options options = scene();
        pe3d_zone zone = {END_M, 6, 4};
        pe3d_march *march;
        pe3d_field field[POINTS] = {0};
        seed = i, mix(&options, &zone);
        options.zone_count = 1, options.zones = &zone, options.mkl_path = "/nowhere";
        fprintf(stderr, "case %d\n", i);
        int status = pe3d_create(&options, &march);
        if (status == PE3D_OK && quick(march, &options)) {
            status = pe3d_sample(march, 1, &zone.end_m, &options.azimuth_deg, &options.mast_m, field);
            field[1].vertical.re = 1;
            CHECK(status || mismatch(field, field) == 0);
            marched += status == PE3D_OK;
        }
        CHECK(status == PE3D_OK || *pe3d_message(march));
        pe3d_destroy(march);
    }
    CHECK_THAT(marched > cases / 4, "%d", marched);
    return 0;
}
