"""Full-wave answer in 2-D: a boundary integral equation on an impedance profile, by Nyström's method."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lu_factor, lu_solve
from scipy.special import erfc, hankel1e, j0, j1, y0, y1

from validation.solvers.exact import Complex, Real

Field = Callable[[Real, Real], Complex]

TAPER_WAVELENGTHS = 116
"""The ground fades out over this last stretch, so that its end does not scatter. Keep receivers before it."""

# −ζ'(−2m) for m = 0 to 4: the moments of the error that the trapezoidal rule makes at a logarithmic singularity.
_ZETA_MOMENTS = (0.9189385332046728, 0.03044845705839327, -0.007983811450268625, 0.005899759143515937,
                 -0.008316161985602248)  # fmt: skip
_BLOCK_ROWS = 256


def beam(k: float, waist: float, source_z: float, x: Real, z: Real) -> Complex:
    """A line source at a complex position: a Gaussian beam along +x whose amplitude tends to 1 / √distance."""
    b = k * waist**2 / 2
    r = np.sqrt((x - 1j * b) ** 2 + (z - source_z) ** 2)
    return hankel1e(0, k * r) * np.exp(1j * k * r - k * b) * np.sqrt(np.pi * k / 2)


def solve(
    k: float,
    height: Callable[[Real, int], Real],
    span: tuple[float, float],
    eta: complex,
    incident: Field,
    per_wavelength: float,
) -> Field:
    """The total field u(x, z) with ∂u/∂n = −ikηu on the ground, whose derivatives are `height(x, order)`."""
    wavelength = 2 * np.pi / k
    step = wavelength / per_wavelength
    x = np.arange(*span, step)
    z, slope = height(x, 0), height(x, 1)
    stretch = np.hypot(1, slope)
    weight = step * erfc(((x - span[1]) / wavelength + 60) / 15) / 2

    def radiation(at_x: Real, at_z: Real) -> Complex:
        dx, dz = at_x[:, None] - x, at_z[:, None] - z
        r = np.maximum(np.hypot(dx, dz), 1e-9)
        double = (j1(k * r) + 1j * y1(k * r)) * ((dz - slope * dx) / r)
        single = (j0(k * r) + 1j * y0(k * r)) * (1j * eta * stretch)
        return (double + single) * (0.25j * k * weight)

    matrix = np.empty((len(x), len(x)), complex)
    for start in range(0, len(x), _BLOCK_ROWS):
        block = slice(start, start + _BLOCK_ROWS)
        matrix[block] = radiation(x[block], z[block])

    # Mend the diagonal and its neighbours for the kernel's logarithm.
    orders, i = np.arange(len(_ZETA_MOMENTS)), np.arange(len(x))
    correction = np.linalg.solve(orders ** (2 * orders[:, None]), _ZETA_MOMENTS)
    own = 0.25j - (np.log(k * stretch * step / 2) + np.euler_gamma - 2 * correction[0]) / (2 * np.pi)
    matrix[i, i] = (height(x, 2) / stretch**2 / (4 * np.pi) + 1j * k * eta * stretch * own) * weight
    for m in orders[1:]:
        for p, q in ((i[:-m], i[m:]), (i[m:], i[:-m])):
            dx, dz = x[p] - x[q], z[p] - z[q]
            r = np.hypot(dx, dz)
            smooth = k * j1(k * r) * (dz - slope[q] * dx) / r + 1j * k * eta * stretch[q] * j0(k * r)
            matrix[p, q] += correction[m] * smooth * weight[q] / (2 * np.pi)

    matrix[i, i] -= 0.5
    # The transpose is in LAPACK's order, so it is factored in place.
    on_ground = lu_solve(lu_factor(matrix.T, overwrite_a=True, check_finite=False), -incident(x, z), trans=1)
    return lambda at_x, at_z: incident(at_x, at_z) + radiation(at_x, at_z) @ on_ground
