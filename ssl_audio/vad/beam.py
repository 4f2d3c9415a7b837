"""A beam toward one sound, brought to a normal level and played to the speech detector without a break."""

import math
from copy import copy
from typing import NamedTuple

import numpy as np
from scipy import fft

from ssl_audio.ego_noise.noise import MEMORY, NoiseModel
from ssl_audio.frontend.geometry import Geometry
from ssl_audio.frontend.steering import delay_phases, diffuse_coherence
from ssl_audio.vad.detector import RATE, Detector
from ssl_core.compiled import compiled
from ssl_core.geometry.tdoa import shape_of
from ssl_core.units import Array

RUMBLE = 60  # Hz below which the sound fades out
LEVEL = 0.15  # RMS to which the loudest sound of late is brought
QUIET_LEVEL = 0.015  # and the most to which the noise is
MISMATCH = 0.05  # share of any sound that microphones' unequal gains leave uncorrelated
LOADING = 0.2  # diffuse power added to the noise, or a beam would cancel a talker whom it has learnt as noise
LEARN_EVERY, INVERT_EVERY = 2, 16  # blocks


class Weights(NamedTuple):
    """Both (bins, microphones), for the steering vector a and the diffuse field Γ."""

    beam: Array  # MVDR against the steady noise R, which takes a loud fan out: R⁻¹ a / (aᴴ R⁻¹ a)
    fit: Array  # says how well a bin suits this wavefront: Γ⁻¹ a / √(aᴴ Γ⁻¹ a)


def high_pass(frequencies: Array) -> Array:
    return (frequencies**2 / (frequencies**2 + RUMBLE**2)).astype(np.float32)


class Beamformer:
    """Among wide-set microphones the delays are too unsure for a beam, and the nearest one is listened to.

    Spectra are (bins, frames, microphones), from 0 Hz up.
    """

    def __init__(self, geometry: Geometry, frequencies: Array, block: float) -> None:
        microphones, speed, shell = geometry
        self._bin_width, self._compact = float(frequencies[1]), shape_of(microphones)[1]
        self._diffuse = diffuse_coherence(microphones, speed, frequencies, MISMATCH, shell).astype(np.float32)
        self._undo_diffuse = self._undo_noise = np.linalg.inv(self._diffuse).astype(np.complex64)
        self._high_pass = high_pass(frequencies)
        self._noise, self._blocks = NoiseModel(LEARN_EVERY * block), 0

    def learn(self, spectra: Array) -> None:
        if self._compact and self._blocks % LEARN_EVERY == 0:
            self._noise.learn(spectra)
            if self._blocks % INVERT_EVERY == 0:
                noise = self._noise.covariance
                power = np.einsum("fmm->f", noise).real[:, None, None] / noise.shape[1]
                self._undo_noise = np.linalg.inv(noise / (power + 1e-30) + LOADING * self._diffuse)
        self._blocks += 1

    def weights(self, arrivals: Array) -> Weights:
        """For arrival times (microphones,)."""
        if not self._compact:
            return Weights(*[np.outer(self._high_pass, np.arange(len(arrivals)) == arrivals.argmin())] * 2)
        return Weights(*beam_weights(self._undo_noise, self._undo_diffuse, self._bin_width, arrivals, self._high_pass))


@compiled
def beam_weights(
    undo_noise: Array, undo_diffuse: Array, bin_width: float, arrivals: Array, high_pass: Array
) -> tuple[Array, Array]:
    steering = delay_phases(bin_width * np.arange(len(high_pass)), arrivals)
    beam, fit = ((undo @ steering[..., None])[..., 0].conj() for undo in (undo_noise, undo_diffuse))
    beam_gain, fit_gain = ((steering * one).sum(axis=1).real for one in (beam, fit))
    return beam * (high_pass / beam_gain)[:, None], fit * (high_pass / np.sqrt(fit_gain))[:, None]


@compiled
def masked_beam(spectra: Array, weights: Array, fits: Array) -> Array:
    """(frames, bins). A small array's beam is wide, so each bin is turned down by how much better a rival fits it:

        gain = fit⁸ / (fit⁸ + max fit_rival⁸)

    `fits` (sounds, bins, microphones) has the beam's own sound first.
    """
    own, *rivals = np.abs(np.einsum("ftm,sfm->stf", spectra, fits)) ** 2
    ratio = np.minimum(np.max(rivals, axis=0, initial=0) / (own + 1e-37), 1e4)
    return np.einsum("ftm,fm->tf", spectra, weights) / (1 + ratio**4)


class Beam:
    def __init__(self, detector: Detector, weights: Weights, bin_width: float) -> None:
        """`detector` is copied."""
        self.detector, self.weights = copy(detector), weights
        self._hop = round(RATE / bin_width / 2)
        self._loudest, self._quietest = 0.0, math.inf  # RMS
        self._tail: Array = np.zeros(self._hop, np.float32)

    def listen(self, spectra: Array, rivals: list["Beam"]) -> None:
        fits, hop = np.array([one.weights.fit for one in (self, *rivals)]), self._hop
        frames = fft.irfft(masked_beam(spectra, self.weights.beam, fits), 2 * hop)
        frames *= self._gain(frames)
        frames[0, :hop] += self._tail
        frames[1:, :hop] += frames[:-1, hop:]
        self.detector.listen(frames[:, :hop].ravel())
        self._tail = frames[-1, hop:]

    def _gain(self, frames: Array) -> float:
        levels = [math.sqrt(frame.dot(frame) / len(frame)) for frame in frames]
        kept = math.exp(-len(frames) * self._hop / RATE / MEMORY)
        self._loudest = max(kept * self._loudest, *levels)
        self._quietest = min(self._quietest / kept, max(levels) or math.inf)
        return min(LEVEL / (self._loudest + 1e-30), QUIET_LEVEL / self._quietest)


def settled(detector: Detector) -> Detector:
    """After a second of quiet hiss. A detector that has heard nothing yet misses the first words."""
    detector.listen(np.random.default_rng(0).normal(0, QUIET_LEVEL, RATE))
    return detector
