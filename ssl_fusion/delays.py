"""The delays of one sound source as an observation."""

import numpy as np
from scipy.optimize import least_squares

from ssl_core.measurements import AudioBlock, Source
from ssl_core.settings import Settings
from ssl_core.tdoa import complete_direction, delays_and_jacobian, shape_of
from ssl_core.units import Array
from ssl_fusion.observation import Voice
from ssl_fusion.osls import locate
from ssl_fusion.range_guard import RANGE_SPREAD, line_of_sight
from ssl_fusion.state import POSITION

SCALE_SIGMA = 0.1  # echoes and a wrong drawing shorten or stretch all delays together
FAR = 200.0  # m
HEIGHT_SIGMA = 0.25  # of the range: how far above or below the first guess a talker may be


class Delays(Voice):
    """y = T τ, with τ the raw delays and T a fixed mixing.

    Pairs share microphones, so P delays hold only d independent numbers: one for each axis of a compact
    array, or at most one less than the microphones of a wide one. T keeps those d, weighted by d / (P σ²) so that
    repeating a delay adds no confidence.
    """

    def __init__(self, block: AudioBlock, source: Source, settings: Settings) -> None:
        self.sensor = block.sensor
        self._block, self._source = block, source
        self._typical_range = settings.people.typical_range
        self._microphones = block.pose.to_parent(block.microphones)
        self.origin = self._microphones.mean(axis=0)
        self._axes, self._compact = shape_of(block.microphones)

        a, b = source.pairs.T
        weights = 1 / np.sqrt(source.variances)
        # A plane wave from direction u has the delays plane_wave @ u, with u along the array's own axes.
        plane_wave = (block.microphones[b] - block.microphones[a]) @ self._axes.T / block.speed_of_sound
        self._slowness = np.linalg.lstsq(weights[:, None] * plane_wave, weights * source.delays, rcond=None)[0]
        self.direction = block.pose.rotation @ complete_direction(self._slowness @ self._axes, self._axes)
        self.strength = source.strength
        if settings.fusion.favour_level and self._compact:
            self.strength *= 1 - self.direction[2] ** 2
        if settings.fusion.independent_pairs:
            self._mixing = np.diag(weights)
            self.value = weights * source.delays
            self.noise = self.bias = np.eye(len(weights))
            return
        design = plane_wave if self._compact else self._wide_design()
        basis, sizes, _ = np.linalg.svd(weights[:, None] * design, full_matrices=False)
        basis = basis[:, sizes > 1e-3 * sizes[0]]
        self._mixing = basis.T * weights * np.sqrt(basis.shape[1] / len(weights))
        self.value = self._mixing @ source.delays
        if self._compact:  # no direction gives longer delays, so the array is larger than drawn
            self.value /= max(np.linalg.norm(self._slowness), 1)
        direction_sigma = np.radians(settings.fusion.direction_sigma_deg) / np.sqrt(max(source.strength, 0.1))
        turned = direction_sigma * self._mixing @ plane_wave
        stretched = SCALE_SIGMA * self.value * (self._compact and len(self._axes) > 1)
        shared = turned @ turned.T + np.outer(stretched, stretched)
        self.noise = np.eye(len(self.value)) + shared
        self.bias = 0.1 * np.eye(len(self.value)) + shared  # the part of the noise that repeats from block to block

    def _wide_design(self) -> Array:
        """How the delays can vary. A beamformer's come from a place, and so hold no more than its three numbers."""
        microphones, source, speed = self._block.microphones, self._source, self._block.speed_of_sound
        if source.direction is None:
            return np.subtract(*np.eye(len(microphones))[source.pairs.T])
        centre = microphones.mean(axis=0)
        place = locate(microphones, source, speed)
        distance = min(line_of_sight(centre, place)[0], FAR) if place is not None else FAR
        slopes = delays_and_jacobian(centre + distance * source.direction, microphones, source.pairs, speed)[1]
        return slopes + distance * np.outer(slopes @ source.direction, source.direction)  # or range would round away

    def expect(self, state: Array) -> tuple[Array, Array]:
        pairs, speed = self._source.pairs, self._block.speed_of_sound
        delays, gradients = delays_and_jacobian(state[POSITION], self._microphones, pairs, speed)
        jacobian = np.zeros((len(self.value), len(state)))
        jacobian[:, POSITION] = self._mixing @ gradients
        return self._mixing @ delays, jacobian

    def first_guess(self) -> tuple[Array, Array]:
        position = self.origin + self._typical_range * self.direction
        if not self._compact:
            position = self._multilaterate(position)
        distance = line_of_sight(self.origin, position)[0]
        return position, np.diag((distance * np.array([RANGE_SPREAD, RANGE_SPREAD, HEIGHT_SIGMA])) ** 2)

    def _multilaterate(self, start: Array) -> Array:
        """Among wide-set microphones a direction is a poor start, so the position is fitted."""
        block = self._block
        if (located := locate(block.microphones, self._source, block.speed_of_sound)) is not None:
            start = block.pose.to_parent(located)
        reach = max(line_of_sight(self.origin, start)[0], self._typical_range)

        def misfit(position: Array) -> Array:
            return np.concatenate([self.value - self.expect(position)[0], (position - start) / reach])

        return least_squares(misfit, start, loss="soft_l1", max_nfev=30).x
