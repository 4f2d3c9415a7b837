"""The wavefronts that a compact array searches over."""

import numpy as np

from ssl_core.pose import sphere
from ssl_core.tdoa import aperture, spanned_axes
from ssl_core.units import Array

FOCUS = 2.5  # m: the range whose wavefront curvature is assumed
COARSEST_STEP = 0.14
MOST_WAVEFRONTS = 800


class Wavefronts:
    """Each is a vector u toward the source, of which the array sees only the part along its own axes.

    That part is shorter than 1 for a source off a flat or straight array's span. Up to `margin` is
    searched, because real delays run longer than a drawing of the array allows.
    """

    def __init__(self, microphones: Array, speed: float, highest_frequency: float, margin: float) -> None:
        self.axes = spanned_axes(microphones)
        self._offsets = microphones - microphones.mean(axis=0)
        self._speed = speed
        half_wave = speed / aperture(microphones) / 2  # step × frequency at which a peak could slip through
        finest = (
            8 * margin / MOST_WAVEFRONTS,
            margin * np.sqrt(np.pi / MOST_WAVEFRONTS),
            np.sqrt(4 * np.pi / MOST_WAVEFRONTS),
        )
        step = max(min(half_wave / highest_frequency, COARSEST_STEP), finest[len(self.axes) - 1])
        self.resolved_frequency = half_wave / step + 1
        if len(self.axes) == 3:
            self.vectors = sphere(round(4 * np.pi / step**2))
        else:
            line = step * np.arange(-(margin // step), margin // step + 1)
            grid = np.stack(np.meshgrid(*[line] * len(self.axes)), axis=-1).reshape(-1, len(self.axes))
            self.vectors = grid[np.linalg.norm(grid, axis=1) <= margin] @ self.axes
        self.slowness_to_arrivals = -self._offsets @ self.axes.T / speed  # (microphones, axes)
        self._fitting = np.linalg.pinv(self.slowness_to_arrivals).T @ self.axes

    def arrivals(self, vectors: Array) -> Array:
        """Arrival times (..., microphones) against the array's centre, in seconds.

        t = (−u·m + (|m|² − (u·m)²) / 2r) / c
        """
        along = vectors @ self._offsets.T
        bend = np.maximum((self._offsets**2).sum(axis=1) - along**2, 0) / (2 * FOCUS)
        return (bend - along) / self._speed

    def fit(self, arrivals: Array) -> Array:
        """The vector whose plane wave comes closest to `arrivals` (..., microphones)."""
        return arrivals @ self._fitting
