"""Carries the field onto a stage's new columns by band-limited interpolation, across ranks where need be."""

from internal cimport (March, p3_allocate, p3_azimuth, p3_exchange, p3_export, p3_fail, p3_import, p3_open_stage,
                       p3_parallel, p3_share)
from libc.math cimport M_PI, cos, fabs, floor, sin
from libc.stdlib cimport free
from libc.string cimport memset
from pe3d cimport PE3D_NO_MEMORY, PE3D_OK, pe3d_stage


cdef enum:
    REACH = 8  # old columns used on each side of a new one
    BLOCK = 256  # values summed at a time, in double precision

ctypedef struct Move:
    const March *march
    const pe3d_stage *old
    const pe3d_stage *new
    size_t floats  # in a column
    int first  # the old column at the head of `gathered`; it may lie outside the plane
    const float *gathered
    float *columns


cdef inline double position(const Move *move, int column) noexcept nogil:
    """Where a new column lies, counted in old columns."""
    return (p3_azimuth(move.march, move.new, column) - p3_azimuth(move.march, move.old, 0)) / move.old.spacing_deg


cdef int wanted(const Move *move, int rank, int *first) noexcept nogil:
    """How many old columns a rank's new ones draw on."""
    cdef int own_first, count = p3_share(move.march, move.new, rank, &own_first)
    first[0] = <int>floor(position(move, own_first)) - REACH + 1
    return <int>floor(position(move, own_first + count - 1)) + REACH + 1 - first[0] if count else 0


cdef size_t overlap(
    const Move *move, int giver, int taker, int turn, size_t *given_at, size_t *taken_at
) noexcept nogil:
    """The floats that one rank has and another wants, with the plane moved round by `turn` full circles."""
    cdef int has_first, wants_first
    cdef int has = p3_share(move.march, move.old, giver, &has_first), wants = wanted(move, taker, &wants_first)
    has_first += turn * move.old.columns
    cdef int first = max(has_first, wants_first), end = min(has_first + has, wants_first + wants)
    given_at[0] = taken_at[0] = 0
    if end <= first:
        return 0
    given_at[0], taken_at[0] = (first - has_first) * move.floats, (first - wants_first) * move.floats
    return (end - first) * move.floats


cdef int gather(March *m, const Move *move, const float *own, float *gathered) noexcept nogil:
    cdef int rank = m.options.team.rank, size = m.options.team.size, turns = move.old.periodic
    cdef int offset, turn, to, source, status
    cdef size_t sent, received, sent_at, received_at, unused
    for offset in range(size):
        to, source = (rank + offset) % size, (rank - offset + size) % size
        for turn in range(-turns, turns + 1):
            sent = overlap(move, rank, to, turn, &sent_at, &unused) * sizeof(float)
            received = overlap(move, source, rank, turn, &unused, &received_at) * sizeof(float)
            status = p3_exchange(m, to if sent else -1, own + sent_at, sent,
                                 source if received else -1, gathered + received_at, received)
            if status:
                return status
    return PE3D_OK


cdef inline double kernel(double offset) noexcept nogil:
    """A sinc under a Blackman-Harris window."""
    cdef double phase = M_PI * offset / REACH
    cdef double window = 0.35875 + 0.48829 * cos(phase) + 0.14128 * cos(2 * phase) + 0.01168 * cos(3 * phase)
    return window * sin(M_PI * offset) / (M_PI * offset) if fabs(offset) > 1e-9 else 1


cdef void interpolate(void *context, size_t column) noexcept nogil:
    cdef const Move *move = <Move *>context
    cdef double at = position(move, move.march.state.first_column + column), total = 0
    cdef int tap, first = <int>floor(at) - REACH + 1
    cdef double[2 * REACH] weights
    cdef float *out = move.columns + column * move.floats
    cdef const float *old = move.gathered + (first - move.first) * move.floats
    cdef double[BLOCK] block
    cdef size_t i, count, done = 0
    for tap in range(2 * REACH):
        weights[tap] = kernel(at - first - tap)
        total += weights[tap]
    while done < move.floats:
        count = min(<size_t>BLOCK, move.floats - done)
        memset(block, 0, sizeof(block))
        for tap in range(2 * REACH):
            for i in range(count):
                block[i] += weights[tap] * old[tap * move.floats + done + i]
        for i in range(count):
            out[done + i] = block[i] * (1 / total)
        done += count


cdef void clear(void *context, size_t column) noexcept nogil:
    cdef const Move *move = <Move *>context
    memset(<float *>move.gathered + column * move.floats, 0, move.floats * sizeof(float))


cdef public int regrid "p3_regrid"(March *m, int index) noexcept nogil:
    cdef Move move = Move(m, m.stage, m.stages + index, m.state.rows * m.state.potentials * 2, 0, NULL, NULL)
    cdef int unused, status
    cdef int count = wanted(&move, m.options.team.rank, &move.first)
    cdef int most = max(m.state.columns, p3_share(m, move.new, m.options.team.rank, &unused))
    cdef float *gathered = <float *>p3_allocate(count, move.floats * sizeof(float))
    move.gathered, move.columns = gathered, <float *>p3_allocate(most, move.floats * sizeof(float))
    if gathered == NULL or move.columns == NULL:
        status = p3_fail(m, PE3D_NO_MEMORY, "out of memory for refining to %d columns", move.new.columns)
    else:
        p3_parallel(m.state.threads, count, clear, &move)
        p3_export(m, m.field, move.columns)
        status = gather(m, &move, move.columns, gathered) or p3_open_stage(m, index)
    if status == PE3D_OK:
        p3_parallel(m.state.threads, m.state.columns, interpolate, &move)
        p3_import(m, move.columns, m.field)
    free(gathered)
    free(move.columns)
    return status
