/* Without MKL, whatever needs it fails clearly. With it, PARDISO agrees with the line sweeps and takes over from them. */
#include "check.h"

enum { SKIPPED = 77 };

static void without_mkl(void) {
    pe3d_options options = scene();
    pe3d_field fields[POINTS];
    pe3d_march *march;
    options.mkl_path = "/nowhere/libmkl_rt.so";
    options.linear = PE3D_LINEAR_PARDISO;
    CHECK(pe3d_create(&options, &march) == PE3D_NO_PARDISO && strstr(pe3d_message(march), "MKL"));
    pe3d_destroy(march);

    options.linear = PE3D_LINEAR_LINES, options.sweep_limit = 1;
    march = create(&options);
    CHECK(sample_end(march, fields) == PE3D_NOT_CONVERGED);
    CHECK(sample_end(march, fields) == PE3D_NOT_CONVERGED);
    pe3d_destroy(march);

    char text[400];
    CHECK(pe3d_mkl_version("libm.so.6", text, sizeof text) == PE3D_NO_PARDISO && strstr(text, "MKL"));
}

static void with_mkl(void) {
    pe3d_options options = scene();
    pe3d_field expected[POINTS], fields[POINTS];
    predict(&options, expected);
    options.linear = PE3D_LINEAR_PARDISO;
    predict(&options, fields);
    CHECK(mismatch(fields, expected) < 1e-3);

    options.linear = PE3D_LINEAR_LINES, options.sweep_limit = 1;
    pe3d_march *march = create(&options);
    OK(march, sample_end(march, fields));
    CHECK(state_of(march).fallbacks > 0 && mismatch(fields, expected) < 1e-3);
    pe3d_destroy(march);

    /* Steps this short are beyond the classic scheme, and it must say so. */
    options = scene();
    options.scheme = PE3D_SCHEME_CLASSIC;
    march = create(&options);
    CHECK_THAT(sample_end(march, fields) == PE3D_UNSTABLE, "%s", pe3d_message(march));
    pe3d_destroy(march);
}

int main(void) {
    char text[400];
    /* MKL stays once it is loaded, so the order matters; and this variable would overrule mkl_path. */
    if (!getenv("PE3D_MKL_RT")) without_mkl();
    const int status = pe3d_mkl_version(NULL, text, sizeof text);
    puts(text);
    if (status) return SKIPPED;
    with_mkl();
    return 0;
}
