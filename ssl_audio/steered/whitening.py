"""Axes for each frequency bin along which neither steady noise nor reverberation is correlated."""

import numpy as np

from ssl_core.units import Array

MISMATCH = 0.02  # share of any sound that microphones' unequal gains leave uncorrelated
NOISE_LOADING = 0.01
REFRESH_BLOCKS = 8


class Whitening:
    """V with Vᴴ Γ V = I and Vᴴ R V = diag(λ), for the noise covariance R and a diffuse field's coherence Γ.

    Noise plus reverberation of any power ρ is then undone by weights alone:
    (R + ρ Γ)⁻¹ = V diag(1 / (λ + ρ)) Vᴴ.
    """

    def __init__(self, microphones: Array, speed: float, frequencies: Array, arrivals: Array) -> None:
        """`arrivals` (wavefronts, microphones) are the times to steer at."""
        count = len(microphones)
        spacings = np.linalg.norm(microphones[:, None] - microphones, axis=-1)
        diffuse = np.sinc(2 * frequencies[:, None, None] * spacings / speed) + MISMATCH * np.eye(count)
        self._diffuse = diffuse
        self._undo_diffuse = np.linalg.inv(np.linalg.cholesky(diffuse))
        self._plain_steering = np.exp(-1j * (2 * np.pi * frequencies[:, None, None] * arrivals.T).astype(np.float32))
        self._blocks = 0
        self.transform = self._undo_diffuse.astype(np.complex64)  # Vᴴ, (bins, axes, microphones)
        self.noise = np.zeros((len(frequencies), count), np.float32)  # λ
        self.steering = self.transform @ self._plain_steering  # Vᴴ a, (bins, axes, wavefronts)
        self.steering_power = np.abs(self.steering) ** 2

    def follow(self, noise_covariance: Array) -> None:
        """Once a block. Noise changes slowly, so after the first blocks the bins take turns."""
        bins = (
            slice(None) if self._blocks < REFRESH_BLOCKS else slice(self._blocks % REFRESH_BLOCKS, None, REFRESH_BLOCKS)
        )
        self._blocks += 1
        noise, undo = noise_covariance[bins], self._undo_diffuse[bins]
        loading = NOISE_LOADING * np.einsum("fmm->f", noise).real / noise.shape[1]
        loaded = noise + loading[:, None, None] * np.eye(noise.shape[1])
        self.noise[bins], axes = np.linalg.eigh(undo @ loaded @ undo.transpose(0, 2, 1))
        self.transform[bins] = axes.conj().transpose(0, 2, 1) @ undo
        self.steering[bins] = steering = self.transform[bins] @ self._plain_steering[bins]
        self.steering_power[bins] = steering.real**2 + steering.imag**2

    def restore(self, bins: Array, values: Array) -> Array:
        """From values (bins, axes) back to the microphones: Γ V undoes Vᴴ."""
        return (self._diffuse[bins] @ (self.transform[bins].conj().transpose(0, 2, 1) @ values[:, :, None]))[..., 0]
