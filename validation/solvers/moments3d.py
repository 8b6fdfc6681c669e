"""Full-wave answer in 3-D: the magnetic-field integral equation on conducting hills that stand on a conducting plane.

Importing this module needs numba.
"""

from collections.abc import Callable

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.special import erfc, jv

from validation.solvers.exact import Complex, Real, dipole

F = np.float32


@numba.njit(parallel=True, fastmath=True, error_model="numpy")
def _magnetic_field(k: float, targets: Real, sources: NDArray[F], currents: NDArray[F]) -> Complex:
    """Z0 H at `targets` (n, 3) of the `currents` (6, m: real parts, then imaginary) at `sources` (3, m)."""
    out = np.empty((len(targets), 3), np.complex128)
    turns_per_m, j = F(k / (2 * np.pi)), currents
    for i in numba.prange(len(targets)):
        x, y, z = F(targets[i, 0]), F(targets[i, 1]), F(targets[i, 2])
        xr = xi = yr = yi = zr = zi = F(0)
        for n in range(sources.shape[1]):
            dx, dy, dz = x - sources[0, n], y - sources[1, n], z - sources[2, n]
            r = np.sqrt(dx * dx + dy * dy + dz * dz)
            inverse = F(1) / r if r > F(1e-3) else F(0)
            # Taylor series of half the reduced phase, then doubled: unlike a call to sin, this vectorises.
            t = r * turns_per_m
            t = (t - np.floor(t + F(0.5))) * F(np.pi)
            q = t * t
            s = t * (F(1) + q * (F(-1 / 6) + q * (F(1 / 120) + q * (F(-1 / 5040) + q * F(1 / 362880)))))
            c = F(1) + q * (F(-0.5) + q * (F(1 / 24) + q * (F(-1 / 720) + q * (F(1 / 40320) - q * F(1 / 3628800)))))
            c, s = c * c - s * s, F(2) * s * c
            gr, gi = (-F(k) * s - inverse * c) * inverse * inverse, (F(k) * c - inverse * s) * inverse * inverse
            ar, ai = dy * j[2, n] - dz * j[1, n], dy * j[5, n] - dz * j[4, n]
            br, bi = dz * j[0, n] - dx * j[2, n], dz * j[3, n] - dx * j[5, n]
            cr, ci = dx * j[1, n] - dy * j[0, n], dx * j[4, n] - dy * j[3, n]
            xr += gr * ar - gi * ai
            xi += gr * ai + gi * ar
            yr += gr * br - gi * bi
            yi += gr * bi + gi * br
            zr += gr * cr - gi * ci
            zi += gr * ci + gi * cr
        out[i, 0], out[i, 1], out[i, 2] = complex(xr, xi), complex(yr, yi), complex(zr, zi)
    return out / (4 * np.pi)


def _split(values: Complex) -> NDArray[F]:
    return np.vstack([values.real.T, values.imag.T]).astype(F, order="C")


def _missed_moments(k: float, dx: float, dy: float) -> Complex:
    """The integral of (x², y²) G'(r) / r over a plane, less its sum over the lattice without the origin.

    Both are weighted by the phase of a current that travels along x, and by a window whose width drops out.
    """
    reach = 16 * 2 * np.pi / k

    def kernel(r: Real) -> Complex:
        return (1j * k - 1 / r) * np.exp(1j * k * r - (2 * r / reach) ** 4) / (4 * np.pi * r**2)

    r, dr = np.linspace(0, reach, 20_001, retstep=True)
    r = r[1:] - dr / 2
    rings = np.pi * r**3 * (jv(0, k * r) + np.outer([-1, 1], jv(2, k * r)))
    nodes = np.stack(np.meshgrid(*(d * np.arange(-(reach // d), reach // d + 1) for d in (dx, dy)))).reshape(2, -1)
    nodes = nodes[:, nodes.any(0)]
    return dr * rings @ kernel(r) - dx * dy * nodes**2 @ (kernel(np.hypot(*nodes)) * np.exp(1j * k * nodes[0]))


def _self_action(k: float, dx: float, dy: float, slopes: Real) -> Complex:
    """The current (n, 3, 3) that a cell induces on itself per unit of its own, from the slopes (rows, columns, 2).

    On curved ground the kernel goes as curvature / distance. Leaving the cell out is an error of first order in its
    size, which is small beside the co-polar field but not beside the cross-polar one.
    """
    hessian = np.stack(list(np.gradient(slopes, dx, dy, axis=(0, 1))), -2).reshape(-1, 2, 2)
    weighted = _missed_moments(k, dx, dy)[:, None] * hessian
    action = np.zeros((len(hessian), 3, 3), complex)
    action[:, :2, :2] = np.trace(weighted, axis1=1, axis2=2)[:, None, None] * np.eye(2) - 2 * weighted
    action[:, 2] = (slopes.reshape(-1, 2, 1) * action[:, :2]).sum(1)
    return action


def solve(
    k: float,
    height: Callable[[Real, Real], Real],
    box: tuple[float, float, float, float],
    incident: Callable[[Real], tuple[Complex, Complex]],
    per_wavelength: tuple[float, float],
    sweeps: int = 2,
) -> Callable[[Real], Complex]:
    """The total E at points (n, 3) over z = height(x, y) ≥ 0, from the incident E and Z0 H.

    The box (x0, x1, y0, y1) holds the hills and the ground that lights them, with 25 wavelengths to spare beside and
    behind, where the currents fade out. Rows are swept away from the source, so one sweep has all forward scattering.
    """
    wavelength = 2 * np.pi / k
    dx, dy = (wavelength / n for n in per_wavelength)
    along, across = np.arange(box[0], box[1], dx), np.arange(box[2], box[3], dy)
    x, y = (axis.ravel() for axis in np.meshgrid(along, across, indexing="ij"))
    r, e = np.stack([x, y, height(x, y)], 1), 1e-3
    rise_x, rise_y = height(x + e, y) - height(x - e, y), height(x, y + e) - height(x, y - e)
    normal = np.stack([-rise_x / (2 * e), -rise_y / (2 * e), np.ones_like(x)], 1)
    margin = np.minimum(box[1] - x, np.minimum(y - box[2], box[3] - y)) / wavelength
    area = dx * dy * erfc((15 - margin) / 5)[:, None] / 2
    hill = r[:, 2] > 0
    slot = np.cumsum(hill) - 1
    self_action = _self_action(k, dx, dy, -normal[:, :2].reshape(len(along), len(across), 2))
    magnetic = incident(r)[1]
    current = 2 * np.cross(normal, magnetic) * area
    everywhere, on_hill = r.T.astype(F, order="C"), r[hill].T.astype(F, order="C")
    j_all, j_hill = _split(current), _split(current[hill])
    for _ in range(sweeps):
        for row in np.arange(len(x)).reshape(len(along), len(across)):
            raised, level = row[hill[row]], row[~hill[row]]
            # Currents in one plane do not act on each other, so level ground needs only those of the hills.
            for at, sources, j in ((raised, everywhere, j_all), (level, on_hill, j_hill)):
                current[at] = 2 * np.cross(normal[at], magnetic[at] + _magnetic_field(k, r[at], sources, j)) * area[at]
            current[raised] += np.einsum("nij,nj->ni", self_action[raised], current[raised])
            j_all[:, row] = _split(current[row])
            j_hill[:, slot[raised]] = _split(current[raised])
    moments, positions, mirror = current[hill] * 1j * k / (4 * np.pi), r[hill], np.array([1, 1, -1])

    def without_plane(points: Real) -> Complex:
        return incident(points)[0] + np.array([dipole(k, point - positions, moments)[0].sum(0) for point in points])

    return lambda points: without_plane(points) - mirror * without_plane(points * mirror)
