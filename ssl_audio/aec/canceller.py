"""One array's audio and the robot's playback in, the same audio without the robot's voice out."""

from collections import deque
from dataclasses import replace

import numpy as np

from ssl_audio.aec.echo import BLOCK, Echo
from ssl_audio.aec.timeline import Timeline
from ssl_audio.frontend.stream import Stream, checked_rate, usable
from ssl_core.config.rig import MicrophoneArray
from ssl_core.health import Health
from ssl_core.types.events import AudioChunk
from ssl_core.units import Array, to_stamp

PATIENCE = 6  # blocks that wait for a late playback
SETTLED = 8  # blocks of cancelling, before which the robot's voice is still plain
LONGEST_SEARCH = 32  # blocks of playback without an echo, after which the loudspeaker is taken to be off


class Canceller:
    def __init__(self, array: MicrophoneArray, health: Health) -> None:
        self._array, self._health = array, health
        self._echo_channels = slice(first := max(array.channels) + 1, first + len(array.channels))
        echoes = range(first, self._echo_channels.stop) if array.has_playback else ()
        self.with_echo = replace(array, channels=(*array.channels, *echoes))  # reads what was cancelled too
        self._stream = Stream(array, health, self._start)
        both = replace(array, channels=(*array.channels, array.playback_channel or 0))
        self._stream_with_playback = Stream(both, health, self._start)
        self._waiting: deque[tuple[int, Array]] = deque()
        self._timeline: Timeline | None = None
        self._echo: Echo | None = None
        self._rate = self._searched = 0
        self.played_at: int | None = None  # the stamp of the last audio in which playback may be
        self.unsettled_at: int | None = None  # and of the last from which it could not yet be taken

    def play(self, chunk: AudioChunk) -> None:
        if self._timeline is None or self._timeline.sample_rate != chunk.sample_rate:
            self._timeline, self._echo = Timeline(checked_rate(chunk.sample_rate), chunk.stamp), None
        self._timeline.add(chunk.stamp, usable(chunk.samples.sum(axis=1), self._health))

    def clean(self, chunk: AudioChunk) -> list[AudioChunk]:
        """Chunks with the stamps and channels of the array's stream. Raises InputError for unusable audio."""
        if not self._array.has_playback:
            return [chunk]
        if (stream := self._stream_for(chunk.samples.shape[1])) is self._stream:
            self._waiting += stream.push(chunk)
        else:
            for middle, samples in stream.push(chunk):
                self.play(AudioChunk(chunk.sensor, self._start_of(middle), self._rate, samples[:, -1:]))
                self._waiting.append((middle, samples[:, :-1]))
        cleaned = []
        while self._waiting and (len(self._waiting) > PATIENCE or not (self._echo and self._echo.awaits_playback)):
            middle, samples = self._waiting.popleft()
            stamp = self._start_of(middle)
            left = self._cancel(stamp, samples)
            channels = np.zeros((len(samples), self._echo_channels.stop), np.float32)
            channels[:, self._array.channels], channels[:, self._echo_channels] = left, samples - left
            cleaned.append(AudioChunk(chunk.sensor, stamp, self._rate, channels))
        return cleaned

    def _stream_for(self, channel_count: int) -> Stream:
        if (channel := self._array.playback_channel) is None:
            return self._stream
        if channel < channel_count:
            return self._stream_with_playback
        message = f"playback_channel is {channel}, but the audio has {channel_count} channel(s), counted from 0"
        self._health.fault("no playback", f"{message}, so the robot's voice is not cancelled")
        return self._stream

    def _start_of(self, middle: int) -> int:
        return middle - to_stamp(round(BLOCK * self._rate) // 2 / self._rate)

    def _start(self, sample_rate: int) -> tuple[int, int]:
        self._rate, self._echo = sample_rate, None
        self._waiting.clear()
        return round(BLOCK * sample_rate), round(BLOCK * sample_rate)

    def _cancel(self, stamp: int, samples: Array) -> Array:
        if self._timeline is None:
            return samples
        self._echo = echo = self._echo or Echo(self._timeline, self._rate)
        samples = echo.cancel(stamp, samples)
        if echo.playing:
            self.played_at, self._searched = stamp, self._searched + 1
            if echo.blocks_cancelled < SETTLED and self._searched < LONGEST_SEARCH:
                self.unsettled_at = stamp
        return samples
