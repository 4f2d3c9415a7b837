"""Finds where in the playback a stretch of sound comes from, by GCC-PHAT."""

import numpy as np
from scipy import fft

from ssl_core.units import Array

BAND = (200, 5000)  # Hz
CLEAR = 2.0  # times any other peak
PEAK_WIDTH = 0.025  # s on each side, which hold the first echoes and the periods of a voice
FLOOR = 0.05  # of the mean cross power, below which a frequency is not lifted: the playback may lack it


def find_lag(heard: Array, played: Array, sample_rate: int) -> float | None:
    """The index in `played`, which is the longer, at which `heard` begins. None if no peak is clear."""
    size = fft.next_fast_len(len(played), real=True)
    # Cut-off ends would correlate with each other.
    heard, played = (np.diff(one, prepend=one[0]) * _edges(len(one), sample_rate // 200) for one in (heard, played))
    cross = fft.rfft(played, size) * fft.rfft(heard, size).conj()
    low, high = (round(frequency * size / sample_rate) for frequency in BAND)
    cross[:low] = cross[high:] = 0
    power = np.abs(cross)
    correlation = np.abs(fft.irfft(cross / (power + FLOOR * power.mean() + 1e-30), size))
    lag = 1 + int(correlation[1 : len(played) - len(heard)].argmax())
    before, peak, after = correlation[lag - 1 : lag + 2].tolist()
    correlation[max(lag - round(PEAK_WIDTH * sample_rate), 0) : lag + round(PEAK_WIDTH * sample_rate)] = 0
    if peak <= max(CLEAR * correlation.max(), before, after):
        return None
    return lag + (after - before) / (2 * (2 * peak - before - after))


def _edges(length: int, fade: int) -> Array:
    ramp = np.minimum(np.arange(length, dtype=np.float32) / fade, 1)
    return ramp * ramp[::-1]
