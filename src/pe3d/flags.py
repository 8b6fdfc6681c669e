"""Why a number should not be trusted: one bit per cause, for each receiver and map cell."""

import enum


class Flag(enum.IntFlag):
    """Reasons to distrust a sample. The values are stored in files and never change."""

    STEEP_ANGLE = 1
    """The path leaves the mast, or reaches the point, more steeply than the equation is accurate for."""
    RAY_FILLED = 2
    """The value comes from a direct and a reflected ray, not from the march."""
    STEEP_SLOPE = 4
    """The path crosses ground steeper than the method has been validated on."""
    COARSE_GRID = 8
    """The grid is too coarse for the path to this point."""
    BELOW_FLOOR = 16
    """The field is below the numerical floor: the true loss is at least about this large."""
    ABOVE_TOP = 32
    """The point, or the path to it, meets the absorber at the top of the grid."""
