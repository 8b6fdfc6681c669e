"""The starting field: in each column, the sum of the plane waves that make the antenna's far field, with its image."""

from internal cimport (P3_LANES, P3_WIDEST_TAPER, March, cabs, cexp, p3_allocate, p3_azimuth, p3_fail, p3_node,
                       p3_parallel, p3_survey)
from libc.math cimport M_PI, atan, atan2, ceil, cos, erfc, exp, fabs, floor, fmin, hypot, isfinite, log, sin, sqrt
from libc.stdlib cimport free
from pe3d cimport (PE3D_BAD_ARGUMENT, PE3D_CALLBACK_FAILED, PE3D_MODE_3D, PE3D_NO_MEMORY, PE3D_OK, PE3D_SCHEME_CLASSIC,
                   pe3d_options)

ctypedef struct Spectrum:
    March *march
    int waves  # slopes, evenly spaced about the horizontal
    double spacing
    int reach  # columns on each side of the lateral kernel
    double complex *kernel
    double *amplitude  # [column, from -reach][wave]
    double complex *launched  # [column][wave]


cdef inline double wave_slope(const Spectrum *s, int wave) noexcept nogil:
    return (wave - 0.5 * (s.waves - 1)) * s.spacing


cdef double ray_slope(const March *m, double slope, double *crowding) noexcept nogil:
    """The slope at which the grid carries a wave's energy, and its derivative. Both decide where the wave's share of
    the pattern ends up, so using them makes the free-space field right at steep angles too."""
    cdef double cell = m.wavenumber * m.options.height_step_m, phase = cell * slope
    cdef double weight = 0 if m.options.scheme == PE3D_SCHEME_CLASSIC else m.options.mass_weight
    cdef double mass = 1 - 2 * weight * (1 - cos(phase))
    crowding[0] = max(0.0, cos(phase) / mass ** 2 + 4 * weight * sin(phase) ** 2 / mass ** 3)
    return sin(phase) / (cell * mass ** 2)


cdef double beam(const pe3d_options *o, double azimuth_deg, double elevation_deg) noexcept nogil:
    """The far field of a Gaussian aperture, in a form that holds all round."""
    cdef double degree = M_PI / 180
    cdef double up = elevation_deg * degree, down = o.downtilt_deg * degree
    cdef double along = cos(up) * cos(down) * cos((azimuth_deg - o.bearing_deg) * degree) - sin(up) * sin(down)
    return exp(-0.5 * log(2) * (1 - along) / (1 - cos(o.beamwidth_deg * degree / 2))) if o.beamwidth_deg else 1


cdef int read_pattern(Spectrum *s) noexcept nogil:
    cdef March *m = s.march
    cdef size_t i, count = <size_t>(m.state.columns + 2 * s.reach) * s.waves
    cdef double *azimuth = s.amplitude + count
    cdef double *elevation = azimuth + count
    cdef double unused
    for i in range(count):
        azimuth[i] = p3_azimuth(m, m.stage, m.state.first_column + <int>(i // s.waves) - s.reach)
        if i < <size_t>s.waves:
            elevation[i] = atan(ray_slope(m, wave_slope(s, i), &unused)) * 180 / M_PI
        else:
            elevation[i] = elevation[i - s.waves]
        if m.options.pattern == NULL:
            s.amplitude[i] = beam(&m.options, azimuth[i], elevation[i])
    if m.options.pattern != NULL and m.options.pattern(m.options.user, count, azimuth, elevation, s.amplitude):
        return p3_fail(m, PE3D_CALLBACK_FAILED, "the pattern callback failed")
    for i in range(count):
        if not isfinite(s.amplitude[i]):
            return p3_fail(m, PE3D_CALLBACK_FAILED, "the pattern is not finite at azimuth %g, elevation %g",
                           azimuth[i], elevation[i])
    return PE3D_OK


cdef double undone_spread(const March *m) noexcept nogil:
    """The pattern is a far field already, so the lateral diffraction still to come is undone first.

    Azimuthal harmonic m needs the phase m^2 / (2 k r0), where r0 is the range at which the columns are first coupled.
    This is that phase for a harmonic of one radian a column.
    """
    cdef int i
    for i in range(m.state.stage_count):
        if m.stages[i].lateral:
            return 1 / (2 * m.wavenumber * m.stages[i].start_m * (m.stage.spacing_deg * M_PI / 180) ** 2)
    return 0


cdef void shape_kernel(Spectrum *s, double spread) noexcept nogil:
    """That phase as a convolution. Harmonics near the grid's limit are tapered away, which keeps it short."""
    cdef int i, tap, samples = 2 * s.reach + 1
    cdef double angle
    cdef double complex factor, total = 0
    for tap in range(samples):
        s.kernel[tap] = 0
    for i in range(samples):
        angle = M_PI * (i + 0.5) / samples
        factor = cexp(1j * spread * angle * angle) * erfc((angle - 2.3) / 0.25) if s.reach else 1
        for tap in range(samples):
            s.kernel[tap] += factor * cos((tap - s.reach) * angle)
    for tap in range(samples):
        total += s.kernel[tap]
    for tap in range(samples):
        s.kernel[tap] /= total


cdef void weigh(const Spectrum *s, size_t column) noexcept nogil:
    """The waves of one column, scaled so that the field far away is the pattern over the straight-line distance."""
    cdef const March *m = s.march
    cdef double complex *launched = s.launched + column * s.waves
    cdef double slope, ray, crowding, weight, full = m.options.source_slope, taper = fmin(full, P3_WIDEST_TAPER)
    cdef int wave, tap
    for wave in range(s.waves):
        launched[wave] = 0
    for tap in range(2 * s.reach + 1):
        for wave in range(s.waves):
            launched[wave] += s.kernel[tap] * s.amplitude[(column + tap) * s.waves + wave]
    for wave in range(s.waves):
        slope = wave_slope(s, wave)
        weight = s.spacing * sqrt(m.wavenumber / (2 * M_PI))
        weight *= erfc(((fabs(slope) - full) / taper - 0.5) * 6 / sqrt(2)) / 2
        ray = ray_slope(m, slope, &crowding)
        weight *= sqrt(crowding)
        # The classic scheme marches true Hertz potentials, which exceed the field by 1 / cos(elevation).
        if m.options.scheme != PE3D_SCHEME_CLASSIC:
            weight /= hypot(1, ray)
        if fabs(slope) * m.wavenumber * m.options.height_step_m > M_PI:
            weight = 0
        launched[wave] = launched[wave] * weight * cexp(1j * (M_PI / 4 - m.wavenumber * slope * m.options.mast_m))


cdef void add_wave(
    March *m, int column, const double complex *amount, double complex slope, double low_m, double high_m
) noexcept nogil:
    """Adds amount[potential] exp(i k slope z) to the rows between two heights."""
    cdef double dz = m.options.height_step_m
    cdef int potential, first = <int>ceil(max(low_m, 0.0) / dz)
    cdef double complex turn = cexp(1j * m.wavenumber * slope * dz)
    cdef double complex start = cexp(1j * m.wavenumber * slope * dz * first)
    cdef double complex value
    cdef float *node
    for potential in range(m.state.potentials):
        value, node = amount[potential] * start, m.field + p3_node(m, potential, first, column)
        for _ in range(first, <int>fmin(floor(high_m / dz) + 1, m.state.rows)):
            node[0] += value.real
            node[P3_LANES] += value.imag
            value *= turn
            node += m.state.potentials * 2 * P3_LANES


cdef double complex grazing_slope(const March *m, double along, double complex slope, double *mirrored) noexcept nogil:
    """The slope at which a wave meets the ground, and that of its reflection, as the grid sees them.

    These tend to along - slope and 2 along - slope. The continuous values would leave a remainder of the grid's
    shortest waves, which stay on the ground for ever and fill deep shadows.
    """
    cdef double cell = m.wavenumber * m.options.height_step_m, weight = m.options.mass_weight
    cdef double complex turn = cexp(1j * cell * slope)
    cdef double complex cosine = (turn + 1 / turn) / 2, sine = (turn - 1 / turn) / 2j
    cdef double complex rate = 2 * (1 - cosine - cell * along * sine) / (1 - 2 * weight * (1 - cosine))
    mirrored[0] = 2 * atan2(cell * along, 1 + weight * rate.real) / cell - slope.real
    return along * cosine - (1 + weight * rate) * sine / cell


cdef double complex surface_slope(const March *m, double along, double complex eta) noexcept nogil:
    """The complex slope of the wave that the ground does not reflect, by Newton's method."""
    cdef double complex slope = along - eta, miss
    cdef double unused
    for _ in range(12):
        miss = grazing_slope(m, along, slope, &unused) - eta
        slope -= 1e-7 * miss / (grazing_slope(m, along, slope + 1e-7, &unused) - eta - miss)
    return slope if cabs(miss) < 1e-9 else along - eta


cdef void add_image(const Spectrum *s, int column, const double complex *polarization) noexcept nogil:
    """Reflects each wave in the tangent plane at the mast, for the part of the aperture that reaches the ground."""
    cdef March *m = s.march
    cdef double k = m.wavenumber, reach = m.options.aperture_m - m.options.mast_m
    cdef double along = (m.step.after[column] - m.step.before[column]) / m.step.length_m, across = 0, mirrored
    cdef double complex impedance = m.step.impedance[column] if m.step.impedance != NULL else m.impedance
    cdef double complex eta, part, grazing, surface_wave, launched, clinging
    cdef double complex[2] amount
    cdef double[2] axis
    cdef int kind, wave, p
    if m.options.mode == PE3D_MODE_3D:
        across = (m.step.after[column + 1] - m.step.after[column - 1]) / (4 * m.step.column_m)
    for kind in range(m.state.potentials):
        # The ground reflects the field along its tangent and along its normal separately.
        eta = impedance if kind == m.electric else 1 / impedance
        axis[kind], axis[1 - kind] = 1 / hypot(1, across), (-across if kind else across) / hypot(1, across)
        part = polarization[0] * axis[0] + polarization[1] * axis[1]
        surface_wave = 0
        for wave in range(s.waves):
            grazing = grazing_slope(m, along, wave_slope(s, wave), &mirrored)
            launched = s.launched[column * s.waves + wave] * part
            if cabs(grazing + eta) < 1e-9:
                continue
            for p in range(2):
                amount[p] = launched * axis[p] * (grazing - eta) / (grazing + eta)
            add_wave(m, column, amount, mirrored, 0, reach)
            surface_wave += launched * 2 * eta / (grazing + eta) * cexp(1j * k * mirrored * reach)
        # The Norton surface wave cancels the reflected sum above the aperture. If it clings to the ground much more
        # tightly than that, it dies out within the aperture's near field, and its weight would be rounding noise.
        if kind == m.electric:
            clinging = surface_slope(m, along, eta)
            if clinging.imag * k * m.options.aperture_m < 8:
                for p in range(2):
                    amount[p] = surface_wave * axis[p] * cexp(-1j * k * clinging * reach)
                add_wave(m, column, amount, clinging, 0, reach)


cdef void launch_slab(void *context, size_t slab) noexcept nogil:
    cdef const Spectrum *s = <Spectrum *>context
    cdef March *m = s.march
    cdef const pe3d_options *o = &m.options
    cdef double complex[2] polarization = [o.horizontal.re + 1j * o.horizontal.im, o.vertical.re + 1j * o.vertical.im]
    cdef double complex[2] amount
    cdef int column = slab, wave, p
    if m.electric == 0:
        polarization[0], polarization[1] = polarization[1], 0
    while column < m.state.columns:
        weigh(s, column)
        for wave in range(s.waves):
            for p in range(2):
                amount[p] = s.launched[column * s.waves + wave] * polarization[p]
            add_wave(m, column, amount, wave_slope(s, wave), o.mast_m - o.aperture_m, o.mast_m + o.aperture_m)
        if o.mast_m < o.aperture_m:
            add_image(s, column, polarization)
        column += m.slabs


cdef public int launch "p3_launch"(March *m) noexcept nogil:
    cdef Spectrum s
    cdef double spread = undone_spread(m)
    cdef int status = p3_survey(m, 0)
    if status or m.state.columns == 0:
        return status
    if spread > 1e4:
        return p3_fail(m, PE3D_BAD_ARGUMENT, "the columns by the mast are too close to launch the antenna's field: "
                       "widen the lateral step or angle_step_deg")
    # The sum over slopes repeats in height; its period must clear the aperture.
    s.march, s.spacing = m, 2 * M_PI / (m.wavenumber * 2.5 * m.options.aperture_m)
    cdef double steepest = fmin(2.4 * m.options.source_slope, m.options.source_slope + 1.4 * P3_WIDEST_TAPER)
    s.waves = 2 * <int>fmin(ceil(steepest / s.spacing), 1e8) + 1
    s.reach = <int>(2 * M_PI * spread) + 32 if spread else 0
    s.kernel = <double complex *>p3_allocate(2 * s.reach + 1, sizeof(double complex))
    s.amplitude = <double *>p3_allocate(m.state.columns + 2 * s.reach, 3 * sizeof(double) * s.waves)
    s.launched = <double complex *>p3_allocate(m.state.columns, sizeof(double complex) * s.waves)
    if s.kernel == NULL or s.amplitude == NULL or s.launched == NULL:
        status = p3_fail(m, PE3D_NO_MEMORY, "out of memory for the antenna's field")
    else:
        status = read_pattern(&s)
    if status == PE3D_OK:
        shape_kernel(&s, spread)
        p3_parallel(m.state.threads, m.slabs, launch_slab, &s)
    free(s.kernel)
    free(s.amplitude)
    free(s.launched)
    return status
