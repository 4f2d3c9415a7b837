"""Weights that pass one place unchanged and as little else as they can: delay-and-sum and MVDR."""

import numpy as np
from scipy.special import expit

from ssl_audio.frontend.steering import Steering, decorrelation, diffuse_coherence
from ssl_core.geometry.shell import Shell
from ssl_core.units import Array

MISMATCH = 0.01  # share of any sound that microphones' unequal gains leave uncorrelated
REVERBERATION = 0.5  # power of a voice's echoes against its direct sound
TARGET_ODDS = 1.0  # log odds in the target's favour: what leaks into the noise would cancel it
LOADING = 0.001
KEPT = 0.92  # of the noise covariance at each update: it lasts two seconds
FRAMES_PER_UPDATE = 4


class Acoustics:
    """What all beams of one array share."""

    def __init__(self, microphones: Array, speed: float, frequencies: Array, shell: Shell | None) -> None:
        self.centre = microphones.mean(axis=0)
        self.steering = Steering(microphones, speed, frequencies, shell)
        self.diffuse = diffuse_coherence(microphones, speed, frequencies, MISMATCH, shell).astype(np.float32)  # Γ
        self.undo_diffuse = decorrelation(self.diffuse).astype(np.complex64)


class Beam:
    """y = wᴴ x. Delay-and-sum has w = a / M, and MVDR has w = R⁻¹ a / (aᴴ R⁻¹ a).

    R must hold everything but the target, who may never pause. So each bin of each frame counts toward R by
    the chance that it is not the target's: that its shape suits a diffuse field Γ rather than a aᴴ + ρ Γ.
    """

    def __init__(self, acoustics: Acoustics, adaptive: bool) -> None:
        self.acoustics, self._adaptive = acoustics, adaptive
        self._noise = np.zeros(acoustics.diffuse.shape, np.complex64)
        self._power: Array = np.zeros((len(self._noise), 1, 1), np.float32)
        self._recent: list[Array] = []
        self._weights: Array | None = None

    def filter(self, spectra: Array, target: Array) -> Array:
        """From one frame (bins, microphones) and a point in the array's axes, to (bins,)."""
        self._recent.append(spectra)
        if self._weights is None or len(self._recent) == FRAMES_PER_UPDATE:
            offset = target - self.acoustics.centre
            distance = max(float(np.linalg.norm(offset)), 0.2)
            steering = self.acoustics.steering.vectors(offset[None] / distance, 1 / distance) * spectra.shape[1] ** 0.5
            weights = self._solve(steering, np.stack(self._recent, axis=2)) if self._adaptive else steering
            self._weights = (weights.conj() / (weights.conj() * steering).sum(axis=1, keepdims=True))[..., 0]
            self._recent = []
        return (self._weights * spectra).sum(axis=1)

    def _solve(self, steering: Array, frames: Array) -> Array:
        """R⁻¹ a, after learning from `frames` (bins, microphones, frames)."""
        count = frames.shape[1]
        aim, heard = self.acoustics.undo_diffuse @ steering, self.acoustics.undo_diffuse @ frames
        gain = (np.abs(aim) ** 2).sum(axis=1)
        fit = np.abs((aim.conj() * heard).sum(axis=1)) ** 2 / ((np.abs(heard) ** 2).sum(axis=1) + 1e-30)
        # The log likelihood ratio of two complex angular Gaussians, by Sherman and Morrison.
        odds = -np.log1p(gain / REVERBERATION) - count * np.log(np.maximum(1 - fit / (gain + REVERBERATION), 1e-6))
        others = expit(-odds - TARGET_ODDS)[:, None]
        self._noise = KEPT * self._noise + (frames * others) @ frames.conj().transpose(0, 2, 1)
        # Against all that is heard, or a target alone would be cancelled by the little of it that leaks into R.
        self._power = KEPT * self._power + (np.abs(frames) ** 2).sum(axis=(1, 2), keepdims=True) / count
        shape = self._noise / (self._power + 1e-30)
        return np.linalg.solve(
            shape + LOADING * (np.eye(count, dtype=np.float32) + 5 * self.acoustics.diffuse), steering
        )
