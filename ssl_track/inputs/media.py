"""Audio and video files as streams of events."""

import re
from collections.abc import Generator, Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

import cv2
import soundfile

from ssl_core.config.rig import Sensor
from ssl_core.errors import InputError
from ssl_core.health import Health
from ssl_core.types.events import AudioChunk, Depth, Picture, Timed
from ssl_core.units import SECOND, Array, to_stamp
from ssl_track.ordering import CHUNK
from ssl_track.tables import read_table

READ = 64  # chunks at a time
MOST_FAILURES = 1000  # reads in a row
SHORTFALL = re.compile(r"(?:^data|Data size) *: (\d+) \(should be (\d+)\)", re.M)  # in libsndfile's log
UNKNOWN_SIZE = 2**31 - 2**16  # what recorders state while they cannot know, and more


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
    with closing(_pictures(path)) as pictures:
        for _, pixels in pictures:
            return pixels.shape[1], pixels.shape[0]
    raise InputError(f"{path}: not readable as video")


class AudioFile:
    suffixes = (".wav", ".flac")

    def __init__(self, path: Path, sensor: Sensor, health: Health) -> None:
        self.path, self._sensor, self._health = path, sensor, health
        info = sound_info(path)
        self._rate, self._frames = info.samplerate, info.frames
        self.end = sensor.start + info.duration
        if (sizes := SHORTFALL.search(info.extra_info)) and int(sizes[2]) < int(sizes[1]) < UNKNOWN_SIZE:
            _note_loss(health, path, info.duration, info.duration * int(sizes[1]) / max(int(sizes[2]), 1))

    def events(self) -> Iterator[Timed]:
        return ((chunk.end, chunk) for chunk in self.chunks())

    def chunks(self) -> Iterator[AudioChunk]:
        size, start = max(round(CHUNK * self._rate), 1), to_stamp(self._sensor.start)
        for place, samples in self._readable(size):
            for first in range(0, len(samples), size):
                stamp = start + (place + first) * SECOND // self._rate
                yield AudioChunk(self._sensor.name, stamp, self._rate, samples[first : first + size])

    def _readable(self, size: int) -> Iterator[tuple[int, Array]]:
        """Each stretch with its first sample's number. About damage, it reads a chunk of that `size` at a time."""
        place = lost = failures = 0
        while place < self._frames and failures < MOST_FAILURES:
            length = size if failures else READ * size
            try:
                for samples in soundfile.blocks(self.path, length, start=place, dtype="float32", always_2d=True):
                    yield place, samples
                    place, failures = place + len(samples), 0
                    if length == size and place % (READ * size) == 0:
                        break
                else:
                    break
            except soundfile.LibsndfileError:
                skipped = size if length == size else 0
                place, lost, failures = place + skipped, lost + skipped, failures + 1
        if lost:
            _note_loss(
                self._health, self.path, (min(place, self._frames) - lost) / self._rate, self._frames / self._rate
            )


class VideoFile:
    suffixes = (".mp4", ".avi", ".mkv", ".mov", ".webm", ".m4v", ".mpg", ".mpeg", ".mts", ".3gp", ".wmv")
    counted = (".mp4", ".avi", ".mov", ".m4v", ".3gp")  # the others' count of frames is a guess from their length

    def __init__(self, path: Path, sensor: Sensor, health: Health) -> None:
        self.path, self._sensor, self._health = path, sensor, health
        picture_size(path)
        video = open_video(path)
        self._rate, self._frames = video.get(cv2.CAP_PROP_FPS), max(video.get(cv2.CAP_PROP_FRAME_COUNT), 0)
        video.release()
        if not self._rate > 0:
            raise InputError(f"{path}: not readable as video")
        times = path.with_suffix(".frames.csv")  # for a format that keeps none of its own
        self._times: list[float] = read_table(times, ["t"])["t"].tolist() if times.exists() else []
        self.end = sensor.start + (self._times[-1] + 1 / self._rate if self._times else self._frames / self._rate)

    def events(self) -> Iterator[Timed]:
        t, count = 0.0, 0
        for count, (own_time, pixels) in enumerate(_pictures(self.path), 1):
            # A webcam's frames come unevenly; the nominal rate serves where the file has no times.
            stored = self._times[count - 1] if count <= len(self._times) else own_time
            t = stored if stored > t else t + (count > 1) / self._rate
            stamp = to_stamp(self._sensor.start + t)
            yield stamp, Picture(self._sensor.name, stamp, pixels)
        stated, exact = self._frames / self._rate, self.path.suffix.lower() in self.counted
        if count < self._frames if exact else t < stated - 1:
            _note_loss(self._health, self.path, count / self._rate if exact else t, stated)


def _pictures(path: Path) -> Generator[tuple[float, Array], None, None]:
    """Each with its time in the file. Reading fails alike at damage and at the end, so it is tried again."""
    video, failures = open_video(path), 0
    try:
        while failures < MOST_FAILURES and video.isOpened():
            readable, pixels = video.read()
            failures = 0 if readable else failures + 1
            if readable:
                yield video.get(cv2.CAP_PROP_POS_MSEC) / 1000, pixels
    finally:
        video.release()


def _note_loss(health: Health, path: Path, read: float, stated: float) -> None:
    message = f"{path} was cut short or is damaged: {stated - read:.2f} s of its {stated:.2f} s cannot be read"
    health.fault(f"loss in {path.name}", message)


class DepthFolder:
    """16-bit PNG files, each named by its time in microseconds."""

    def __init__(self, path: Path, sensor: Sensor, end: float, health: Health) -> None:
        """`end` is the recording's, in seconds."""
        self._sensor, self._health = sensor, health
        files = sorted((int(one.stem), one) for one in path.glob("*.png") if one.stem.isdecimal())
        self._files = [one for one in files if one[0] <= 1e6 * (end - sensor.start + 1)]
        if late := files[len(self._files) :]:
            health.fault(
                "late depth",
                f"{late[0][1]}: {len(late)} depth file(s) from here on are named for a time after the recording's end, "
                "and are left out; name them in microseconds from its start",
            )

    def events(self) -> Iterator[Timed]:
        for microseconds, path in self._files:
            pixels = cv2.imread(str(path), cv2.IMREAD_UNCHANGED)
            if pixels is None or pixels.ndim != 2 or pixels.dtype != "uint16":
                self._health.fault("bad depth", f"{path}: not a 16-bit grey PNG, and left out")
                continue
            stamp = to_stamp(self._sensor.start) + 1000 * microseconds
            yield stamp, Depth(self._sensor.name, stamp, pixels)
