"""Arrival times at each microphone, measured without trusting the rig's geometry."""

from dataclasses import replace

import numpy as np

from ssl_audio.pairwise import PairwiseFinder
from ssl_audio.spectra import Framer
from ssl_core.settings import AudioSettings
from ssl_core.units import Array

LONGEST_DELAY = 0.008  # s
WINDOW = 0.4  # s
RISE = 3.0
ABOVE_NOISE = 6.0
LEAST_ONSETS = 60
CLOSURE = 2e-5  # s by which pairs' delays may contradict each other


def measure_arrivals(samples: Array, sample_rate: int) -> Array:
    """(windows, microphones) in seconds about their mean, for the windows in which speech gave a clear answer."""
    count = samples.shape[1]
    settings = replace(AudioSettings(), block=WINDOW, peak_threshold=0.0, min_strength=0.0, delay_margin=1.0)
    framer = Framer(sample_rate, 4 * LONGEST_DELAY, settings)
    blocks = framer.all_spectra(samples)
    if not blocks:
        return np.empty((0, count))
    power = np.concatenate([(np.abs(spectra) ** 2).mean(axis=2) for spectra in blocks], axis=1)
    before = np.maximum(np.roll(power, 2, axis=1), np.roll(power, 3, axis=1))
    onsets = (power > RISE * before) & (power > ABOVE_NOISE * np.percentile(power, 20, axis=1, keepdims=True))
    # Microphones that all lie equally far apart let every pair search the same lags.
    finder = PairwiseFinder(np.eye(count) * LONGEST_DELAY / np.sqrt(2), 1.0, framer, settings)
    rows = []
    for spectra, chosen in zip(blocks, np.split(onsets, len(blocks), axis=1), strict=True):
        if chosen.sum() < LEAST_ONSETS:
            continue
        for source in finder.find(spectra * chosen[..., None], turning=False):
            incidence = np.subtract(*np.eye(count)[source.pairs.T])
            arrivals = np.linalg.lstsq(incidence, source.delays, rcond=None)[0]
            if np.abs(incidence @ arrivals - source.delays).mean() < CLOSURE:
                rows.append(arrivals)
    return np.reshape(rows, (-1, count))
