"""What the robot has played, as one line of samples that can be read at any rate and between its samples."""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ssl_core.units import SECOND, Array

KEPT = 3.0  # s before what is being heard
LONGEST = 120.0  # s in all: a whole utterance may come at once
JITTER = 0.1  # s; a later stamp begins another utterance
FOLLOWING = 0.02  # share of each smaller error
CROSSINGS = 12  # of the interpolating sinc, on each side
SLIP = 0.1  # samples over a whole read, which one phase of the sinc may stand for
PHASES = 256  # between two samples


class Timeline:
    """A position is a count of samples. Between two utterances, and beyond either end, there is silence."""

    def __init__(self, sample_rate: int, stamp: int) -> None:
        self.sample_rate = sample_rate
        self.end = 0
        self._samples: Array = np.empty(0, np.float32)
        self._origin = stamp  # of position 0

    def add(self, stamp: int, samples: Array) -> None:
        """What is stamped well before the last samples have ended is queued, and will be played after them."""
        late, kept = round(self.position(stamp)) - self.end, round(KEPT * self.sample_rate)
        if late > JITTER * self.sample_rate:
            earlier = self._samples if late <= kept else self._samples[:0]
            self._samples, self.end = np.pad(earlier, (0, min(late, kept))), self.end + late
        elif late < -len(self._samples) - kept:  # the clock has jumped back
            self._origin += late * SECOND // self.sample_rate
        elif late > -JITTER * self.sample_rate:  # the stamps' clock drifts against the count
            self._origin += round(FOLLOWING * late * SECOND / self.sample_rate)
        self._samples = np.concatenate([self._samples, samples])[-round(LONGEST * self.sample_rate) :]
        self.end += len(samples)

    def position(self, stamp: int) -> float:
        return (stamp - self._origin) * self.sample_rate / SECOND

    def forget(self, heard: float) -> None:
        """Drops what is long before the position that is being `heard`."""
        kept = self.end - round(heard - KEPT * self.sample_rate)
        self._samples = self._samples[len(self._samples) - min(max(kept, 0), len(self._samples)) :]

    def between(self, start: int, stop: int) -> Array:
        samples, first = np.zeros(stop - start, np.float32), self.end - len(self._samples)
        low, high = max(start, first), min(stop, self.end)
        if low < high:
            samples[low - start : high - start] = self._samples[low - first : high - first]
        return samples

    def sounds(self, start: float, stop: float, level: float) -> bool:
        first = self.end - len(self._samples)
        samples = self._samples[max(round(start) - first, 0) : max(round(stop) - first, 0)]
        return bool(len(samples) and samples.max() > level)

    def read(self, position: float, step: float, count: int) -> Array:
        """`count` samples, `step` apart, by a windowed sinc."""
        table = _sincs(round(max(step, 1), 2))
        half = table.shape[1] // 2
        if abs(step - 1) * count < SLIP:
            first, between = divmod(round((position + (step - 1) * count / 2) * PHASES), PHASES)
            return np.correlate(self.between(first - half, first + count + half), table[between])
        whole, phase = np.divmod(np.round((position + step * np.arange(count)) * PHASES).astype(int), PHASES)
        windows = sliding_window_view(self.between(whole[0] - half, whole[-1] + half + 1), table.shape[1])
        return np.einsum("nk,nk->n", windows[whole - whole[0]], table[phase])


@lru_cache
def _sincs(width: float) -> Array:
    """(phases, taps), with zero crossings `width` samples apart."""
    half = math.ceil(CROSSINGS * width)
    offsets = np.arange(-half, half + 1) - np.arange(PHASES)[:, None] / PHASES
    return (np.sinc(offsets / width) / width * np.cos(np.pi / 2 * offsets / (half + 1)) ** 2).astype(np.float32)
