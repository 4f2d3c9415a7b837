"""The position that one source's delays give, as an observation (Grimm 2.2 and 3.1).

The thesis's (A.7) is R cos Θ sin Φ. Here it is R sin Θ cos Φ.
"""

from __future__ import annotations

import math

import numpy as np

from ssl_core.config.settings import Settings
from ssl_core.geometry.tdoa import aperture
from ssl_core.types.measurements import AudioBlock, Source
from ssl_core.units import Array
from ssl_fusion.filters.observations.observation import SoundObservation, speech_of
from ssl_fusion.filters.observations.osls import locate
from ssl_fusion.filters.state import POSITION

UNKNOWN = 1e4  # times the noise: a covariance that says nothing


class SoundPosition(SoundObservation):
    """y = x, y, z. Its errors are independent in azimuth, elevation and range, not along the axes."""

    def __init__(self, sensor: str, stamp: int, origin: Array, position: Array, noise: Array, strength: float) -> None:
        self.sensor, self.stamp, self.origin, self.strength = sensor, stamp, origin, strength
        self.value, self.noise = position, noise

    @classmethod
    def of(cls, block: AudioBlock, source: Source, settings: Settings) -> SoundPosition | None:
        """None if the delays describe no point outside the array and within `people.max_range`."""
        point, centre = locate(block.microphones, source, block.speed_of_sound), block.microphones.mean(axis=0)
        if (
            point is None
            or not aperture(block.microphones) / 2 < np.linalg.norm(point - centre) <= settings.people.max_range
        ):
            return None
        origin, position, fusion = block.pose.to_parent(centre), block.pose.to_parent(point), settings.fusion
        angles = math.radians(fusion.azimuth_sigma_deg), math.radians(fusion.elevation_sigma_deg)
        noise = cartesian_covariance(position - origin, *angles, fusion.range_sigma)
        located = cls(block.sensor, block.stamp, origin, position, noise, source.strength)
        located.speech, located.log_volume = speech_of(source, settings), 3 * math.log(settings.people.max_range)
        return located

    def expect(self, state: Array) -> tuple[Array, Array]:
        return state[POSITION], np.eye(3, len(state))

    def first_guess(self) -> tuple[Array, Array]:
        return self.value, UNKNOWN * self.noise


def cartesian_covariance(offset: Array, azimuth_sigma: float, elevation_sigma: float, range_sigma: float) -> Array:
    """Of r (cos θ cos φ, sin θ cos φ, sin φ), for independent Gaussian θ, φ and r about `offset`.

    Grimm draws a hundred samples for it. It has a closed form, since E[exp(j n θ)] = exp(j n θ̄ − n² σ² / 2).
    """
    distance, level = float(np.linalg.norm(offset)), math.hypot(offset[0], offset[1])
    around, around_squared = _circle_moments(math.atan2(offset[1], offset[0]), azimuth_sigma)
    (cosine, sine), up_squared = _circle_moments(math.atan2(offset[2], level), elevation_sigma)
    mean = distance * np.append(cosine * around, sine)
    squared = np.empty((3, 3))
    squared[:2, :2], squared[2, 2] = up_squared[0, 0] * around_squared, up_squared[1, 1]
    squared[2, :2] = squared[:2, 2] = up_squared[0, 1] * around
    return (distance**2 + range_sigma**2) * squared - np.outer(mean, mean)


def _circle_moments(angle: float, sigma: float) -> tuple[Array, Array]:
    """E[u] and E[u uᵀ] of u = (cos, sin) of a Gaussian angle."""
    once, twice = (np.exp(1j * n * angle - (n * sigma) ** 2 / 2) for n in (1, 2))
    return np.array([once.real, once.imag]), np.array([[1 + twice.real, twice.imag], [twice.imag, 1 - twice.real]]) / 2
