"""Writes what devices deliver as a recording folder."""

from contextlib import ExitStack
from copy import deepcopy
from pathlib import Path
from typing import Any

import cv2
import numpy as np
import soundfile

from ssl_core.errors import InputError
from ssl_core.types.events import AudioChunk, Picture
from ssl_core.units import to_seconds
from ssl_track import assumed
from ssl_track.avi import avi_writer

NOMINAL_RATE = 15  # frames a second, for players. The true times are in a file beside the video.
SLIP = 0.1  # s by which the count of samples may miss the clock, before silence is put in or sound left out


class Recorder:
    """The rig file lists the sensors that have delivered something, so the folder opens at any moment."""

    def __init__(self, folder: Path, rig_values: dict[str, Any]) -> None:
        if folder.exists() and not (folder.is_dir() and not any(folder.iterdir())):
            raise InputError(f"{folder}: a recording needs a new or empty folder")
        folder.mkdir(parents=True, exist_ok=True)
        self._folder, self._values, self._files = folder, rig_values, ExitStack()
        self._starts: dict[str, float] = {}
        self._sounds: dict[str, soundfile.SoundFile] = {}
        self._videos: dict[str, tuple[cv2.VideoWriter, Any]] = {}

    def write(self, event: AudioChunk | Picture) -> None:
        if is_first := event.sensor not in self._starts:
            self._starts[event.sensor] = round(to_seconds(event.stamp), 4)
        t = to_seconds(event.stamp) - self._starts[event.sensor]
        if isinstance(event, AudioChunk):
            try:
                self._write_sound(event, t)
            except (soundfile.LibsndfileError, AssertionError) as error:  # the second: of a write that fell short
                raise InputError(f"{self._folder / event.sensor}.wav: cannot be written; is the disk full?") from error
        else:
            self._write_picture(event, t)
        if is_first:
            self._write_rig()

    def close(self) -> None:
        self._files.close()

    def _write_sound(self, chunk: AudioChunk, t: float) -> None:
        name, rate, channels = chunk.sensor, chunk.sample_rate, chunk.samples.shape[1]
        if name not in self._sounds:  # a plain WAV ends at 4 GB
            file = soundfile.SoundFile(self._folder / f"{name}.wav", "x", rate, channels, "PCM_24", format="RF64")
            self._sounds[name] = self._files.enter_context(file)
        file = self._sounds[name]
        if abs(missing := round(t * rate) - file.frames) < SLIP * rate:
            missing = 0
        for first in range(0, missing, rate):
            file.write(np.zeros((min(rate, missing - first), channels), np.float32))
        file.write(np.clip(chunk.samples[max(-missing, 0) :], -1, 1 - 2**-23))

    def _write_picture(self, picture: Picture, t: float) -> None:
        if (name := picture.sensor) not in self._videos:
            path = self._folder / f"{name}.avi"
            video = self._files.enter_context(avi_writer(path, NOMINAL_RATE, *picture.pixels.shape[1::-1]))
            times = self._files.enter_context(path.with_suffix(".frames.csv").open("x", buffering=1))
            times.write("t\n")
            self._videos[name] = video, times
        video, times = self._videos[name]
        video.write(picture.pixels)
        times.write(f"{max(t, 0):.4f}\n")

    def _write_rig(self) -> None:
        values = deepcopy(self._values)
        for group in ("arrays", "cameras"):
            sensors = values.pop(group, {})
            if started := {name: sensors[name] | {"start": t} for name, t in self._starts.items() if name in sensors}:
                values[group] = started
        (self._folder / "rig.yaml").write_text(assumed.as_text(values), "utf-8")
