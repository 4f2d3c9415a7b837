"""Learns steady noise, with its direction, in the gaps that speech leaves in each frequency bin."""

import numpy as np

from ssl_core.compiled import compiled
from ssl_core.units import Array

MEMORY = 2.0  # s
FLOOR_WINDOW = 1.5  # s: a bin that stays loud for longer holds noise
QUIET = 2.0  # a bin up to this many times the noise's power is taken for noise


class NoiseModel:
    """The covariance R (bins, microphones, microphones), as a running mean of x xᴴ over quiet blocks."""

    def __init__(self, block_seconds: float) -> None:
        self.covariance: Array = np.empty(0)
        self._rate = block_seconds / MEMORY
        self._window = max(round(FLOOR_WINDOW / block_seconds), 2)  # blocks
        self._blocks = 0

    def learn(self, spectra: Array) -> Array:
        """Takes one block (bins, frames, microphones), and says which bins were no louder than the noise."""
        self._blocks += 1
        if self._blocks == 1:
            self.covariance, self._weight = _covariance(spectra), np.ones(len(spectra), np.float32)
            self.change = np.ones(len(spectra), np.float32)  # Σ share² of new blocks; its reader resets it
            self._history = np.tile(_level(self.covariance), (self._window, 1))
            return np.zeros(len(spectra), bool)
        slot = self._blocks % self._window
        return learn_noise(spectra, self.covariance, self._weight, self.change, self._history, slot, self._rate, QUIET)


@compiled
def learn_noise(
    spectra: Array,
    covariance: Array,
    weight: Array,
    change: Array,
    history: Array,
    slot: int,
    rate: float,
    ratio: float,
) -> Array:
    """Updates R, the `weight` in blocks that each bin rests on, its `change`, and a row of the powers' `history`."""
    block = _covariance(spectra)
    history[slot] = power = _level(block)
    level = _level(covariance)
    # What was learnt from speech, or before the noise grew, keeps little weight.
    stale = (power < level / ratio**2) | (history.min(axis=0) > ratio * level)
    weight[stale] = 1
    # A mean of few blocks may be low by chance, and must not shut out the blocks that would mend it.
    quiet = stale | (power <= ratio * (1 + 2 / weight) * level)
    weight += quiet
    share = quiet * np.maximum(1 / weight, rate)
    change += share**2
    covariance += share[:, None, None] * (block - covariance)
    return quiet


def _covariance(spectra: Array) -> Array:
    return spectra.transpose(0, 2, 1) @ spectra.conj() / spectra.shape[1]


def _level(covariance: Array) -> Array:
    return smooth(np.einsum("fmm->f", covariance).real)


def smooth(values: Array) -> Array:
    """The mean of each bin and its two neighbours, along the first axis."""
    padded = np.concatenate([values[:1], values, values[-1:]])
    return (padded[:-2] + padded[1:-1] + padded[2:]) / 3
