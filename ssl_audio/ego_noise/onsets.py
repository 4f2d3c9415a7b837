"""Picks the moments at which a bin's sound has just begun, before its echoes arrive."""

from typing import NamedTuple

import numpy as np

from ssl_audio.ego_noise.noise import smooth
from ssl_audio.ego_noise.whitening import Whitening
from ssl_core.compiled import compiled
from ssl_core.units import Array

MOST_BINS = 96
LEAST_SNR = 3.0
LEAK_MARGIN = 12.0
LEAK_RATE = 0.25  # per block
LEAST_RISE = 1.5  # over the echo of what came before
ECHO_DECAY = 0.6  # per frame
REVERBERATION = 0.2  # of an onset's power above the noise


class Snapshots(NamedTuple):
    """One frame's spectrum for each of some bins, along the whitening's axes."""

    bins: Array
    values: Array  # (bins, axes), scaled so that Σ precision · |value|² = 1
    precision: Array  # (bins, axes): 1 / (λ + ρ), up to a factor
    weights: Array  # (bins,), 0 to 1


class OnsetPicker:
    def __init__(self, bins: int, steady_sounds: bool) -> None:
        self._echo = np.zeros(bins, np.float32)
        self._leak = np.zeros(bins, np.float32)  # mean SNR of late in quiet bins; 1 if the noise is known well
        rise = 0 if steady_sounds else LEAST_RISE
        # When the head turns, the room's noise comes from a new direction and slips past the whitening.
        self._constants = {
            turning: np.array([LEAST_SNR, turning * LEAK_MARGIN, LEAK_RATE, rise, ECHO_DECAY, REVERBERATION, MOST_BINS])
            for turning in (False, True)
        }

    def pick(self, spectra: Array, whitening: Whitening, quiet: Array, turning: bool) -> Snapshots:
        """From one block (bins, frames, microphones), whose `quiet` bins are no louder than steady noise."""
        memory = self._echo, self._leak
        return Snapshots(
            *pick_onsets(spectra, whitening.transform, whitening.noise, *memory, quiet, self._constants[turning])
        )


@compiled
def pick_onsets(
    spectra: Array, transform: Array, noise: Array, echo: Array, leak: Array, quiet: Array, constants: Array
) -> tuple[Array, Array, Array, Array]:
    """The fields of Snapshots. Updates `echo` and `leak`."""
    least_snr, leak_margin, leak_rate, rise, decay, reverberation, most = constants.tolist()
    values = spectra @ transform.transpose(0, 2, 1)
    powers = values.real**2 + values.imag**2
    snr = (powers @ (1 / noise)[:, :, None])[..., 0] / noise.shape[1]
    least = np.maximum(leak_margin * (smooth(leak) - 0.5), least_snr)
    leak += leak_rate * quiet * (snr.mean(axis=1) - leak)
    excess = np.empty_like(snr)
    for frame in range(snr.shape[1]):
        excess[:, frame] = snr[:, frame] / np.maximum(rise * echo, least)
        echo[:] = np.maximum(decay * echo, snr[:, frame])
    best = excess.max(axis=1)
    bins = np.sort(np.argsort(-best)[: int(most)])
    bins = bins[best[bins] > 1]
    frames = excess[bins].argmax(axis=1)

    powers, noise = powers[bins, frames], noise[bins]
    echoes = reverberation * np.maximum(powers - noise, 0).mean(axis=1, keepdims=True)
    precision = echoes / (noise + echoes)
    length = np.sqrt((precision * powers).sum(axis=1, keepdims=True))
    return bins, values[bins, frames] / length, precision, 1 - 1 / best[bins]
