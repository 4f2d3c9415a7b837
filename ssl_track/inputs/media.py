"""Audio and video files as streams of events."""

from collections.abc import Iterator
from itertools import count
from pathlib import Path
from typing import Any

import cv2
import soundfile

from ssl_core.config.rig import Sensor
from ssl_core.errors import InputError
from ssl_core.types.events import AudioChunk, Depth, Picture, Timed
from ssl_core.units import SECOND, to_stamp
from ssl_track.ordering import CHUNK
from ssl_track.tables import read_table

READ = 64  # chunks at a time


def sound_info(path: Path) -> Any:
    try:
        info = soundfile.info(path)
    except soundfile.LibsndfileError as error:
        raise InputError(f"{path}: not readable as audio: {error.error_string}") from error
    if not info.frames:
        raise InputError(f"{path}: holds no samples")
    return info


def open_video(source: Path | int) -> cv2.VideoCapture:
    """A phone stores its pictures as the sensor lies, and notes how it was held. They come out upright."""
    video = cv2.VideoCapture(source if isinstance(source, int) else str(source))
    video.set(cv2.CAP_PROP_ORIENTATION_AUTO, 1)
    return video


def picture_size(path: Path) -> tuple[int, int]:
    """Width and height."""
    readable, pixels = (video := open_video(path)).read()
    video.release()
    if not readable:
        raise InputError(f"{path}: not readable as video")
    return pixels.shape[1], pixels.shape[0]


class AudioFile:
    suffixes = (".wav", ".flac")

    def __init__(self, path: Path, sensor: Sensor) -> None:
        self.path, self._sensor = path, sensor
        info = sound_info(path)
        self._rate = info.samplerate
        self.end = sensor.start + info.duration

    def events(self) -> Iterator[Timed]:
        return ((chunk.end, chunk) for chunk in self.chunks())

    def chunks(self) -> Iterator[AudioChunk]:
        size, start = max(round(CHUNK * self._rate), 1), to_stamp(self._sensor.start)
        try:
            for n, samples in enumerate(soundfile.blocks(self.path, READ * size, dtype="float32", always_2d=True)):
                for first in range(0, len(samples), size):
                    stamp = start + (n * READ * size + first) * SECOND // self._rate
                    yield AudioChunk(self._sensor.name, stamp, self._rate, samples[first : first + size])
        except soundfile.LibsndfileError as error:
            raise InputError(f"{self.path}: the audio is damaged: {error.error_string}") from error


class VideoFile:
    suffixes = (".mp4", ".avi", ".mkv", ".mov", ".webm", ".m4v", ".mpg", ".mpeg", ".mts", ".3gp", ".wmv")

    def __init__(self, path: Path, sensor: Sensor) -> None:
        self.path, self._sensor = path, sensor
        video = open_video(path)
        self._rate, frames = video.get(cv2.CAP_PROP_FPS), video.get(cv2.CAP_PROP_FRAME_COUNT)
        readable = video.grab()
        video.release()
        if not (readable and self._rate > 0):
            raise InputError(f"{path}: not readable as video")
        times = path.with_suffix(".frames.csv")  # for a format that keeps none of its own
        self._times: list[float] = read_table(times, ["t"])["t"].tolist() if times.exists() else []
        self.end = sensor.start + (self._times[-1] + 1 / self._rate if self._times else max(frames, 0) / self._rate)

    def events(self) -> Iterator[Timed]:
        video, t = open_video(self.path), 0.0
        try:
            for n in count():
                readable, pixels = video.read()
                if not readable:
                    return
                # A webcam's frames come unevenly; the nominal rate serves where the file has no times.
                stored = self._times[n] if n < len(self._times) else video.get(cv2.CAP_PROP_POS_MSEC) / 1000
                t = stored if stored > t else t + (n > 0) / self._rate
                stamp = to_stamp(self._sensor.start + t)
                yield stamp, Picture(self._sensor.name, stamp, pixels)
        finally:
            video.release()


class DepthFolder:
    """16-bit PNG files in millimetres, each named by its time in microseconds."""

    def __init__(self, path: Path, sensor: Sensor) -> None:
        self._sensor = sensor
        self._files = sorted((int(one.stem), one) for one in path.glob("*.png") if one.stem.isdecimal())

    def events(self) -> Iterator[Timed]:
        for microseconds, path in self._files:
            pixels = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
            if pixels is None or pixels.ndim != 2 or pixels.dtype != "uint16":
                raise InputError(f"{path}: not a 16-bit grey PNG")
            stamp = to_stamp(self._sensor.start) + 1000 * microseconds
            yield stamp, Depth(self._sensor.name, stamp, pixels)
