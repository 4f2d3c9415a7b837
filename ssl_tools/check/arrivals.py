"""Arrival times at each microphone, measured without trusting the rig's geometry."""

from dataclasses import replace

import numpy as np

from ssl_audio.frontend.spectra import Framer
from ssl_audio.localization.pairwise import PairwiseFinder
from ssl_core.config.rig import MicrophoneArray
from ssl_core.config.settings import AudioSettings
from ssl_core.geometry.tdoa import arrival_times
from ssl_core.types.measurements import AudioBlock
from ssl_core.units import Array
from ssl_fusion.alignment.array import CLEAR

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
    finder = PairwiseFinder(np.full((count, count), LONGEST_DELAY), framer, settings)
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


def voice_arrivals(array: MicrophoneArray, blocks: list[AudioBlock]) -> Array:
    """The same from the tracker, which does trust the geometry, for each clear source of speech."""
    count = len(array.microphones)
    sources = [one for block in blocks if len(block.microphones) == count for one in block.sources]
    voices = [one for one in sources if one.strength > CLEAR and (one.speech or 0) > 0.5]
    return np.reshape([arrival_times(count, one.pairs, one.delays) for one in voices], (-1, count))
