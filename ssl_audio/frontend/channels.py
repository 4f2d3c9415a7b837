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


class ChannelMonitor:
    def __init__(self, array: MicrophoneArray) -> None:
        alike = aperture(array.microphones) <= COMPACT_APERTURE and not array.shell_radius
        self._limit = LIMIT_DB if alike else WIDE_LIMIT_DB
        self._power = np.zeros((BANDS, len(array.microphones)))
        self._blocks = 0
        self.faults: dict[int, str] = {}  # "dead" or "hissing", by microphone

    def observe(self, spectra: Array) -> None:
        """Takes one block (bins, frames, microphones)."""
        self._blocks += 1
        if self._blocks > SETTLING and self._blocks % EVERY:
            return
        power = np.einsum("ftm->fm", np.square(np.abs(spectra)))
        bands = np.add.reduceat(power, np.arange(BANDS) * len(power) // BANDS)
        self._power += (bands - self._power) / min(self._blocks, MEMORY)
        alike = (self._power.max(axis=1) <= 10 ** (RECOVERED * self._limit / 10) * self._power.min(axis=1)).all()
        if self._blocks < SETTLING or alike:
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
