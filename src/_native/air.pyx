"""Refraction and the earth's curvature: the term V = k^2 - k0^2 a^2 / r^2 of the parabolic equation."""

from internal cimport March, p3_allocate, p3_fail
from pe3d cimport PE3D_CALLBACK_FAILED, PE3D_NO_MEMORY, PE3D_OK


cdef inline int locate(const March *m, double height_m, int level) noexcept nogil:
    """The level at the foot of the layer that holds a height, searching from `level`; the end layers go on for ever."""
    cdef const double *levels = m.options.level_m
    while level > 0 and height_m < levels[level]:
        level -= 1
    while level + 2 < <int>m.options.level_count and height_m >= levels[level + 1]:
        level += 1
    return level


cdef inline double slope(const March *m, const double *values, int level) noexcept nogil:
    return (values[level + 1] - values[level]) / (m.options.level_m[level + 1] - m.options.level_m[level])


cdef inline double integral(const March *m, double height_m, int *level) noexcept nogil:
    level[0] = locate(m, height_m, level[0])
    cdef double above = height_m - m.options.level_m[level[0]]
    return m.level_integral[level[0]] + above * (m.level_v[level[0]] + 0.5 * above * slope(m, m.level_v, level[0]))


cdef public int prepare_air "p3_prepare_air"(March *m) noexcept nogil:
    """Tabulates V, less its value at the antenna: that part is a plain phase, which sampling puts back."""
    cdef const double *levels = m.options.level_m
    cdef size_t i, count = m.options.level_count
    cdef double ground = 0, origin = 0
    cdef int level
    if m.options.terrain != NULL:
        if m.options.terrain(m.options.user, 1, &origin, &m.options.azimuth_deg, &ground) or not -1e5 < ground < 1e5:
            return p3_fail(m, PE3D_CALLBACK_FAILED, "the terrain callback gave no height at the mast")
    m.level_v = <double *>p3_allocate(2 * count, sizeof(double))
    if m.level_v == NULL:
        return p3_fail(m, PE3D_NO_MEMORY, "out of memory for the refractivity")
    m.level_integral = m.level_v + count
    for i in range(count):
        # Formed from n - 1 and h / a, as the difference of the squares would cancel.
        m.level_v[i] = 2 * m.wavenumber ** 2 * (1e-6 * m.options.n_units[i] + levels[i] / m.options.earth_radius_m)
    level = locate(m, ground + m.options.mast_m, 0)
    m.carrier = m.level_v[level] + (ground + m.options.mast_m - levels[level]) * slope(m, m.level_v, level)
    for i in range(count):
        m.level_v[i] -= m.carrier
    m.level_integral[0] = 0
    for i in range(1, count):
        m.level_integral[i] = m.level_integral[i - 1]
        m.level_integral[i] += (m.level_v[i] + m.level_v[i - 1]) * (levels[i] - levels[i - 1]) / 2
    return PE3D_OK


cdef public double refraction "p3_refraction"(const March *m, double height_m, int *level) noexcept nogil:
    """V averaged over the cell above a height, so that layers thinner than a cell still count in full."""
    cdef double below = integral(m, height_m, level)
    return (integral(m, height_m + m.options.height_step_m, level) - below) / m.options.height_step_m


cdef public double refraction_slope "p3_refraction_slope"(const March *m) noexcept nogil:
    return slope(m, m.level_v, 0)


cdef public double electric_excess "p3_electric_excess"(const March *m, double height_m, int *level) noexcept nogil:
    """ke^2 - km^2 = -n (1/n)'', which is n'' to a part in a thousand, averaged about a node."""
    cdef double dz = m.options.height_step_m
    cdef int below = locate(m, height_m - dz / 2, level[0])
    level[0] = locate(m, height_m + dz / 2, below)
    if level[0] == below:
        return 0
    return 1e-6 * (slope(m, m.options.n_units, level[0]) - slope(m, m.options.n_units, below)) / dz
