"""Undoes a device's automatic gain, or the steady noise would seem to be a new sound each time that it rises."""

import math

import numpy as np

from ssl_audio.ego_noise.whitening import Whitening
from ssl_core.compiled import compiled
from ssl_core.units import Array

GROUP = 3  # bins that are judged together
OTHER_SOUND = 0.25  # of the noise's main axis, that the other axes may hold beyond their own noise
AGREEMENT = 2.6  # span of the middle three fifths of the levels, if they are of noise
QUORUM, DIFFUSE_QUORUM = 0.3, 0.7  # shares of the groups: the echoes of speech have the shape of a diffuse noise
DIRECTIONAL = 0.7  # share of a noise along its main axis
DEAD_BAND = math.log(1.4)  # smaller changes are left to the noise model
LEAP = math.log(2.5)
SETTLING = 16  # blocks before the noise is known well enough
MUTED = math.log(1e4)  # a change that is no gain's
WIDEST = math.log(1e8)


class CommonGain:
    """A gain scales the noise alike at every frequency and keeps its shape in space, which no new sound does.

    So groups of bins that still have the noise's shape vote with their level over it, and enough of them must agree.
    """

    def __init__(self) -> None:
        self._log_gain, self._blocks = 0.0, 0
        self.leapt = False  # within the last block, whose end is then louder than its start

    @property
    def scale(self) -> float:
        return math.exp(-self._log_gain / 2)

    def undo(self, spectra: Array, whitening: Whitening) -> Array:
        """Scales a block (bins, frames, microphones) to the gain at which the noise was learnt."""
        self._blocks += 1
        change = self._change(spectra, whitening) if self._blocks > SETTLING else 0.0
        if DEAD_BAND < abs(change) < MUTED and abs(self._log_gain + change) < WIDEST:
            self._log_gain += change
        self.leapt = LEAP < change < MUTED
        return spectra * self.scale if self._log_gain else spectra

    def _change(self, spectra: Array, whitening: Whitening) -> float:
        ratios = noise_levels(spectra, whitening.transform, whitening.unloaded, GROUP, OTHER_SOUND)
        levels = sorted(filter(None, ratios.tolist()))
        count = len(levels)
        if count < max(QUORUM * len(ratios), 4) or levels[count * 4 // 5] > AGREEMENT * levels[count // 5]:
            return 0.0
        change, noise = math.log(levels[count // 2]) - self._log_gain, whitening.unloaded
        if abs(change) > DEAD_BAND and count < DIFFUSE_QUORUM * len(ratios):
            return change * float(np.median(noise[:, -1] / noise.sum(axis=1)) > DIRECTIONAL)
        return change


@compiled
def noise_levels(spectra: Array, transform: Array, noise: Array, group: int, other_sound: float) -> Array:
    """For each group of bins, the power over the noise's along its main axis; 0 if it has not the noise's shape."""
    groups, (_, frames, axes) = len(spectra) // group, spectra.shape
    powers = np.square(np.abs(spectra @ transform.transpose(0, 2, 1))).sum(axis=1) / frames
    heard, usual = (one[: groups * group].reshape(groups, group, axes).sum(axis=1) for one in (powers, noise))
    levels = heard[:, -1] / usual[:, -1]
    others, expected = heard[:, :-1].sum(axis=1), levels * usual[:, :-1].sum(axis=1)
    return levels * (expected < 2 * others) * (others < 2 * expected + other_sound * heard[:, -1])
