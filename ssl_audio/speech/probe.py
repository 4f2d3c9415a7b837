"""A short-lived beam toward one source, as the samples that a speech detector takes."""

import numpy as np
from scipy import fft

from ssl_audio.steering import delay_phases, diffuse_coherence
from ssl_core.shell import Shell
from ssl_core.tdoa import shape_of
from ssl_core.units import Array

RATE = 16000  # Hz
WINDOW = 512  # samples that a detector takes at a time
RUMBLE = 150  # Hz below which the sound fades out
LEVEL = 0.12  # RMS to which the loudest frame is brought
COMPRESSION = 0.3  # magnitudes go to the power of 1 less this: the weak partials of a voice tell it from music
MISMATCH = 0.05  # share of any sound that microphones' unequal gains leave uncorrelated
LOADING = 0.2  # diffuse power added to what was heard before, or a beam would cancel a talker who was already talking


class DiffuseField:
    """Γ and its inverse at each frequency from 0 Hz up, which all probes of one array share."""

    def __init__(self, microphones: Array, speed: float, frequencies: Array, shell: Shell | None) -> None:
        self.frequencies, self.compact = frequencies, shape_of(microphones)[1]
        self.coherence = diffuse_coherence(microphones, speed, frequencies, MISMATCH, shell).astype(np.float32)
        self.high_pass = (frequencies**2 / (frequencies**2 + RUMBLE**2)).astype(np.float32)[:, None, None]
        self.inverse = np.linalg.inv(self.coherence).astype(np.complex64)


class Probe:
    """MVDR, w = R⁻¹ a / (aᴴ R⁻¹ a), with R from just before the source began.

    A small array's beam is wide, so each bin is also turned down by how much better a rival's wavefront fits it:

        gain = b⁴ / (b⁴ + max b_rival⁴)        b = |aᴴ Γ⁻¹ x|² / aᴴ Γ⁻¹ a

    Among wide-set microphones the delays are too unsure for a beam, and the nearest one is listened to.
    """

    def __init__(self, field: DiffuseField, arrivals: Array, before: Array) -> None:
        """`arrivals` are (the source and then its rivals, microphones). Spectra are (bins, frames, microphones)."""
        nearest = np.eye(arrivals.shape[1], dtype=np.float32)[:, [arrivals[0].argmin()]]
        self._weights = _weights(field, arrivals, before) if field.compact else field.high_pass * nearest
        self._hop = round(RATE / field.frequencies[1] / 2)
        self._loudest = 1e-30  # RMS of a frame
        self._tail: Array = np.zeros(self._hop, np.float32)
        self._spare: Array = np.empty(0, np.float32)

    def windows(self, spectra: Array) -> Array:
        """(windows, WINDOW): those that the next frames complete."""
        frames = self._frames(spectra)
        self._loudest = max(self._loudest, float(frames.std(axis=1).max()))
        frames *= LEVEL / self._loudest
        halves = frames[:, : self._hop] + np.vstack([self._tail, frames[:-1, self._hop :]])
        samples = np.concatenate([self._spare, halves.ravel()], dtype=np.float32)
        whole = len(samples) // WINDOW * WINDOW
        self._tail, self._spare = frames[-1, self._hop :], samples[whole:]
        return samples[:whole].reshape(-1, WINDOW)

    def _frames(self, spectra: Array) -> Array:
        beam, *fits = (spectra @ self._weights).T
        if fits:
            own, *rivals = np.abs(fits)
            beam = beam / (1 + np.minimum(np.max(rivals, axis=0) / (own + 1e-30), 100) ** 8)
        return fft.irfft(beam * (np.abs(beam) + 1e-30) ** -COMPRESSION, 2 * self._hop)


def _weights(field: DiffuseField, arrivals: Array, before: Array) -> Array:
    """(bins, microphones, outputs): the beam, and if there are rivals, √b for the source and for each of them."""
    steering = delay_phases(field.frequencies, arrivals.T)
    covariance = before.transpose(0, 2, 1) @ before.conj()
    power = np.einsum("fmm->f", covariance).real[:, None, None] / arrivals.shape[1]
    beam = np.linalg.solve(covariance / (power + 1e-30) + LOADING * field.coherence, steering[..., :1]).conj()
    beam *= field.high_pass / (beam * steering[..., :1]).sum(axis=1, keepdims=True)
    if len(arrivals) == 1:
        return beam
    fits = (field.inverse @ steering).conj()
    return np.concatenate([beam, fits / np.sqrt((fits * steering).real.sum(axis=1, keepdims=True))], axis=2)
