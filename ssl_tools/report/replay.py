"""What the report's player needs: pictures, sound and the view from above, each thinned out to a bounded size."""

import math
from base64 import b64encode
from io import BytesIO
from typing import Any

import numpy as np
import soundfile
from matplotlib.colors import to_hex
from scipy.signal import resample_poly

from ssl_core.types.events import AudioChunk, Picture
from ssl_core.units import Array, to_seconds
from ssl_tools.report.charts import track_colour
from ssl_tools.report.pictures import annotated
from ssl_tools.scoring import fresh_rows
from ssl_track.inputs.placed import placed
from ssl_track.inputs.recording import Recording
from ssl_track.tables import Table

LONGEST = 300.0  # s from the start
MOST_PICTURES = 300  # of all cameras together
STEP = 0.1  # s, the least between two pictures or views
RATE = 16000  # Hz


def data_url(data: bytes, kind: str) -> str:
    return f"data:{kind};base64,{b64encode(data).decode()}"


def replay_of(recording: Recording, tracks: Table, sounds: Table, truth: Table | None) -> dict[str, Any]:
    """For player.js. Each list is in order of time, and each of its entries starts with the time in seconds."""
    rig, duration = recording.rig, min(recording.duration, LONGEST)
    period = max(STEP, duration * len(rig.cameras) / MOST_PICTURES)
    pictures: dict[str, list[tuple[float, str]]] = {name: [] for name in rig.cameras}
    paths: dict[str, list[list[float]]] = {sensor.name: [] for sensor in rig.sensors}
    sound = Soundtrack(duration)
    for event, pose, lens in placed(recording, cleaned=False):
        if (t := to_seconds(event.stamp - recording.start)) > duration:
            break
        if t >= STEP * len(path := paths[event.sensor]):
            path.append(_rounded(t, *pose.position[:2], math.atan2(pose.rotation[1, 0], pose.rotation[0, 0])))
        if isinstance(event, Picture) and lens and t >= period * len(shown := pictures[event.sensor]):
            shown.append((round(t, 2), data_url(annotated(event.pixels, tracks, t, pose, lens), "image/jpeg")))
        elif isinstance(event, AudioChunk) and event.sensor == (array := rig.main_array()).name:
            sound.add(t, event.samples[:, array.channels].mean(axis=1), event.sample_rate)
    times = np.arange(0, duration + STEP / 2, STEP).round(2).tolist()
    return {
        "duration": duration,
        "sound": sound.url(),
        "pictures": pictures,
        "paths": paths,
        "room": rig.room and _rounded(*rig.room.low[:2], *rig.room.high[:2]),
        "colours": {name: to_hex(track_colour(name)) for name in set(tracks["id"])},
        "views": [[t, *(_places(table, t) for table in (tracks, sounds, truth))] for t in times],
    }


class Soundtrack:
    def __init__(self, duration: float) -> None:
        self._duration, self._rate, self._samples = duration, 0, np.zeros(0, np.float32)

    def add(self, t: float, samples: Array, rate: int) -> None:
        if not self._rate:
            self._rate, self._samples = rate, np.zeros(math.ceil(self._duration * rate), np.float32)
        if rate == self._rate and t >= 0:
            room = self._samples[round(t * rate) :][: len(samples)]
            room[:] = np.nan_to_num(samples[: len(room)], posinf=0, neginf=0)

    def url(self) -> str | None:
        """Ogg Vorbis, brought to a comfortable level."""
        if not self._samples.any():
            return None
        samples, file = resample_poly(self._samples - self._samples.mean(), RATE, self._rate), BytesIO()
        samples = np.clip(0.5 * samples / (np.percentile(np.abs(samples), 99.9) + 1e-9), -1, 1)
        with soundfile.SoundFile(file, "w", RATE, 1, "VORBIS", format="OGG") as ogg:
            for first in range(0, len(samples), RATE):  # libsndfile can crash on a long piece
                ogg.write(samples[first : first + RATE])
        return data_url(file.getvalue(), "audio/ogg")


def _places(table: Table | None, t: float) -> list[list[Any]]:
    """Id, x, y, speaking and seen, of each who is there."""
    if table is None:
        return []
    flags = table["speaking"], table.get("seen", table["speaking"])
    return [
        [str(table["id"][row]), *_rounded(table["x"][row], table["y"][row]), *(int(one[row]) for one in flags)]
        for row in fresh_rows(table, t)
    ]


def _rounded(*values: float) -> list[float]:
    return [round(float(value), 2) for value in values]
