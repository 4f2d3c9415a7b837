"""Drops weak and impossible delays, and a source that is masked or has none left."""

import math

import numpy as np

from ssl_core.config.rig import Cone
from ssl_core.config.settings import AudioSettings
from ssl_core.geometry.tdoa import spacings
from ssl_core.types.measurements import Source
from ssl_core.units import Array

FINEST_DELAY = 1e-6  # s


class DelayGate:
    def __init__(
        self, microphones: Array, speed: float, sample_rate: int, masks: tuple[Cone, ...], settings: AudioSettings
    ) -> None:
        self._longest = settings.delay_margin * spacings(microphones) / speed + 0.5 / sample_rate
        self._least_peak, self._least_variance = settings.peak_threshold, max(settings.delay_sigma, FINEST_DELAY) ** 2
        self._masks = masks

    def apply(self, source: Source) -> Source | None:
        pairs, direction = source.pairs, source.direction
        if direction is not None and any(mask.axis @ direction > math.cos(mask.radius) for mask in self._masks):
            return None
        keep = (source.peaks > self._least_peak) & (np.abs(source.delays) <= self._longest[pairs[:, 0], pairs[:, 1]])
        delays, variances, peaks = source.delays, np.maximum(source.variances, self._least_variance), source.peaks
        if (kept := np.count_nonzero(keep)) < len(keep):
            pairs, delays, variances, peaks = pairs[keep], delays[keep], variances[keep], peaks[keep]
        return Source(pairs, delays, variances, peaks, source.strength, direction) if kept else None
