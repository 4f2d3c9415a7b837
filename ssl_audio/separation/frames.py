"""The long frames in which a voice is filtered, to and from samples."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft

from ssl_audio.frontend.channels import ChannelMonitor
from ssl_audio.frontend.stream import Stream
from ssl_audio.separation.beam import Acoustics
from ssl_core.config.rig import MicrophoneArray
from ssl_core.geometry.shell import shell_of
from ssl_core.health import Health
from ssl_core.types.conversation import RATE
from ssl_core.types.events import AudioChunk
from ssl_core.units import Array, to_stamp

HOP = 0.04  # s: a whole number of samples at all usual rates
HOP_SAMPLES = round(HOP * RATE)


class Frame(NamedTuple):
    stamp: int  # of its first sample
    spectra: Array  # (bins, working microphones)
    acoustics: Acoustics


class Analysis:
    """Frames overlap by half under a sine window. With the same window again in `Synthesis`, they add up to 1."""

    def __init__(self, array: MicrophoneArray, speed: float) -> None:
        self._array, self._speed = array, speed
        self._stream = Stream(array, Health(), self._start)  # its faults are the AudioStage's to report

    def push(self, chunk: AudioChunk) -> Iterator[Frame]:
        for middle, samples in self._stream.push(chunk):
            spectra = fft.rfft(samples * self._window, axis=0, norm="forward")[: len(self._frequencies)]
            # A dead microphone hears no noise, so a beamformer would trust it most.
            self._monitor.observe(spectra[self._frequencies > 300, None], samples)
            working = [index for index in range(samples.shape[1]) if index not in self._monitor.faults]
            if working != self._working and working:
                self._use(working)
            yield Frame(middle - to_stamp(HOP), spectra[:, self._working], self._acoustics)

    def _start(self, sample_rate: int) -> tuple[int, int]:
        hop = round(HOP * sample_rate)
        self._window = _sine(2 * hop)[:, None]
        self._frequencies = np.arange(min(hop, HOP_SAMPLES)) * sample_rate / (2 * hop)
        self._monitor = ChannelMonitor(self._array)
        self._use(list(range(len(self._array.microphones))))
        return 2 * hop, hop

    def _use(self, working: list[int]) -> None:
        self._working: list[int] = working
        microphones = self._array.microphones[working]
        shell = shell_of(microphones, self._array.shell_radius, self._speed)
        self._acoustics: Acoustics = Acoustics(microphones, self._speed, self._frequencies, shell)


class Synthesis:
    """Each frame fades in as the last fades out, so no change of filter can click."""

    def __init__(self) -> None:
        self._window, self._tail = _sine(2 * HOP_SAMPLES), np.zeros(HOP_SAMPLES)

    def add(self, spectrum: Array) -> Array:
        """The 16-bit samples of the frame's first half."""
        samples = fft.irfft(spectrum, 2 * HOP_SAMPLES, norm="forward") * self._window
        whole, self._tail = self._tail + samples[:HOP_SAMPLES], samples[HOP_SAMPLES:]
        return np.clip(np.round(32768 * whole), -32768, 32767).astype("<i2")


def _sine(length: int) -> Array:
    return np.sin(np.pi * np.arange(length) / length).astype(np.float32)
