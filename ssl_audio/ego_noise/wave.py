"""One source's wavefront in one block, as the body needs it: how near it is, and how to whiten it."""

from typing import NamedTuple

import numpy as np

from ssl_audio.ego_noise.nearness import Nearness, measure_nearness
from ssl_audio.ego_noise.onsets import Snapshots
from ssl_audio.ego_noise.part_whitener import PartWhitener
from ssl_audio.ego_noise.whitening import Whitening
from ssl_audio.frontend.steering import delay_phases
from ssl_core.units import Array


class Wave(NamedTuple):
    frequencies: Array
    arrivals: Array  # (microphones,) s
    head_response: Array | None  # (bins, microphones, 1): what a head does besides delaying it
    snapshots: Snapshots  # the block's onsets
    whitening: Whitening  # that those were taken with
    noise: Array  # the covariance of steady noise

    def nearness(self, levers: Array) -> Nearness:
        """`levers` are how far each microphone lies toward the source, in metres."""
        steering = self._steering(self.snapshots.bins)
        return measure_nearness(self.snapshots, self.whitening.transform, steering, levers.astype(np.float32))

    def whitener(self, levers: Array, closeness: float, block: float) -> PartWhitener:
        wavefront = self._steering(slice(None)) * np.exp(closeness * levers).astype(np.float32)
        return PartWhitener(self.whitening.fresh(), wavefront, self.noise, block)

    def _steering(self, bins: Array | slice) -> Array:
        phases = delay_phases(self.frequencies[bins], self.arrivals)
        return phases if self.head_response is None else phases * self.head_response[bins, :, 0]
