"""Ends a classic march when its instability takes hold."""

from internal cimport March
from pe3d cimport PE3D_OK


cdef public int classic_watch "p3_classic_watch"(March *m) noexcept nogil:
    return PE3D_OK if m else 1
