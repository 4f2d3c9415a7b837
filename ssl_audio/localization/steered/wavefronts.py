"""The wavefronts that a compact array searches over.

Real delays run up to a quarter longer than an array's drawing allows, so the search goes on to `audio.delay_margin`.
With a `shell_radius`, the steering is that of a hard sphere.
"""

import numpy as np

from ssl_audio.frontend.steering import delay_phases
from ssl_core.geometry.pose import sphere
from ssl_core.geometry.shell import Shell
from ssl_core.geometry.tdoa import aperture, complete_direction, distinct_directions, spanned_axes
from ssl_core.units import Array

FOCUS = 2.5  # m: the range whose wavefront curvature is assumed
COARSEST_STEP = 0.14
MOST_WAVEFRONTS = 800
SHELL_WAVEFRONTS = (91, MOST_WAVEFRONTS, MOST_WAVEFRONTS)  # by the number of axes


class Wavefronts:
    """Each is a vector u toward the source, of which the array sees only the part along its own axes.

    That part is shorter than 1 for a source off a flat or straight array's span. Up to `margin` is
    searched, because real delays run longer than a drawing of the array allows.
    """

    def __init__(self, microphones: Array, speed: float, frequencies: Array, margin: float) -> None:
        self.axes, self._frequencies = spanned_axes(microphones), frequencies
        self._offsets = microphones - microphones.mean(axis=0)
        self._speed = speed
        half_wave = speed / aperture(microphones) / 2  # step × frequency at which a peak could slip through
        finest = (
            8 * margin / MOST_WAVEFRONTS,
            margin * np.sqrt(np.pi / MOST_WAVEFRONTS),
            np.sqrt(4 * np.pi / MOST_WAVEFRONTS),
        )
        step = max(min(half_wave / frequencies[-1], COARSEST_STEP), finest[len(self.axes) - 1])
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

    def steering(self, vectors: Array) -> Array:
        """(bins, microphones, vectors)"""
        return delay_phases(self._frequencies, self.arrivals(vectors).T)

    def head_response(self, vectors: Array) -> Array | None:
        """What `steering` has besides the delays of `arrivals`, which in a free field is nothing."""
        return None

    def direction_of(self, arrivals: Array) -> Array:
        """That of the plane wave which comes closest to `arrivals` (microphones,)."""
        return complete_direction(arrivals.dot(self._fitting), self.axes)


class ShellWavefronts(Wavefronts):
    """Those of distant sources, after they have gone round a head."""

    def __init__(self, microphones: Array, speed: float, frequencies: Array, shell: Shell) -> None:
        super().__init__(microphones, speed, frequencies, 1)
        self.axes, self._shell = shell.axes, shell
        directions = distinct_directions(self.axes, SHELL_WAVEFRONTS[len(self.axes) - 1])
        self.vectors = directions @ self.axes.T @ self.axes
        self.resolved_frequency = max(self.resolved_frequency, frequencies[-1] * (len(self.axes) == 1))

    def arrivals(self, vectors: Array) -> Array:
        return self._shell.arrivals(vectors)

    def steering(self, vectors: Array) -> Array:
        return self._shell.response(self._frequencies, vectors)

    def head_response(self, vectors: Array) -> Array:
        return self.steering(vectors) / super().steering(vectors)

    def direction_of(self, arrivals: Array) -> Array:
        return self._shell.direction_of(arrivals)
