"""Sources for the tracker, from a beamformer's map of each block."""

import numpy as np

from ssl_audio.ego_noise.noise import NoiseModel
from ssl_audio.frontend.geometry import Geometry
from ssl_audio.frontend.spectra import Framer
from ssl_audio.localization.imaging.field import Field
from ssl_audio.localization.imaging.imager import LIVE, Imager
from ssl_audio.localization.imaging.peaks import Peak, PeakFinder
from ssl_core.config.settings import AudioSettings
from ssl_core.geometry.tdoa import all_pairs
from ssl_core.types.measurements import Source
from ssl_core.units import Array

MOST_PAIRS = 120  # all of 16 microphones
NOISE_MARGIN = 2.0  # over the largest eigenvalue that noise alone would give
LEAST_BINS = 0.25  # share of the frequencies that must be clear of the noise for full strength


class ImagingFinder:
    def __init__(self, geometry: Geometry, framer: Framer, settings: AudioSettings) -> None:
        self.settings = settings
        self._imager = Imager(geometry, framer, settings, LIVE)
        self._noise = NoiseModel(framer.step / framer.sample_rate)
        self._pairs = _some_pairs(len(geometry.microphones))
        self.warning = self._imager.warning

    def find(self, spectra: Array, turning: bool, echo: Array | None = None) -> list[Source]:
        """From one block (bins, frames, microphones), strongest first."""
        spectra, settings = spectra[self._imager.bins], self.settings
        field = Field.of_spectra(self._denoise(spectra) if settings.learn_noise else spectra, settings.source_count)
        if not field.power.any():
            return []
        powers = self._imager.draw(field, settings.method)
        peaks = PeakFinder(self._imager, field, settings).find(settings.method, powers, settings.max_sources)
        clear = min(np.count_nonzero(field.power) / len(spectra) / LEAST_BINS, 1)
        sources = [
            self._measure(field, peak, clear * peak.strength)
            for peak in peaks
            if clear * peak.strength > settings.min_strength
        ]
        return sorted(sources, key=lambda source: -source.strength)[: settings.max_sources]

    def _denoise(self, spectra: Array) -> Array:
        """Keeps the mixtures of the snapshots Y that stand out from the noise N: eigenvectors of Yᴴ N⁻¹ Y."""
        self._noise.learn(spectra)
        noise, (snapshots, microphones) = self._noise.covariance, spectra.shape[1:]
        loading = 0.01 * np.einsum("fmm->f", noise).real / microphones + 1e-18
        loaded = noise + loading[:, None, None] * np.eye(microphones)
        values, mixtures = np.linalg.eigh(spectra.conj() @ np.linalg.solve(loaded, spectra.transpose(0, 2, 1)))
        kept = values > NOISE_MARGIN * (snapshots**0.5 + microphones**0.5) ** 2
        return (mixtures * kept[:, None]).transpose(0, 2, 1) @ spectra

    def _measure(self, field: Field, peak: Peak, strength: float) -> Source:
        """The delays are those of the peak's place. How well the sources' subspace agrees gives their variance."""
        steering = self._imager.steering
        times = steering.arrivals(peak.direction[None], peak.closeness)[0][:, 0]
        vector = steering.vectors(peak.direction[None], peak.closeness)
        heard = (field.sources @ (field.sources.conj().transpose(0, 2, 1) @ vector))[..., 0]
        trust = field.weights * np.linalg.norm(heard, axis=1) ** 4 + 1e-12
        errors = np.exp(1j * np.angle(heard * vector[..., 0].conj()))
        weighted = trust * 2 * np.pi * steering.frequencies
        variance = weighted**2 @ (np.angle(errors) ** 2).mean(axis=1) / (weighted @ (weighted / trust)) ** 2
        a, b = self._pairs.T
        peaks = trust @ (errors[:, a] * errors[:, b].conj()).real / trust.sum()
        return Source(self._pairs, times[a] - times[b], np.full(len(a), 2 * variance), peaks, strength, peak.direction)


def _some_pairs(count: int) -> Array:
    """All pairs, or of a large array each microphone with the next and with the one halfway round."""
    pairs = all_pairs(count)
    return pairs if len(pairs) <= MOST_PAIRS else pairs[np.isin(pairs[:, 1] - pairs[:, 0], (1, count // 2, count - 1))]
