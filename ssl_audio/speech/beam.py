"""A beam toward one sound, brought to a normal level and played to the speech detector without a break."""

import math
from copy import copy

import numpy as np
from scipy import fft

from ssl_audio.geometry import Geometry
from ssl_audio.noise import MEMORY, NoiseModel
from ssl_audio.speech.detector import RATE, Detector
from ssl_audio.steering import delay_phases, diffuse_coherence
from ssl_core.tdoa import shape_of
from ssl_core.units import Array

RUMBLE = 60  # Hz below which the sound fades out
LEVEL = 0.15  # RMS to which the loudest sound of late is brought
QUIET_LEVEL = 0.015  # and the most to which the noise is
MISMATCH = 0.05  # share of any sound that microphones' unequal gains leave uncorrelated
LOADING = 0.2  # diffuse power added to the noise, or a beam would cancel a talker whom it has learnt as noise
LEARN_EVERY, INVERT_EVERY = 2, 16  # blocks


class Beamformer:
    """MVDR against the steady noise R, which takes a loud fan out: w = R⁻¹ a / (aᴴ R⁻¹ a).

    Among wide-set microphones the delays are too unsure for a beam, and the nearest one is listened to.
    Spectra are (bins, frames, microphones), from 0 Hz up.
    """

    def __init__(self, geometry: Geometry, frequencies: Array, block: float) -> None:
        microphones, speed, shell = geometry
        self._frequencies, self._compact = frequencies, shape_of(microphones)[1]
        self._diffuse = diffuse_coherence(microphones, speed, frequencies, MISMATCH, shell).astype(np.float32)
        self._undo_diffuse = self._undo_noise = np.linalg.inv(self._diffuse).astype(np.complex64)
        self._high_pass = (frequencies**2 / (frequencies**2 + RUMBLE**2)).astype(np.float32)[:, None, None]
        self._noise, self._blocks = NoiseModel(LEARN_EVERY * block), 0

    def learn(self, spectra: Array) -> None:
        if self._compact and self._blocks % LEARN_EVERY == 0:
            self._noise.learn(np.ascontiguousarray(spectra))
            if self._blocks % INVERT_EVERY == 0:
                noise = self._noise.covariance
                power = np.einsum("fmm->f", noise).real[:, None, None] / noise.shape[1]
                self._undo_noise = np.linalg.inv(noise / (power + 1e-30) + LOADING * self._diffuse)
        self._blocks += 1

    def weights(self, arrivals: Array) -> Array:
        """(bins, microphones, 2) for arrival times (microphones,): the beam, and the fit aᴴ Γ⁻¹ x / √(aᴴ Γ⁻¹ a)."""
        if not self._compact:
            return self._high_pass * np.eye(len(arrivals), dtype=np.float32)[:, [arrivals.argmin()] * 2]
        steering = delay_phases(self._frequencies, arrivals[:, None])
        weights = np.concatenate([self._undo_noise @ steering, self._undo_diffuse @ steering], axis=2).conj()
        gains = (steering.transpose(0, 2, 1) @ weights).real
        gains[..., 1] **= 0.5
        return weights * (self._high_pass / gains)


class Beam:
    def __init__(self, detector: Detector, weights: Array, bin_width: float) -> None:
        """`detector` is copied."""
        self.detector, self.weights = copy(detector), weights
        self._hop = round(RATE / bin_width / 2)
        self._loudest, self._quietest = 0.0, math.inf  # RMS
        self._tail: Array = np.zeros(self._hop, np.float32)

    def listen(self, spectra: Array, rivals: list["Beam"]) -> None:
        """A small array's beam is wide, so each bin is turned down by how much better a rival's wavefront fits it:

        gain = fit⁸ / (fit⁸ + max fit_rival⁸)
        """
        beam, own = (spectra @ self.weights).T
        if rivals:
            best = np.abs(spectra @ np.concatenate([one.weights[..., 1:] for one in rivals], axis=2)).max(axis=2)
            beam = beam / (1 + np.minimum(best.T / (np.abs(own) + 1e-30), 100) ** 8)
        frames = fft.irfft(beam, 2 * self._hop)
        frames *= self._gain(frames)
        self.detector.listen((frames[:, : self._hop] + np.vstack([self._tail, frames[:-1, self._hop :]])).ravel())
        self._tail = frames[-1, self._hop :]

    def _gain(self, frames: Array) -> float:
        levels = np.sqrt(np.einsum("ft,ft->f", frames, frames) / frames.shape[1]).tolist()
        kept = math.exp(-len(frames) * self._hop / RATE / MEMORY)
        self._loudest = max(kept * self._loudest, *levels)
        self._quietest = min(self._quietest / kept, max(levels) or math.inf)
        return min(LEVEL / (self._loudest + 1e-30), QUIET_LEVEL / self._quietest)


def settled(detector: Detector) -> Detector:
    """After a second of quiet hiss. A detector that has heard nothing yet misses the first words."""
    detector.listen(np.random.default_rng(0).normal(0, QUIET_LEVEL, RATE))
    return detector
