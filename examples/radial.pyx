"""The C library from Cython: the field along one radial over a smooth earth.

cython -I "$(pkg-config --variable=includedir pe3d)" radial.pyx
cc -shared -fPIC radial.c -o radial.so $(python3-config --includes) $(pkg-config --cflags --libs pe3d)
"""

from libc.math cimport hypot, log10
from pe3d cimport (PE3D_MODE_RADIALS, PE3D_OK, pe3d_create, pe3d_default_options, pe3d_destroy, pe3d_field,
                   pe3d_march, pe3d_message, pe3d_options, pe3d_sample, pe3d_zone)


def factor_db(double range_m, double height_m):
    """Against free space, from a 30 m mast at 100 MHz in horizontal polarization."""
    cdef pe3d_zone zone = pe3d_zone(end_m=range_m, range_step_m=6, lateral_step_m=6)
    cdef pe3d_options options
    cdef pe3d_march *march = NULL
    cdef pe3d_field field
    cdef int status
    pe3d_default_options(&options, sizeof(options))
    options.frequency_hz, options.mast_m, options.mode = 100e6, 30, PE3D_MODE_RADIALS
    options.horizontal.re, options.vertical.re = 1, 0
    options.zone_count, options.zones, options.height_step_m, options.top_m = 1, &zone, 0.5, 200
    try:
        with nogil:
            status = pe3d_create(&options, &march)
            if status == PE3D_OK:
                status = pe3d_sample(march, 1, &range_m, &options.azimuth_deg, &height_m, &field)
        if status != PE3D_OK:
            raise ValueError(pe3d_message(march).decode())
    finally:
        pe3d_destroy(march)
    return 20 * log10(hypot(field.horizontal.re, field.horizontal.im) * hypot(range_m, height_m - options.mast_m))
