"""The Hanning window on the top and sides. Its exponent goes with the step, so any grid is damped alike."""

from internal cimport March, p3_ring_radius
from libc.math cimport M_PI, cos, fabs, pow


cdef inline double window(double depth, double thickness_m, double slope, double step_m) noexcept nogil:
    """At a depth from 0 to 1. A wave of that slope loses 36 dB on its way through, and as much again coming back."""
    return pow(0.5 + 0.5 * cos(M_PI * depth), 3 * slope * step_m / thickness_m) if depth > 0 else 1


cdef public void shape_absorber "p3_shape_absorber"(March *m) noexcept nogil:
    cdef double step_m = (m.stage.end_m - m.stage.start_m) / m.stage.steps, dz = m.options.height_step_m
    cdef double thickness = m.state.rows * dz - m.options.top_m, guard = m.stage.guard_columns, beyond
    cdef double width = guard * m.stage.spacing_deg * M_PI / 180 * p3_ring_radius(m, m.stage.end_m)
    cdef int row, column
    for row in range(m.state.rows):
        m.window[row] = window((row * dz - m.options.top_m) / thickness, thickness, m.options.steepest, step_m)
    for column in range(m.state.columns):
        beyond = fabs(m.state.first_column + column - 0.5 * (m.stage.columns - 1)) - (0.5 * m.stage.columns - guard)
        m.stencils[column % m.slabs].live[column // m.slabs] = 1
        m.stencils[column % m.slabs].side[column // m.slabs] = (
            window(beyond / guard, width, 0.4 * m.options.steepest, step_m) if guard > 0 and m.stage.lateral else 1
        )
