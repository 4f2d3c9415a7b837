"""What the microphones heard at each frequency, split into sources and noise (Csóka 2.3)."""

from __future__ import annotations

import numpy as np

from ssl_core.units import Array

DYNAMIC_RANGE = 1e-3  # eigenvalues below this share of the largest are all alike to the search for the gap
LEAST_GAP = 0.7  # log of a ratio that chance does not give


class Field:
    """The eigenvalues λ and eigenvectors U of each frequency's cross-spectral matrix R = mean of y yᴴ.

    Each frequency is scaled to a power of 1, or the lowest would drown the rest.
    """

    def __init__(self, values: Array, vectors: Array, source_count: int) -> None:
        """(frequencies, rank), falling, and (frequencies, microphones, rank). A count of 0 is estimated."""
        values = np.maximum(values, 0)
        self.power = values.sum(axis=1)
        self.weights = (self.power > 0) / (np.count_nonzero(self.power) or 1)  # of each frequency, summing to 1
        self.values, self.vectors = values / np.maximum(self.power, 1e-36)[:, None], vectors
        microphones, rank = vectors.shape[1:]
        given = np.full(len(values), min(source_count, rank, microphones - 1))
        self.counts = given if source_count else count_by_gap(self.values, max(microphones // 2, 2))
        is_source = np.arange(rank) < self.counts[:, None]
        # Noise that all microphones share equally has this power along any one axis.
        self.noise = (self.values * ~is_source).sum(axis=1) / (microphones - self.counts)
        most = self.counts.max()
        self.sources = (vectors[..., :most] * is_source[:, None, :most]).astype(np.complex64)  # U_s, padded with zeros

    @classmethod
    def of_matrix(cls, matrix: Array, snapshots: int, source_count: int) -> Field:
        """From R (frequencies, microphones, microphones), which has no higher rank than its `snapshots`."""
        values, vectors = np.linalg.eigh(matrix)
        return cls(values[:, ::-1][:, :snapshots], vectors[..., ::-1][..., :snapshots], source_count)

    @classmethod
    def of_spectra(cls, spectra: Array, source_count: int) -> Field:
        """From (frequencies, snapshots, microphones)."""
        snapshots, microphones = spectra.shape[1:]
        if snapshots >= microphones:
            return cls.of_matrix(spectra.transpose(0, 2, 1) @ spectra.conj() / snapshots, snapshots, source_count)
        vectors, sizes, _ = np.linalg.svd(spectra.transpose(0, 2, 1), full_matrices=False)
        return cls(sizes**2 / snapshots, vectors, source_count)

    def factor(self) -> Array:
        """Y (frequencies, microphones, rank) with Y Yᴴ = R, weighted for a sum over frequencies."""
        return (self.vectors * np.sqrt(self.values * self.weights[:, None])[:, None]).astype(np.complex64)

    def source_factor(self) -> Array:
        """The same for the sources' part of R, without the noise that lies along it."""
        values = np.maximum(self.values[:, : self.sources.shape[2]] - self.noise[:, None], 0)
        return self.sources * np.sqrt(values * self.weights[:, None]).astype(np.float32)[:, None]


def count_by_gap(values: Array, most: int) -> Array:
    """For each row of falling eigenvalues, how many come before the last wide gap, up to `most`.

    Csóka takes the widest. That one may lie between a loud source and a faint one, so any half as wide will do.
    """
    if values.shape[1] < 3:
        return np.ones(len(values), int)
    # From few snapshots, the smallest eigenvalues are far apart by chance.
    floored = values + DYNAMIC_RANGE * values[:, :1] + values[:, values.shape[1] // 2 :].mean(axis=1, keepdims=True) / 2
    gaps = -np.diff(np.log(floored[:, : most + 1] + 1e-30))
    widest = gaps.max(axis=1, keepdims=True)
    wide = gaps >= np.minimum(np.maximum(widest / 2, LEAST_GAP), widest)
    return gaps.shape[1] - np.argmax(wide[:, ::-1], axis=1)


def beam_powers(factor: Array, steering: Array) -> Array:
    """Σ over frequencies of ‖Yᴴ a‖², for each place of `steering` (frequencies, microphones, places)."""
    beams = (factor.conj().transpose(0, 2, 1) @ steering).reshape(-1, steering.shape[2]).view(np.float32)
    squares = np.einsum("rn,rn->n", beams, beams)
    return squares[::2] + squares[1::2]
