"""The classic scheme."""

from internal cimport March, p3_fail, p3_stable_row
from pe3d cimport PE3D_BAD_ARGUMENT


cdef public int classic_row "p3_classic_row"(
    const March *m, int potential, int row, int column, int *index, double complex *a, double complex *b
) noexcept nogil:
    return p3_stable_row(m, potential, row, column, index, a, b)


cdef public int classic_watch "p3_classic_watch"(March *m) noexcept nogil:
    return p3_fail(m, PE3D_BAD_ARGUMENT, "the classic scheme is not in this build")
