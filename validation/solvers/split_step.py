"""A split-step Fourier march over a smooth earth on which the field vanishes: the sea, in horizontal polarization."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.fft import dst

from validation.solvers.exact import Real


def march(
    k: float,
    waist: float,
    source_z: float,
    m_units: Callable[[Real], Real],
    ranges: Sequence[float],
    heights: Sequence[float],
    top: float = 1000,
    nodes: int = 4096,
    step: float = 25,
) -> Real:
    """|E| of a Gaussian aperture relative to free space, with shape (heights, ranges). The upper half absorbs."""
    z, vertical_k = top * np.arange(1, nodes) / nodes, np.pi * np.arange(1, nodes) / top
    aperture = np.exp(-(((z - source_z) / waist) ** 2)) - np.exp(-(((z + source_z) / waist) ** 2))
    spectrum = dst(aperture, 1, norm="ortho")
    refraction = 1e-6j * k * m_units(z) - 10 / top * np.clip(2 * z / top - 1, 0, None) ** 4
    at_heights = np.sqrt(2 / nodes) * np.sin(np.outer(heights, vertical_k))
    columns = []
    for distance, stretch in zip(ranges, np.diff(ranges, prepend=0), strict=True):
        steps = int(np.ceil(stretch / step))
        half_diffraction = np.exp(-0.25j * vertical_k**2 / k * stretch / steps)
        screen = np.exp(refraction * stretch / steps)
        for _ in range(steps):
            field = screen * dst(half_diffraction * spectrum, 1, norm="ortho")
            spectrum = half_diffraction * dst(field, 1, norm="ortho")
        columns.append(abs(at_heights @ spectrum) * np.sqrt(2 * distance / k) / waist)
    return np.column_stack(columns)
