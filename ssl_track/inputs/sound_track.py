"""A video file's own sound, as one microphone."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ssl_core.config.rig import Sensor
from ssl_core.health import Health
from ssl_core.types.conversation import RATE
from ssl_core.types.events import AudioChunk, Timed
from ssl_core.units import to_stamp
from ssl_track.ordering import CHUNK


def has_sound(path: Path) -> bool:
    import av  # slow to import, and only videos need it

    try:
        with av.open(str(path), metadata_errors="ignore") as file:
            return bool(file.streams.audio) and any(file.decode(audio=0))
    except av.FFmpegError:
        return False


class SoundTrack:
    def __init__(self, path: Path, sensor: Sensor, health: Health) -> None:
        self.path, self._sensor, self._health = path, sensor, health
        self.end = sensor.start  # the pictures give the length

    def events(self) -> Iterator[Timed]:
        """Times count from the first picture."""
        import av

        resampler, t = av.AudioResampler("flt", "mono", RATE, round(CHUNK * RATE)), 0.0
        with av.open(str(self.path), metadata_errors="ignore") as file:
            video = file.streams.video[0]
            first = float((video.start_time or 0) * (video.time_base or 0))
            for packet in file.demux(audio=0):
                try:
                    pieces = [piece for frame in packet.decode() for piece in resampler.resample(frame)]
                except (av.FFmpegError, ValueError) as error:
                    self._health.fault("loss in the sound", f"{self.path}: some of its sound cannot be read: {error}")
                    continue
                for piece in pieces:
                    t = t + CHUNK if piece.time is None else piece.time - first
                    samples = np.array(piece.to_ndarray().T)
                    chunk = AudioChunk(self._sensor.name, to_stamp(self._sensor.start + t), RATE, samples)
                    if t >= 0:
                        yield chunk.end, chunk
