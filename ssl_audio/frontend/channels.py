"""Finds microphones that are dead or hiss, by how their spectrum differs from the others'."""

import numpy as np

from ssl_core.config.rig import MicrophoneArray
from ssl_core.geometry.tdoa import COMPACT_APERTURE, aperture
from ssl_core.units import Array

BANDS = 6
EVERY = 4  # blocks from one look to the next
MEMORY = 4  # looks
SETTLING = 3  # blocks
LIMIT_DB = 15.0  # beyond what a housing's shadow does
WIDE_LIMIT_DB = 30.0  # one microphone may be far nearer to the talker, or on the far side of a head
RECOVERED = 0.7  # of the limit
FLAT_TOP, CLIPPED = 0.995, 0.005  # of a channel's peak, and the share of its samples that are beyond that
AS_LOUD = 0.01  # of the loudest channel's power, that the others have of a voice


class ChannelMonitor:
    def __init__(self, array: MicrophoneArray) -> None:
        alike = aperture(array.microphones) <= COMPACT_APERTURE and not array.shell_radius
        self._limit = LIMIT_DB if alike else WIDE_LIMIT_DB
        self._power = np.zeros((BANDS, len(array.microphones)))
        self._blocks = 0
        self.faults: dict[int, str] = {}  # "dead" or "hissing", by microphone

    def observe(self, spectra: Array, samples: Array) -> None:
        """Takes one block (bins, frames, microphones), and the samples that it was made of."""
        self._blocks += 1
        if self._blocks > SETTLING and self._blocks % EVERY:
            return
        power = np.einsum("ftm->fm", np.square(np.abs(spectra)))
        bands = np.add.reduceat(power, np.arange(BANDS) * len(power) // BANDS)
        if not self._are_alike(bands) and _is_clipped(samples[:, : bands.shape[1]]):  # which sounds like hiss
            return
        self._power += (bands - self._power) / min(self._blocks, MEMORY)
        if self._blocks < SETTLING or self._are_alike(self._power):
            self.faults = {}
            return
        levels = 10 * np.log10(self._power + 1e-30)
        excess = levels - np.sort(levels, axis=1)[:, levels.shape[1] // 2, None]
        faults = {}
        for microphone, (lowest, highest) in enumerate(zip(np.median(excess, axis=0), excess.max(axis=0), strict=True)):
            limit = self._limit * (RECOVERED if microphone in self.faults else 1)
            if highest > limit or lowest < -limit:
                faults[microphone] = "hissing" if highest > limit else "dead"
        self.faults = faults

    def _are_alike(self, bands: Array) -> bool:
        return bool((bands.max(axis=1) <= 10 ** (RECOVERED * self._limit / 10) * bands.min(axis=1)).all())


def _is_clipped(samples: Array) -> bool:
    """By a sound that the other microphones hear too."""
    power = samples.var(axis=0)
    loudest = np.abs(samples[:, power.argmax()])
    flat = np.mean(loudest > FLAT_TOP * loudest.max()) > CLIPPED
    return bool(flat and np.sort(power)[(len(power) - 1) // 2] > AS_LOUD * power.max())
