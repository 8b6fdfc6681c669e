"""Closed forms: a beam in free space and over an impedance plane of any tilt, and the smooth sphere.

Points and fields have shape (..., 3), with x along the beam, y to its left and z up. H is returned as Z0 H, in the
units of E, and |E| tends to 1 / distance on the boresight.
"""

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.constants import epsilon_0
from scipy.special import ai_zeros, airy, roots_legendre

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]

DIPOLES = {"vertical": np.array([0.0, 0.0, 1.0]), "horizontal": np.array([0.0, 1.0, 0.0])}


def beam_waist(k: float, beamwidth_deg: float) -> float:
    """The 1/e half-width of the Gaussian aperture with this full half-power beamwidth."""
    return float(np.sqrt(2 * np.log(2)) / (k * np.sin(np.radians(beamwidth_deg / 2))))


def surface_impedance(frequency_hz: float, permittivity: float, conductivity_s_per_m: float) -> complex:
    """The ground's impedance over that of free space; 0 for a perfect conductor."""
    if np.isinf(conductivity_s_per_m):
        return 0j
    return complex(permittivity, conductivity_s_per_m / (2 * np.pi * frequency_hz * epsilon_0)) ** -0.5


def _dot(a: NDArray, b: NDArray) -> NDArray:
    return (a * b).sum(-1, keepdims=True)


def _derivatives(k: float, offset: NDArray, p: NDArray, damping: float) -> tuple[Complex, Complex, Complex]:
    """G, K G and K (K·p) G, for the spherical wave G and the operator K = ∇ / ik."""
    distance = np.sqrt(_dot(offset, offset))
    unit, a = offset / distance, 1j / (k * distance)
    g = np.exp(1j * k * distance - damping) / distance
    return g, g * (1 + a) * unit, g * (unit * _dot(unit, p) * (1 + 3 * a + 3 * a * a) - p * (a + a * a))


def dipole(k: float, offset: NDArray, p: NDArray, damping: float = 0.0) -> tuple[Complex, Complex]:
    """E and Z0 H of the electric dipole `p` at a real or complex offset from it, times exp(−damping)."""
    g, gradient, longitudinal = _derivatives(k, offset, p, damping)
    return g * p - longitudinal, np.cross(gradient, p)


def beam(k: float, waist: float, source: ArrayLike, p: ArrayLike, points: ArrayLike) -> tuple[Complex, Complex]:
    """E and Z0 H of a dipole at a complex position: an exact Maxwell field, and a Gaussian beam near the +x axis."""
    b = k * waist**2 / 2
    return dipole(k, np.asarray(points) - source - np.array([1j * b, 0, 0]), np.asarray(p), k * b)


def over_plane(
    k: float,
    waist: float,
    source: ArrayLike,
    p: ArrayLike,
    normal: ArrayLike,
    delta: complex,
    points: ArrayLike,
    nodes: int = 128,
) -> tuple[Complex, Complex]:
    """E and Z0 H of `beam` above the plane through the origin whose relative surface impedance is `delta`.

    The plane wave along K, with g = K·n, reflects as it would from a perfect conductor, less 2Δ / (g + Δ) of that,
    plus 2Δ (n×K) (n×K)·p' / ((g + Δ) (1 + Δg)), where p' is the image dipole. Each factor 1 / (g + η) is a line of
    images below p', weighted by −ik exp(ikη depth). Summing those keeps the surface wave exact at any range.
    """
    b = k * waist**2 / 2
    n, p = np.asarray(normal) / np.linalg.norm(normal), np.asarray(p)
    origin = np.asarray(source) + np.array([1j * b, 0, 0])
    offset = np.asarray(points) - (origin - 2 * (origin @ n) * n)
    image = 2 * (p @ n) * n - p
    e, h = np.add(beam(k, waist, source, p, points), dipole(k, offset, image, k * b))
    if delta == 0:
        return e, h
    q = np.cross(image, n)
    for eta, sign in ((delta, 1), (1 / delta, -1)):
        depth, weight = _image_line(k, eta, offset, n, nodes)
        line = offset + depth * n
        _, gradient, longitudinal = _derivatives(k, line, q, k * b)
        share = sign * 2 * delta / (1 - delta**2)
        line_e, line_h = share * np.cross(n, longitudinal), share * (n * _dot(gradient, q) + eta * longitudinal)
        if sign > 0:
            line_e, line_h = np.array([line_e, line_h]) - 2 * delta * np.array(dipole(k, line, image, k * b))
        e, h = e + (weight * line_e).sum(0), h + (weight * line_h).sum(0)
    return e, h


def _image_line(k: float, eta: complex, offset: Complex, n: Real, nodes: int) -> tuple[Complex, Complex]:
    """Depths and weights, shape (nodes, ..., 1), on a ray of complex depth along which the images' field decays."""
    ray, nepers = np.exp(1j * np.pi / 3), 30
    distance = np.sqrt(_dot(offset, offset))
    linear = k * ((eta + _dot(offset, n) / distance) * ray).imag
    quadratic = k * (ray**2 / (2 * distance)).imag
    length = 2 * nepers / (linear + np.sqrt(linear**2 + 4 * quadratic * nepers))
    abscissas, weights = roots_legendre(nodes)
    depth = ray * np.multiply.outer((abscissas + 1) / 2, length)
    return depth, -1j * k * np.exp(1j * k * eta * depth) * ray * np.multiply.outer(weights / 2, length)


def over_sphere(
    k: float, radius: float, eta: complex, distance: ArrayLike, h1: float, h2: ArrayLike, modes: int = 120
) -> Real:
    """|E| relative to free space, by Fock's residue series. `eta` is Δ for vertical polarization, else 1 / Δ."""
    m = (k * radius / 2) ** (1 / 3)
    q, turn = 1j * m * eta, np.exp(2j * np.pi / 3)

    def w(t: Complex) -> Complex:
        return airy(t * turn)[0]

    # Follow the roots of w' = q w from 1/q = 0, then polish them by Newton's method.
    t = -ai_zeros(modes)[0] * np.exp(1j * np.pi / 3)
    for inverse_q in np.arange(0.0005, 1, 0.001) / q:
        t = t + 0.001 / q / (1 - t * inverse_q**2)
    for _ in range(8):
        slope = turn * airy(t * turn)[1]
        t = t - (slope - q * w(t)) / (t * w(t) - q * slope)
    if not np.all(np.diff(t.imag) > 0):
        raise ArithmeticError("a root of the residue series was lost")
    x, y1, y2 = m * np.asarray(distance)[..., None] / radius, k * h1 / m, k * np.asarray(h2)[..., None] / m
    terms = 2 * np.sqrt(np.pi * x) * np.exp(1j * x * t) / (t - q * q) * w(t - y1) * w(t - y2) / w(t) ** 2
    total = abs(terms.sum(-1))
    if not np.all(abs(terms[..., -1]) < 1e-6 * total):
        raise ArithmeticError("the residue series has not converged: a point is too far inside the horizon")
    return total
