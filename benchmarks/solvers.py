"""The lines solver against PARDISO: time on large planes, and agreement."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

import pe3d
from benchmarks.common import Figure, Stretch, example

STEPS = 24


def _agreement(name: str, lines_db: np.ndarray, pardiso_db: np.ndarray) -> Figure:
    judged = pardiso_db > -60
    largest = np.abs(lines_db - pardiso_db)[judged].max()
    return Figure(name, f"{largest:.4f} dB at {judged.sum():,} points", "0.01 dB", largest <= 0.01)


def measure() -> Iterator[Figure]:
    stretch = Stretch(example(), 250_000, STEPS)
    pardiso, reference = stretch.time(STEPS, linear="pardiso")
    lines, handle = stretch.best(STEPS), stretch.time(STEPS)[1]
    yield Figure(
        f"`lines` against `pardiso`, {STEPS} steps on planes of {stretch.unknowns:,} unknowns",
        f"{pardiso / lines:.0f} times ({lines * 1e9:.1f} ns and {pardiso * 1e6:.2f} µs an unknown)",
        "200 times",
        pardiso / lines >= 200,
    )
    scale = np.sqrt(handle.state["range_m"])
    with np.errstate(divide="ignore"):
        levels = [20 * np.log10(np.abs(each.get_plane()[:, 1]) * scale) for each in (handle, reference)]
    yield _agreement("their largest difference above −60 dB on the last of those planes", *levels)

    small = example({"domain.range_km": 1.0, "domain.sector_deg": 10, "domain.azimuth_deg": 295})
    results = [pe3d.run(small.replace({"solver.linear": linear})) for linear in ("lines", "pardiso")]
    seconds = [result.summary["march_seconds"] for result in results]
    yield Figure(
        "the same over a whole run of 1 km and 10°",
        f"{seconds[1] / seconds[0]:.0f} times",
        "50 times",
        seconds[1] >= 50 * seconds[0],
    )
    yield _agreement("their largest difference above −60 dB on its map", *(r.coverage["factor_db"] for r in results))
