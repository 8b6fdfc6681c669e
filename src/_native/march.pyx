"""The handle's life, and the march from plane to plane."""

from internal cimport (P3_MESSAGE, March, p3_adopt_options, p3_assemble, p3_classic_row, p3_classic_watch,
                       p3_close_stage, p3_fail, p3_impedance, p3_launch, p3_lay_out, p3_lines_step,
                       p3_load_mkl, p3_open_stage, p3_pardiso_step, p3_plane_range, p3_prepare_air, p3_refresh_ghosts,
                       p3_regrid, p3_row, p3_shape_absorber, p3_share, p3_stable_row, p3_survey)
from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy
from pe3d cimport (PE3D_BAD_ARGUMENT, PE3D_LINEAR_PARDISO, PE3D_NO_MEMORY, PE3D_NO_PARDISO, PE3D_NOT_CONVERGED,
                   PE3D_OK, PE3D_SCHEME_CLASSIC, pe3d_complex, pe3d_matrices, pe3d_options, pe3d_stage)


cdef extern from "sizes.h" nogil:
    bint p3_matrices_fit(size_t)


cdef public int create "pe3d_create"(const pe3d_options *options, March **handle) noexcept nogil:
    cdef char[P3_MESSAGE] text
    if handle == NULL:
        return PE3D_BAD_ARGUMENT
    cdef March *m = <March *>calloc(1, sizeof(March))
    handle[0] = m
    if m == NULL:
        return PE3D_NO_MEMORY
    cdef int status = p3_adopt_options(m, options) or p3_prepare_air(m) or p3_lay_out(m)
    if status == PE3D_OK and m.options.linear == PE3D_LINEAR_PARDISO:
        if p3_load_mkl(m.options.mkl_path, text, P3_MESSAGE):
            status = p3_fail(m, PE3D_NO_PARDISO, "%s", &text[0])
    if status:
        m.failed, m.state.stage_count = status, 0
        return status
    m.impedance = p3_impedance(m, m.options.permittivity, m.options.conductivity)
    m.state.columns = p3_share(m, m.stages, m.options.team.rank, &m.state.first_column)
    return PE3D_OK


cdef public void destroy "pe3d_destroy"(March *m) noexcept nogil:
    if m == NULL:
        return
    p3_close_stage(m)
    free(m.stages)
    free(m.level_v)
    free(<void *>m.options.zones)
    free(<void *>m.options.level_m)
    free(<void *>m.options.n_units)
    free(<void *>m.options.radial_deg)
    free(<void *>m.options.mkl_path)
    free(m)


cdef public int start "p3_start"(March *m) noexcept nogil:
    """Makes sure that there is a plane to work on."""
    if m == NULL:
        return PE3D_BAD_ARGUMENT
    if m.failed or m.stage != NULL:
        return m.failed
    m.failed = p3_open_stage(m, 0)
    if m.failed == PE3D_OK:
        p3_shape_absorber(m)
        if m.options.start_m == 0:
            m.failed = p3_launch(m)
    return m.failed


cdef int next_stage(March *m) noexcept nogil:
    cdef const pe3d_stage *new = m.stage + 1
    cdef int status = PE3D_OK
    if new.columns != m.stage.columns or new.spacing_deg != m.stage.spacing_deg or new.lateral != m.stage.lateral:
        status = p3_regrid(m, m.state.stage + 1)
    else:
        m.stage, m.stage_step, m.batch_steps = new, 0, 0
        m.state.stage += 1
    if status == PE3D_OK:
        p3_shape_absorber(m)
    return status


cdef int prepare_step(March *m) noexcept nogil:
    cdef int status = next_stage(m) if m.stage_step == m.stage.steps else PE3D_OK
    m.behind_m = m.state.range_m
    return status or p3_survey(m, m.stage_step)


cdef inline bint classic(const March *m) noexcept nogil:
    """Next to the pole, where the columns are apart, both schemes take the same steps."""
    return m.options.scheme == PE3D_SCHEME_CLASSIC and m.stage.lateral


cdef inline p3_row scheme(const March *m) noexcept nogil:
    return <p3_row>p3_classic_row if classic(m) else <p3_row>p3_stable_row


cdef int fall_back(March *m) noexcept nogil:
    """Hands a step that the sweeps could not finish to PARDISO."""
    cdef int status = PE3D_NO_PARDISO if m.options.team.size > 1 else p3_pardiso_step(m, scheme(m))
    if status == PE3D_NO_PARDISO:
        return p3_fail(m, PE3D_NOT_CONVERGED, "the line sweeps did not converge at %.0f m, and PARDISO is not at hand "
                       "to take over: shorten the range step or widen the lateral step", m.step.from_m)
    m.state.fallbacks += 1
    return status or p3_refresh_ghosts(m, m.increment)


cdef int take_step(March *m) noexcept nogil:
    cdef int status = prepare_step(m)
    if status:
        return status
    if m.options.linear == PE3D_LINEAR_PARDISO:
        status = p3_pardiso_step(m, scheme(m))
    else:
        status = p3_refresh_ghosts(m, m.field) or p3_lines_step(m)
        if status == PE3D_NOT_CONVERGED:
            status = fall_back(m)
    if status:
        return status
    m.field, m.spare = m.spare, m.field
    m.stage_step += 1
    m.state.step += 1
    m.state.range_m = p3_plane_range(m.stage, m.stage_step)
    m.state.unknown_steps += <int64_t>m.stage.columns * m.state.rows * m.state.potentials
    return p3_classic_watch(m) if classic(m) else PE3D_OK


cdef public int advance "pe3d_advance"(March *m, double range_m) noexcept nogil:
    cdef int status = start(m)
    if status:
        return status
    cdef double end_m = m.stages[m.state.stage_count - 1].end_m
    if not range_m <= end_m:
        return p3_fail(m, PE3D_BAD_ARGUMENT, "the range %g m is beyond the last zone, which ends at %g m",
                       range_m, end_m)
    while m.state.range_m < range_m and not m.failed:
        m.failed = take_step(m)
    return m.failed


cdef public int get_matrices "pe3d_get_matrices"(March *m, pe3d_matrices *out, size_t size) noexcept nogil:
    cdef pe3d_matrices whole
    cdef int status = start(m)
    if status:
        return status
    if out == NULL or not p3_matrices_fit(size) or m.options.team.size > 1:
        return p3_fail(m, PE3D_BAD_ARGUMENT, "matrices need a pe3d_matrices with its size, and a single rank")
    if m.state.range_m == m.stages[m.state.stage_count - 1].end_m:
        return p3_fail(m, PE3D_BAD_ARGUMENT, "the march has no step left")
    m.failed = prepare_step(m)
    status = m.failed or p3_assemble(m, scheme(m))
    if status == PE3D_OK:
        whole.size, whole.row_start, whole.column = m.sparse.size, m.sparse.row_start, m.sparse.column
        whole.a, whole.b = <pe3d_complex *>m.sparse.a, <pe3d_complex *>m.sparse.b
        memcpy(out, &whole, size)
    return status
