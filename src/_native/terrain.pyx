"""Asks the caller for terrain and ground, many planes at a time, and describes the coming step."""

from internal cimport (P3_LATERAL_WEIGHT, March, conj, csqrt, p3_allocate, p3_azimuth, p3_fail, p3_plane_range,
                       p3_ring_radius)
from libc.math cimport M_PI, isinf, sqrt
from libc.stdint cimport int64_t
from libc.string cimport memset
from pe3d cimport PE3D_CALLBACK_FAILED, PE3D_NO_MEMORY, PE3D_OK, PE3D_SCHEME_CLASSIC


cdef enum:
    BATCH_POINTS = 65536


cdef public double complex impedance "p3_impedance"(
    const March *m, double permittivity, double conductivity
) noexcept nogil:
    """Z1 / Z0. The scheme divides by it, so a perfect conductor gets a small value."""
    if isinf(conductivity) or conductivity * 376.730313 / m.wavenumber > 1e14:
        return 1e-7
    return 1 / csqrt(permittivity + 1j * (conductivity * 376.730313 / m.wavenumber))


cdef void fill_positions(March *m, int64_t planes, double offset_m) noexcept nogil:
    cdef size_t width = m.state.columns + 2, at = 0
    cdef int64_t plane
    cdef int column
    cdef double range_m
    for plane in range(planes):
        range_m = p3_plane_range(m.stage, m.batch_first + plane) + offset_m
        for column in range(<int>width):
            m.batch_range[at] = range_m
            m.batch_azimuth[at] = (
                m.batch_azimuth[at - width] if plane else p3_azimuth(m, m.stage, m.state.first_column + column - 1)
            )
            at += 1


cdef int fetch_heights(March *m, int64_t planes, double offset_m, double *heights) noexcept nogil:
    cdef size_t i, count = planes * (m.state.columns + 2)
    if m.options.terrain == NULL:
        memset(heights, 0, count * sizeof(double))
        return PE3D_OK
    fill_positions(m, planes, offset_m)
    if m.options.terrain(m.options.user, count, m.batch_range, m.batch_azimuth, heights):
        return p3_fail(m, PE3D_CALLBACK_FAILED, "the terrain callback failed")
    for i in range(count):
        if not -1e5 < heights[i] < 1e5:
            return p3_fail(m, PE3D_CALLBACK_FAILED, "the terrain's height is %g m at %g m, azimuth %g",
                           heights[i], m.batch_range[i], m.batch_azimuth[i])
    return PE3D_OK


cdef int fetch_ground(March *m, size_t count) noexcept nogil:
    cdef double *pairs = <double *>m.batch_impedance
    cdef double permittivity, conductivity, last_permittivity = 0, last_conductivity = 0
    cdef double complex value = 0
    cdef size_t i
    fill_positions(m, m.batch_steps, m.step.length_m / 2)
    if m.options.ground(m.options.user, count, m.batch_range, m.batch_azimuth, pairs):
        return p3_fail(m, PE3D_CALLBACK_FAILED, "the ground callback failed")
    for i in range(count):
        permittivity, conductivity = pairs[2 * i], pairs[2 * i + 1]
        if not (1 <= permittivity <= 1e12 and conductivity >= 0):
            return p3_fail(m, PE3D_CALLBACK_FAILED, "the ground's constants are %g and %g S/m at %g m, azimuth %g",
                           permittivity, conductivity, m.batch_range[i], m.batch_azimuth[i])
        if permittivity != last_permittivity or conductivity != last_conductivity:
            value = impedance(m, permittivity, conductivity)
            last_permittivity, last_conductivity = permittivity, conductivity
        m.batch_impedance[i] = value
    return PE3D_OK


cdef int fetch(March *m, int64_t first) noexcept nogil:
    cdef size_t width = m.state.columns + 2
    cdef int64_t most = max(4, BATCH_POINTS // <int64_t>width)
    cdef size_t room = (most + 1) * width
    cdef int status
    if m.batch_range == NULL:
        m.batch_range = <double *>p3_allocate(6 * room, sizeof(double))
        if m.batch_range == NULL:
            return p3_fail(m, PE3D_NO_MEMORY, "out of memory for the terrain")
        m.batch_azimuth, m.batch_height = m.batch_range + room, m.batch_range + 2 * room
        m.batch_impedance = <double complex *>(m.batch_range + 3 * room)
        m.batch_halfway = m.batch_range + 5 * room
    m.batch_first, m.batch_steps = first, min(most, m.stage.steps - first)
    status = fetch_heights(m, m.batch_steps + 1, 0, m.batch_height)
    if status == PE3D_OK and m.options.scheme == PE3D_SCHEME_CLASSIC:
        status = fetch_heights(m, m.batch_steps, m.step.length_m / 2, m.batch_halfway)
    if status == PE3D_OK and m.options.ground != NULL:
        status = fetch_ground(m, m.batch_steps * width)
    if status:
        m.batch_steps = 0
    return status


cdef public int survey "p3_survey"(March *m, int64_t index) noexcept nogil:
    """Fills m.step for a step of the current stage."""
    cdef size_t width = m.state.columns + 2, at
    cdef double complex root = 2
    cdef int status
    m.step.from_m = p3_plane_range(m.stage, index)
    m.step.length_m = (m.stage.end_m - m.stage.start_m) / m.stage.steps
    m.step.column_m = p3_ring_radius(m, m.step.from_m + m.step.length_m / 2) * m.stage.spacing_deg * M_PI / 180
    m.step.lateral_weight = P3_LATERAL_WEIGHT if m.stage.lateral else 0
    # A step multiplies by (1 + z / conj(root)) / (1 - z / root), z being its length times the operator. That never
    # gains energy. Root 2 is Crank-Nicolson; two steps with conjugate roots make the (2, 2) Padé approximant.
    if m.options.order == 4:
        root = 1.5 + 1j * sqrt(0.75) * (1 if index & 1 else -1)
    m.step.shift = 2j * m.wavenumber * root / m.step.length_m
    m.step.gain = 1 + root / conj(root)

    if not m.batch_first <= index < m.batch_first + m.batch_steps:
        status = fetch(m, index)
        if status:
            return status
    at = (index - m.batch_first) * width + 1
    m.step.before, m.step.after = m.batch_height + at, m.batch_height + at + width
    m.step.halfway = m.batch_halfway + at
    m.step.impedance = m.batch_impedance + at if m.options.ground != NULL else NULL
    return PE3D_OK
