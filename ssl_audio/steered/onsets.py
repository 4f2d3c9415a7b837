"""Picks the moments at which a bin's sound has just begun, before its echoes arrive."""

from dataclasses import dataclass

import numpy as np

from ssl_audio.noise import smooth
from ssl_audio.steered.whitening import Whitening
from ssl_core.units import Array

MOST_BINS = 96
LEAST_SNR = 3.0
LEAK_MARGIN = 12.0
LEAK_RATE = 0.25  # per block
LEAST_RISE = 1.5  # over the echo of what came before
ECHO_DECAY = 0.6  # per frame
REVERBERATION = 0.2  # of an onset's power above the noise
QUIETEST = 1e-18  # power that stands in for the noise of digital silence


@dataclass(frozen=True, eq=False)
class Snapshots:
    """One frame's spectrum for each of some bins, along the whitening's axes."""

    bins: Array
    values: Array  # (bins, axes), scaled so that Σ precision · |value|² = 1
    precision: Array  # (bins, axes): 1 / (λ + ρ), up to a factor
    weights: Array  # (bins,), 0 to 1


class OnsetPicker:
    def __init__(self, bins: int, steady_sounds: bool) -> None:
        self._echo = np.zeros(bins, np.float32)
        self._leak = np.zeros(bins, np.float32)  # mean SNR of late in quiet bins; 1 if the noise is known well
        self._rise = 0 if steady_sounds else LEAST_RISE

    def pick(self, spectra: Array, whitening: Whitening, quiet: Array, turning: bool) -> Snapshots:
        """From one block (bins, frames, microphones), whose `quiet` bins are no louder than steady noise."""
        values = spectra @ whitening.transform.transpose(0, 2, 1)
        powers, noise = values.real**2 + values.imag**2, whitening.noise + QUIETEST
        snr = (powers @ (1 / noise)[:, :, None])[..., 0] / noise.shape[1]
        # When the head turns, the room's noise comes from a new direction and slips past the whitening.
        least = np.maximum(turning * LEAK_MARGIN * (smooth(self._leak) - 0.5), LEAST_SNR)
        self._leak += LEAK_RATE * quiet * (snr.mean(axis=1) - self._leak)
        excess = np.empty_like(snr)
        for frame in range(snr.shape[1]):
            excess[:, frame] = snr[:, frame] / np.maximum(self._rise * self._echo, least)
            self._echo = np.maximum(ECHO_DECAY * self._echo, snr[:, frame])
        best = excess.max(axis=1)
        bins = np.argsort(-best)[:MOST_BINS]
        bins = bins[best[bins] > 1]
        frames = excess[bins].argmax(axis=1)

        powers, noise = powers[bins, frames], noise[bins]
        reverberation = REVERBERATION * np.maximum(powers - noise, 0).mean(axis=1, keepdims=True)
        precision = reverberation / (noise + reverberation)
        length = np.sqrt((precision * powers).sum(axis=1, keepdims=True))
        return Snapshots(bins, values[bins, frames] / length, precision, 1 - 1 / best[bins])
