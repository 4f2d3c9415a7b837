"""Learns steady noise, with its direction, in the gaps that speech leaves in each frequency bin."""

from collections import deque

import numpy as np

from ssl_core.units import Array

MEMORY = 2.0  # s
FLOOR_WINDOW = 1.5  # s: a bin that stays loud for longer holds noise
QUIET = 2.0  # a bin up to this many times the noise's power is taken for noise


class NoiseModel:
    """The covariance R (bins, microphones, microphones), as a running mean of x xᴴ over quiet blocks."""

    def __init__(self, block_seconds: float) -> None:
        self.covariance = np.empty(0)
        self._rate = block_seconds / MEMORY
        self._powers: deque[Array] = deque(maxlen=max(round(FLOOR_WINDOW / block_seconds), 2))
        self._weight = np.empty(0)  # blocks that each bin's mean rests on

    def learn(self, spectra: Array) -> Array:
        """Takes one block (bins, frames, microphones), and says which bins were no louder than the noise."""
        block = spectra.transpose(0, 2, 1) @ spectra.conj() / spectra.shape[1]
        power = smooth(np.einsum("fmm->f", block).real)
        self._powers.append(power)
        if not self.covariance.size:
            self.covariance, self._weight = block, np.ones(len(block))
            return np.zeros(len(block), bool)
        level = smooth(np.einsum("fmm->f", self.covariance).real)
        # What was learnt from speech, or before the noise grew, keeps little weight.
        stale = (power < level / QUIET**2) | (np.min(self._powers, axis=0) > QUIET * level)
        self._weight[stale] = 1
        # A mean of few blocks may be low by chance, and must not shut out the blocks that would mend it.
        quiet = stale | (power <= QUIET * (1 + 2 / self._weight) * level)
        self._weight += quiet
        share = quiet * np.maximum(1 / self._weight, self._rate)
        self.covariance += share.astype(np.float32)[:, None, None] * (block - self.covariance)
        return quiet


def smooth(values: Array) -> Array:
    """The mean of each bin and its two neighbours, along the first axis."""
    padded = np.concatenate([values[:1], values, values[-1:]])
    return (padded[:-2] + padded[1:-1] + padded[2:]) / 3
