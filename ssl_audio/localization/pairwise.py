"""GCC-PHAT with the highest peak of each pair, as in Gehrig 2.4 to 2.6."""

import numpy as np
from scipy import fft

from ssl_audio.frontend.spectra import Framer
from ssl_core.config.settings import AudioSettings
from ssl_core.geometry.tdoa import all_pairs
from ssl_core.types.measurements import Source
from ssl_core.units import Array

SAMPLES_PER_PERIOD = 8  # of the highest frequency, in the interpolated correlation


class PairwiseFinder:
    """R(τ) = mean over f of Re[X_a X_b* / |X_a X_b*| · exp(j2πfτ)], which is 1 for a pure delay."""

    def __init__(self, longest: Array, framer: Framer, settings: AudioSettings) -> None:
        """`longest` (microphones, microphones) are the delays that the array's shape allows."""
        self.settings = settings
        self._band = framer.band
        self._omega = 2 * np.pi * framer.frequencies
        self._pairs = all_pairs(len(longest))
        self._length = fft.next_fast_len(SAMPLES_PER_PERIOD * framer.band.stop, real=True)
        self._lag_step = 1 / (framer.bin_width * self._length)
        reach = np.ceil(settings.delay_margin * longest[tuple(self._pairs.T)] / self._lag_step) + 1
        self._lags = np.arange(-reach.max(), reach.max() + 1, dtype=int)
        self._too_long = np.abs(self._lags) > reach[:, None]

    def find(self, spectra: Array, turning: bool, echo: Array | None = None) -> list[Source]:
        a, b = self._pairs.T
        cross = (spectra.transpose(0, 2, 1) @ spectra.conj())[:, a, b].T
        phases = cross / (np.abs(cross) + 1e-30)
        full = np.zeros((len(a), self._length // 2 + 1), np.complex64)
        full[:, self._band] = phases
        correlation = fft.irfft(full, self._length)[:, self._lags]
        delays = self._lags[np.where(self._too_long, -np.inf, correlation).argmax(axis=1)] * self._lag_step

        # One Newton step on R(τ) reaches the peak between lags. The phase errors' spread gives the variance.
        aligned = phases * np.exp(1j * delays[:, None] * self._omega)
        curvature = np.maximum(aligned.real @ self._omega**2, 1e-3 * np.sum(self._omega**2))
        delays -= np.clip(aligned.imag @ self._omega / curvature, -self._lag_step, self._lag_step)
        aligned = phases * np.exp(1j * delays[:, None] * self._omega)
        variances = 2 * (aligned.imag**2 @ self._omega**2) / curvature**2  # neighbouring bins overlap
        peaks = aligned.real.mean(axis=1)
        strength = min(float(np.mean(peaks * (peaks > self.settings.peak_threshold))), 1.0)
        return (
            [Source(self._pairs, delays, variances, peaks, strength)] if strength > self.settings.min_strength else []
        )
