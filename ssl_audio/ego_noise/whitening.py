"""Axes for each frequency bin along which neither steady noise nor reverberation is correlated."""

import numpy as np

from ssl_audio.ego_noise.noise import NoiseModel
from ssl_audio.frontend.steering import decorrelation
from ssl_core.units import Array

NOISE_LOADING = 0.01
QUIETEST = 1e-18  # power that stands in for the noise of digital silence
FIRST_BLOCKS = 8  # in which every bin is refreshed
EVERY = 4  # blocks
WORTH_REDOING = 0.04  # of a bin's `change`: at once for a new noise, and every few seconds for a known one


class Whitening:
    """V with Vᴴ Γ V = I and Vᴴ R V = diag(λ), for the noise covariance R and a diffuse field's coherence Γ.

    Noise plus reverberation of any power ρ is then undone by weights alone:
    (R + ρ Γ)⁻¹ = V diag(1 / (λ + ρ)) Vᴴ.
    """

    def __init__(self, diffuse: Array, steering: Array) -> None:
        """Γ, and the `steering` (bins, real then imaginary microphones, wavefronts) to whiten with the spectra."""
        self.diffuse, self._plain_steering = diffuse, steering
        bins, microphones, _ = diffuse.shape
        self._undo_diffuse = decorrelation(diffuse).astype(complex)
        self._identity = np.eye(microphones)
        self._blocks = 0
        self.transform = self._undo_diffuse.astype(np.complex64)  # Vᴴ, (bins, axes, microphones)
        self.noise = np.full((bins, microphones), QUIETEST, np.float32)  # λ
        self.unloaded = self.noise.copy()  # what of λ was really heard
        self.steering = np.empty_like(self._plain_steering)  # Vᴴ a: (bins, real then imaginary axes, wavefronts)
        self._steer(np.arange(bins))

    def fresh(self) -> "Whitening":
        """One for the same array, that has learnt nothing."""
        return Whitening(self.diffuse, self._plain_steering)

    def follow(self, model: NoiseModel) -> None:
        """Once a block. This is the dearest step, so after the first blocks only bins that have changed are redone."""
        self._blocks += 1
        first = self._blocks <= FIRST_BLOCKS
        if not first and self._blocks % EVERY:
            return
        bins = np.flatnonzero(model.change > (0 if first else WORTH_REDOING))
        model.change[bins] = 0
        self.refresh(model.covariance, bins)

    def refresh(self, noise_covariance: Array, bins: Array, part: Array | float = 0.0) -> None:
        """`part` is a further covariance for those bins, which is not loaded."""
        noise, undo = noise_covariance[bins], self._undo_diffuse[bins]
        loading = NOISE_LOADING / noise.shape[1] * np.einsum("fmm->f", noise).real
        values, axes = np.linalg.eigh(
            undo @ (noise + part + loading[:, None, None] * self._identity) @ undo.transpose(0, 2, 1)
        )
        self.noise[bins] = values + QUIETEST
        self.transform[bins] = axes.conj().transpose(0, 2, 1) @ undo
        added = loading[:, None] * np.square(np.abs(self.transform[bins])).sum(axis=2)
        self.unloaded[bins] = np.maximum(values - added, 0) + QUIETEST
        self._steer(bins)

    def _steer(self, bins: Array) -> None:
        real, imag = self.transform[bins].real, self.transform[bins].imag
        product = np.concatenate([np.concatenate([real, -imag], axis=2), np.concatenate([imag, real], axis=2)], axis=1)
        for one, matrix in zip(bins.tolist(), product, strict=True):  # in place, which indexing by `bins` is not
            np.dot(matrix, self._plain_steering[one], self.steering[one])
