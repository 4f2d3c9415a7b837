"""Cuts a stream of samples into blocks of short-time spectra."""

from collections.abc import Iterator

import numpy as np
from scipy import fft

from ssl_core.errors import InputError
from ssl_core.settings import AudioSettings
from ssl_core.units import Array

FRAME = 0.032  # s


class Framer:
    """Hann frames that overlap by half. The blocks do not depend on how the stream is cut."""

    def __init__(self, sample_rate: int, channels: int, longest_delay: float, settings: AudioSettings) -> None:
        self.sample_rate = sample_rate
        seconds = max(FRAME, 4 * longest_delay)  # two microphones' frames must hold mostly the same sound
        self.hop = fft.next_fast_len(round(seconds * sample_rate / 2), real=True)
        self.frames = max(round(settings.block * sample_rate / self.hop), 1)
        self.step = self.frames * self.hop  # samples from one block to the next
        self.length = self.step + self.hop  # samples in a block
        self.bin_width = sample_rate / (2 * self.hop)
        highest = min(settings.high_frequency, 0.475 * sample_rate)
        self.band = slice(int(np.ceil(settings.low_frequency / self.bin_width)), int(highest / self.bin_width) + 1)
        self.frequencies = np.arange(self.band.start, self.band.stop) * self.bin_width
        if len(self.frequencies) < 4:
            raise InputError(f"at {sample_rate} Hz, too little is left from audio.low_frequency to high_frequency")
        self._window = np.hanning(2 * self.hop + 1)[:-1].astype(np.float32)
        self._frame_samples = self.hop * np.arange(self.frames)[:, None] + np.arange(2 * self.hop)
        self._pending: Array = np.empty((channels, 0), np.float32)
        self._consumed = 0

    def restart(self) -> None:
        """Forgets the samples that wait for a block to fill, and counts from 0 again."""
        self._pending, self._consumed = self._pending[:, :0], 0

    def push(self, samples: Array) -> Iterator[tuple[int, Array]]:
        """Takes (samples, channels). Yields each block's first sample and spectra (bins, frames, channels)."""
        self._pending = np.concatenate([self._pending, samples.T], axis=1, dtype=np.float32)
        while self._pending.shape[1] >= self.length:
            spectra = fft.rfft(self._pending[:, self._frame_samples] * self._window)[..., self.band]
            first = self._consumed
            self._pending, self._consumed = self._pending[:, self.step :], first + self.step
            yield first, np.ascontiguousarray(spectra.transpose(2, 1, 0))
