"""Microphones on a hard sphere, which stands for a head. Sound has to go round it to reach the far side."""

from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.special import spherical_jn, spherical_yn

from ssl_core.geometry.tdoa import arrival_times, distinct_directions, spanned_axes
from ssl_core.units import Array

SPARE_MODES = 8  # beyond k a, where the series has converged
FITTED_DIRECTIONS = (721, 8000, 16000)  # by the number of axes


class Shell:
    """θ is the angle, at the sphere's centre, between a microphone and a distant source. The centre is the origin."""

    def __init__(self, microphones: Array, radius: float, speed: float) -> None:
        self._microphones, self.radius, self._speed = microphones, radius, speed
        self._normals = microphones / np.linalg.norm(microphones, axis=1, keepdims=True)
        self.axes = spanned_axes(np.vstack([self._normals, -self._normals]))  # all else is mirrored
        self._directions = distinct_directions(self.axes, FITTED_DIRECTIONS[len(self.axes) - 1])
        arrivals = self.arrivals(self._directions)
        self._table = arrivals - arrivals.mean(axis=1, keepdims=True)
        self._squares = (self._table**2).sum(axis=1)

    def arrivals(self, directions: Array) -> Array:
        """Times (directions, microphones) against the centre, by Woodworth's rays.

        t = −a cos θ / c on the near side, and a (θ − π/2) / c on the far side
        """
        cosines = np.clip(directions @ self._normals.T, -1, 1)
        return -self.radius / self._speed * np.where(cosines > 0, cosines, np.arcsin(cosines))

    def longest_delays(self) -> Array:
        """(microphones, microphones)"""
        return np.array([(self._table[:, [one]] - self._table).max(axis=0) for one in range(len(self._normals))])

    def response(self, frequencies: Array, directions: Array) -> Array:
        """H = Σ bₙ Pₙ(cos θ), (frequencies, microphones, directions), against the free field at the centre."""
        modes = self._modes(frequencies)
        legendre = legendre_table(modes.shape[1], self._normals @ directions.T)
        return np.tensordot(modes.astype(np.complex64), legendre.astype(np.float32), 1)

    def diffuse_coherence(self, frequencies: Array) -> Array:
        """Γ (frequencies, microphones, microphones) ∝ Σ |bₙ|² Pₙ(cos γ) / (2n + 1), for microphones γ apart."""
        modes = self._modes(frequencies)
        powers = np.abs(modes) ** 2 / (2 * np.arange(modes.shape[1]) + 1)
        legendre = legendre_table(modes.shape[1], self._normals @ self._normals.T)
        return np.tensordot(powers / powers.sum(axis=1, keepdims=True), legendre, 1)

    def direction_of(self, arrivals: Array) -> Array:
        """The one whose times fit `arrivals` (..., microphones) best."""
        return self._directions[(self._squares - 2 * arrivals @ self._table.T).argmin(axis=-1)]

    def take_head_off(self, arrivals: Array) -> Array:
        """The times that the same waves would have in a free field. What fits no wave is kept."""
        directions = self.direction_of(arrivals)
        return arrivals - self.arrivals(directions) - directions @ self._microphones.T / self._speed

    def in_free_field(self, pairs: Array, delays: Array) -> tuple[Array, Array]:
        """The delays that a source would give without the shell, and its direction."""
        direction = self.direction_of(arrival_times(len(self._normals), pairs, delays))
        first, second = (self._microphones @ direction / self._speed)[pairs.T]
        return second - first, direction

    def _modes(self, frequencies: Array) -> Array:
        return _remembered_modes(frequencies.astype(float).tobytes(), self.radius, self._speed)


@lru_cache(maxsize=16)
def _remembered_modes(frequency_bytes: bytes, radius: float, speed: float) -> Array:
    return mode_strengths(np.frombuffer(frequency_bytes), radius, speed)


def shell_of(microphones: Array, radius: float | None, speed: float) -> Shell | None:
    return Shell(microphones, radius, speed) if radius else None


def mode_strengths(frequencies: Array, radius: float, speed: float) -> Array:
    """Rayleigh's bₙ = (2n + 1) jⁿ⁻¹ / ((k a)² hₙ'(k a)), (frequencies, modes). hₙ is the outgoing Hankel function."""
    size = np.maximum(2 * np.pi * frequencies * radius / speed, 0.01)[:, None]
    orders = np.arange(int(size.max()) + SPARE_MODES)
    slope = spherical_jn(orders, size, True) - 1j * spherical_yn(orders, size, True)
    return (2 * orders + 1) * 1j ** (orders - 1) / (size**2 * slope)


def legendre_table(count: int, cosines: Array) -> Array:
    """P₀ to P_(count − 1), along a new first axis."""
    return np.moveaxis(legvander(np.clip(cosines, -1, 1), count - 1), -1, 0)
