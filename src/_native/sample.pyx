"""Interpolates the potentials between two planes, and derives E and H from them."""

from internal cimport (P3_LANES, March, cabs, carg, cexp, conj, p3_allocate, p3_fail, p3_node, p3_parallel, p3_reduce,
                       p3_ring_radius, p3_start)
from libc.math cimport M_PI, fabs, floor, remainder, sqrt
from libc.stdlib cimport free
from libc.string cimport memset
from pe3d cimport (PE3D_BAD_ARGUMENT, PE3D_MODE_RADIALS, PE3D_NO_MEMORY, PE3D_OK, PE3D_SCHEME_CLASSIC, pe3d_field)


cdef extern from "pe3d.h" nogil:
    int pe3d_advance(March *, double)


cdef enum:
    TAPS = 6
    BATCH = 4096

cdef enum:  # derivatives, by the grid's own coordinates and in cells
    VALUE, DZ, DZZ, DY, DYZ, DYY, DERIVATIVES

ctypedef struct Sums:
    # Linear in the field, so that ranks can add their parts.
    double complex field[2][2][DERIVATIVES]  # [plane behind, plane ahead][horizontal, vertical]
    double rise  # of the ground, per column

ctypedef struct Points:
    const March *march
    const double *range_m
    const double *azimuth_deg
    const double *height_m
    Sums *sums
    pe3d_field *fields


cdef void lagrange(double at, double[3][TAPS] weights) noexcept nogil:
    """Weights of the nodes 0 to 5 in the value and its first two derivatives."""
    cdef double[TAPS] scale = [-1 / 120.0, 1 / 24.0, -1 / 12.0, 1 / 12.0, -1 / 24.0, 1 / 120.0]
    cdef double value, first, second
    cdef int node, other
    for node in range(TAPS):
        value, first, second = scale[node], 0, 0
        for other in range(TAPS):
            if other != node:
                second = second * (at - other) + 2 * first
                first = first * (at - other) + value
                value *= at - other
        weights[0][node], weights[1][node], weights[2][node] = value, first, second


cdef int find_radial(const March *m, double azimuth_deg) noexcept nogil:
    """The radial at that azimuth, or -1."""
    cdef const double *radials = m.options.radial_deg
    cdef int low = 0, high = m.options.radial_count - 1, middle
    cdef double wanted = radials[0] + 180 - 1e-6 + remainder(azimuth_deg - radials[0] - 180 + 1e-6, 360)
    while low < high:
        middle = (low + high) // 2
        if radials[middle] < wanted - 1e-7:
            low = middle + 1
        else:
            high = middle
    return low if fabs(radials[low] - wanted) < 1e-6 else -1


cdef void add_column(
    const March *m, int column, int row, double[3][TAPS] up, const double *across, Sums *sums
) noexcept nogil:
    cdef const float *node
    cdef double complex value
    cdef double complex[3] total
    cdef double complex *out
    cdef int plane, potential, tap, order
    for plane in range(2):
        for potential in range(m.state.potentials):
            node = (m.field if plane or m.behind_m == m.state.range_m else m.spare) + p3_node(m, potential, row, column)
            total[0] = total[1] = total[2] = 0
            for tap in range(TAPS):
                value.real, value.imag = node[0], node[P3_LANES]
                for order in range(3):
                    total[order].real += up[order][tap] * value.real
                    total[order].imag += up[order][tap] * value.imag
                node += m.state.potentials * 2 * P3_LANES
            out = sums.field[plane][potential == m.electric]
            for order in range(3):
                out[VALUE + order] += across[0] * total[order]
            out[DY] += across[1] * total[0]
            out[DYZ] += across[1] * total[1]
            out[DYY] += across[2] * total[0]
    if m.batch_steps:
        sums.rise += across[1] * 0.5 * (m.step.before[column] + m.step.after[column])


cdef void gather(void *context, size_t point) noexcept nogil:
    cdef const Points *p = <Points *>context
    cdef const March *m = p.march
    cdef double[3][TAPS] up, side
    cdef double[3] across = [1, 0, 0]
    cdef double at = p.height_m[point] / m.options.height_step_m
    cdef int row = min(max(<int>at - TAPS // 2 + 1, 0), m.state.rows - TAPS), first, taps = 1, tap, column, order
    memset(p.sums + point, 0, sizeof(Sums))
    lagrange(at - row, up)
    if m.options.mode == PE3D_MODE_RADIALS:
        first = find_radial(m, p.azimuth_deg[point])
    else:
        at = remainder(p.azimuth_deg[point] - m.options.azimuth_deg, 360) / m.stage.spacing_deg
        at += 0.5 * (m.stage.columns - 1)
        first, taps = <int>floor(at) - TAPS // 2 + 1, TAPS
        lagrange(at - first, side)
    for tap in range(taps):
        column = (first + tap + m.stage.columns) % m.stage.columns if m.stage.periodic else first + tap
        if m.state.first_column <= column < m.state.first_column + m.state.columns:
            for order in range(3 if taps > 1 else 0):
                across[order] = side[order][tap]
            add_column(m, column - m.state.first_column, row, up, across, p.sums + point)


cdef void between(
    const double complex *behind, const double complex *ahead, double part, double complex *out
) noexcept nogil:
    """Interpolates in range about the local rate of phase. On a slope that is large, but a wave and its reflection
    share it, so this is far more accurate than a straight line between the two planes."""
    cdef double complex overlap = conj(behind[VALUE]) * ahead[VALUE] + conj(behind[DZ]) * ahead[DZ]
    cdef double size = cabs(overlap)
    cdef double complex turned = cexp(1j * part * carg(overlap)), back = conj(overlap) / size if size > 0 else 1
    cdef int i
    for i in range(DERIVATIVES):
        out[i] = turned * ((1 - part) * behind[i] + part * back * ahead[i])


cdef void derive(void *context, size_t point) noexcept nogil:
    """E and H to second order in the angles, with derivatives along the range taken from the parabolic equation."""
    cdef const Points *p = <Points *>context
    cdef const March *m = p.march
    cdef double k = m.wavenumber, x = p.range_m[point], ring = p3_ring_radius(m, x), span = m.state.range_m - m.behind_m
    cdef double per_z = 1 / (k * m.options.height_step_m)
    cdef double per_y = 1 / (k * ring * m.stage.spacing_deg * M_PI / 180) if m.stage.lateral else 0
    cdef double t = p.sums[point].rise * per_y * k
    # The stable scheme marches the two waves' amplitudes, the classic one Hertz potentials: 1 / cos(elevation) more.
    cdef double tilt = 0.5 if m.options.scheme == PE3D_SCHEME_CLASSIC else 0
    cdef double complex scale = cexp(1j * (k * x + m.carrier / (2 * k) * (x - m.options.start_m))) / sqrt(ring)
    cdef double complex[DERIVATIVES] d
    cdef double complex[2] wave, py, pz, pyy, pyz, pzz  # the field times the slopes of its direction
    cdef double complex *out = <double complex *>(p.fields + point)
    cdef int i
    for i in range(2):
        between(p.sums[point].field[0][i], p.sums[point].field[1][i], (x - m.behind_m) / span if span else 1, d)
        pz[i] = -1j * scale * d[DZ] * per_z
        py[i] = -1j * scale * d[DY] * per_y - t * pz[i]
        pzz[i] = -scale * d[DZZ] * per_z * per_z
        pyz[i] = -scale * d[DYZ] * per_y * per_z - t * pzz[i]
        pyy[i] = -scale * d[DYY] * per_y * per_y - 2 * t * pyz[i] - t * t * pzz[i]
        wave[i] = scale * d[VALUE] - tilt * pzz[i]
    out[0], out[1] = wave[0], wave[1]
    out[2] = -py[0] - pz[1]
    out[3] = wave[0] - 0.5 * pyy[0] - pyz[1]
    out[4] = wave[1] - 0.5 * pzz[1]
    # H and the magnetic potential change sign in the core's mirrored frame.
    out[5] = pz[0] - py[1]
    out[6] = wave[1] - 0.5 * pyy[1] + pyz[0]
    out[7] = 0.5 * pzz[0] - wave[0]
    out[8], out[9] = wave[1] + 0.5 * pzz[1], -wave[0] - 0.5 * pzz[0]


cdef int check_points(March *m, size_t count, const Points *p) noexcept nogil:
    cdef double reached = m.behind_m, azimuth, sector = m.options.sector_deg
    cdef size_t i
    if m.options.fixed_columns:
        sector = min(sector, (m.options.fixed_columns - 1) * m.options.angle_step_deg)
    if count and (p.range_m == NULL or p.azimuth_deg == NULL or p.height_m == NULL or p.fields == NULL):
        return p3_fail(m, PE3D_BAD_ARGUMENT, "pe3d_sample needs all four arrays")
    for i in range(count):
        azimuth = p.azimuth_deg[i]
        if not (reached <= p.range_m[i] <= m.stages[m.state.stage_count - 1].end_m and p.range_m[i] > 0):
            return p3_fail(m, PE3D_BAD_ARGUMENT,
                           "point %zu is at %g m; ranges must rise from %g m to the last zone's end",
                           i, p.range_m[i], reached)
        reached = p.range_m[i]
        if not 0 <= p.height_m[i] <= m.options.top_m:
            return p3_fail(m, PE3D_BAD_ARGUMENT, "point %zu is %g m high, outside 0 to top_m", i, p.height_m[i])
        if m.options.mode == PE3D_MODE_RADIALS:
            if find_radial(m, azimuth) < 0:
                return p3_fail(m, PE3D_BAD_ARGUMENT, "point %zu is at azimuth %g, on no radial", i, azimuth)
        elif not fabs(remainder(azimuth - m.options.azimuth_deg, 360)) <= sector / 2 + 1e-6:
            return p3_fail(m, PE3D_BAD_ARGUMENT, "point %zu is at azimuth %g, outside the sector", i, azimuth)
    return PE3D_OK


cdef public int sample "pe3d_sample"(
    March *m, size_t count, const double *range_m, const double *azimuth_deg, const double *height_m, pe3d_field *fields
) noexcept nogil:
    cdef Points p = Points(m, range_m, azimuth_deg, height_m, NULL, fields)
    cdef int threads, status = p3_start(m) or check_points(m, count, &p)
    cdef size_t done = 0, batch
    if status:
        return status
    cdef Sums *sums = <Sums *>p3_allocate(min(count, <size_t>BATCH), sizeof(Sums))
    if sums == NULL:
        return p3_fail(m, PE3D_NO_MEMORY, "out of memory for sampling")
    while done < count:
        status = pe3d_advance(m, range_m[done])
        if status:
            break
        batch = 1
        while batch < BATCH and done + batch < count and range_m[done + batch] <= m.state.range_m:
            batch += 1
        p = Points(m, range_m + done, azimuth_deg + done, height_m + done, sums, fields + done)
        threads = m.state.threads if batch > 64 else 1
        p3_parallel(threads, batch, gather, &p)
        status = p3_reduce(m, <double *>sums, batch * sizeof(Sums) // sizeof(double), False)
        if status:
            break
        p3_parallel(threads, batch, derive, &p)
        done += batch
    free(sums)
    return status
