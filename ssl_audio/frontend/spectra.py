"""The short-time spectra of a block of samples."""

import numpy as np
from scipy import fft

from ssl_core.config.settings import AudioSettings
from ssl_core.errors import InputError
from ssl_core.units import Array

FRAME = 0.032  # s
SPEECH_BAND = 8000  # Hz


class Framer:
    """Hann frames that overlap by half.

    If `audio.frequency` is set, one more bin follows the band's: the samples mixed down by exactly that
    frequency (Csóka 47), with the window as the low-pass filter.
    """

    def __init__(self, sample_rate: int, least_frame: float, settings: AudioSettings) -> None:
        """`least_frame` is in seconds."""
        self.sample_rate = sample_rate
        self.hop = fft.next_fast_len(round(max(FRAME, least_frame) * sample_rate / 2), real=True)
        self.frames = max(round(settings.block * sample_rate / self.hop), 1)
        repeated = 0 if settings.method == "steered" else min(round(settings.overlap * self.frames), self.frames - 1)
        self.step = (self.frames - repeated) * self.hop  # samples from one block to the next
        self.length = (self.frames + 1) * self.hop  # samples in a block
        self.bin_width = sample_rate / (2 * self.hop)
        highest = min(settings.high_frequency, 0.475 * sample_rate)
        self.band = slice(int(np.ceil(settings.low_frequency / self.bin_width)), int(highest / self.bin_width) + 1)
        self.frequencies = np.arange(self.band.start, self.band.stop) * self.bin_width
        self.speech_frequencies = np.arange(min(self.hop, int(SPEECH_BAND / self.bin_width)) + 1) * self.bin_width
        if len(self.frequencies) < 4:
            raise InputError(f"at {sample_rate} Hz, too little is left from audio.low_frequency to high_frequency")
        if settings.frequency >= sample_rate / 2:
            raise InputError(f"audio at {sample_rate} Hz holds no frequency of {settings.frequency:g} Hz")
        self._window = np.hanning(2 * self.hop + 1)[:-1].astype(np.float32)
        self.power_scale = 1 / (self.hop * float(self._window @ self._window))  # from a bin's power to a mean square
        self.chosen: Array = np.arange(len(self.frequencies))  # the bins that a beamformer uses
        self._mixer: Array | None = None
        if settings.frequency:
            turns = np.exp(-2j * np.pi * settings.frequency / sample_rate * np.arange(2 * self.hop))
            self.chosen, self._mixer = np.array([len(self.frequencies)]), turns.astype(np.complex64)[:, None]
            self.frequencies = np.append(self.frequencies, settings.frequency)

    def spectra(self, block: Array) -> Array:
        """From (`length` samples, channels) to (bins, frames, channels)."""
        return self.with_speech_band(block)[0]

    def with_speech_band(self, block: Array) -> tuple[Array, Array]:
        """The same, and the spectra at `speech_frequencies` of those frames that the last block did not have."""
        halves = np.ascontiguousarray(block.T).reshape(-1, self.frames + 1, self.hop)
        frames = np.concatenate([halves[:, :-1], halves[:, 1:]], axis=2)
        frames *= self._window
        whole = fft.rfft(frames)
        spectra, speech = whole[..., self.band], whole[:, -(self.step // self.hop) :, : len(self.speech_frequencies)]
        if self._mixer is not None:
            spectra = np.concatenate([spectra, frames @ self._mixer], axis=2)
        return np.ascontiguousarray(spectra.transpose(2, 1, 0), np.complex64), np.ascontiguousarray(
            speech.transpose(2, 1, 0)
        )

    def all_spectra(self, samples: Array) -> list[Array]:
        """Of each whole block in (samples, channels)."""
        starts = range(0, len(samples) - self.length + 1, self.step)
        return [self.spectra(samples[start : start + self.length]) for start in starts]
