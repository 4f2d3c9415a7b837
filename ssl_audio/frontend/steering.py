"""One steering model for the near and the far field (Csóka 2.1.2, 2 and 3)."""

import numpy as np

from ssl_core.geometry.shell import Shell
from ssl_core.geometry.tdoa import spacings
from ssl_core.units import Array


class Steering:
    """A place is a direction u from the array's centre and a closeness κ = 1 / range, which is 0 in the far field.

    It is s = |u − κ m| times as far from microphone m as from the centre, so its sound arrives there
    t = (κ |m|² − 2 u·m) / (c (1 + s)) later, and a = exp(−j 2π f t) / s, scaled to length 1.
    On a `shell`, a is the sphere's response to a distant source, and t is still the free field's.
    """

    def __init__(self, microphones: Array, speed: float, frequencies: Array, shell: Shell | None = None) -> None:
        self.frequencies, self.speed, self._shell = frequencies, speed, shell
        self._offsets = microphones - microphones.mean(axis=0)
        self._squares = (self._offsets**2).sum(axis=1, keepdims=True)

    def arrivals(self, directions: Array, closeness: Array | float) -> tuple[Array, Array]:
        """t and s, both (microphones, places), for `directions` (places, 3)."""
        bend = closeness * self._squares - 2 * self._offsets @ directions.T
        stretch = np.sqrt(np.maximum(1 + closeness * bend, 1e-4))
        return bend / (1 + stretch) / self.speed, stretch

    def vectors(self, directions: Array, closeness: Array | float) -> Array:
        """A, (frequencies, microphones, places) in single precision."""
        if self._shell:
            response = self._shell.response(self.frequencies, directions)
            return response / np.linalg.norm(response, axis=1, keepdims=True)
        times, stretch = self.arrivals(directions, closeness)
        vectors = delay_phases(self.frequencies, times)
        vectors *= (1 / stretch / np.sqrt((stretch**-2).sum(axis=0))).astype(np.float32)
        return vectors


def delay_phases(frequencies: Array, times: Array) -> Array:
    """exp(−j 2π f t) of shape (frequencies, *times.shape). Sine and cosine are far faster than a complex exp."""
    angles = np.multiply.outer((-2 * np.pi * frequencies).astype(np.float32), times.astype(np.float32))
    phases = np.empty(angles.shape, np.complex64)
    phases.real, phases.imag = np.cos(angles), np.sin(angles)
    return phases


def diffuse_coherence(
    microphones: Array, speed: float, frequencies: Array, mismatch: float, shell: Shell | None
) -> Array:
    """Γ (frequencies, microphones, microphones) of sound from all sides, sinc(2 f d / c), plus `mismatch` · I."""
    if shell:
        return shell.diffuse_coherence(frequencies) + mismatch * np.eye(len(microphones))
    return np.sinc(2 * frequencies[:, None, None] * spacings(microphones) / speed) + mismatch * np.eye(len(microphones))


def decorrelation(coherence: Array) -> Array:
    """L⁻¹ for Γ = L Lᴴ at each frequency: a field of that coherence comes out of it uncorrelated."""
    return np.linalg.inv(np.linalg.cholesky(coherence))


def aliasing_limit(microphones: Array, speed: float) -> float:
    """c / 2d of Csóka 1, in Hz. For uneven arrays, d is the median distance to the nearest neighbour."""
    return float(speed / 2 / np.median(np.sort(spacings(microphones), axis=1)[:, 1]))
