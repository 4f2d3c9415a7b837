"""voice-ID.wav: what a beam steered at each track hears."""

import struct
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ssl_audio.separation.frames import HOP, Analysis, Frame
from ssl_audio.separation.voice_stream import VoiceStream
from ssl_core.config.settings import VoiceSettings
from ssl_core.errors import InputError
from ssl_core.geometry.pose import Pose
from ssl_core.types.conversation import RATE
from ssl_core.types.events import AudioChunk
from ssl_core.units import Array, to_seconds, to_stamp
from ssl_track.inputs.placed import placed
from ssl_track.inputs.recording import Recording
from ssl_track.tables import Table, stack

VOICE_FILES = "voice-[0-9]*.wav"
LONGEST = 36 * 3600  # s: a WAV file ends at 4 GB
LEAD = 0.6  # s before a track is confirmed, which hold its first words
HEADER = struct.Struct("<4sI4s4sIHHIIHH4sI")


def refuse_too_long(recording: Recording) -> None:
    if recording.duration > LONGEST:
        raise InputError(
            f"--voices: a voice's file is as long as the recording, and this one spans {recording.duration / 3600:.0f} "
            f"hours, where {LONGEST / 3600:.0f} are the most; if its clock leaps, cut it there"
        )


def write_voices(recording: Recording, tracks: Table, settings: VoiceSettings, folder: Path) -> None:
    """Each file is as long as the recording, and silent outside its track's life."""
    paths = {name: stack(tracks, "t", "x", "y", "z", "speaking")[tracks["id"] == name] for name in set(tracks["id"])}
    length = round(recording.duration * RATE)
    for name in paths:
        _create(folder / f"voice-{name}.wav", length)
    voices: dict[str, VoiceStream] = {}
    for frame, pose in _frames(recording, settings):
        t = to_seconds(frame.stamp - recording.start)
        living = {name: path for name, path in paths.items() if path[0, 0] - LEAD <= t <= path[-1, 0]}
        rows = {name: path[np.searchsorted(path[:, 0], t)] for name, path in living.items()}
        for name in paths:
            if name in rows:
                rivals = [pose.to_child(row[1:4]) for other, row in rows.items() if other != name and row[4]]
                voices[name] = voices.get(name) or VoiceStream(settings)
                samples = voices[name].listen(frame, int(name), pose.to_child(rows[name][1:4]), rivals)
            elif name in voices:
                samples = voices.pop(name).fade_out(frame)
            else:
                continue
            _write(folder / f"voice-{name}.wav", samples, round(t * RATE), length)


def _frames(recording: Recording, settings: VoiceSettings) -> Iterator[tuple[Frame, Pose]]:
    """Stamps follow the count of samples unless they jump, or every jitter would cut the sound."""
    array = recording.rig.main_array(settings.array)
    analysis, due = Analysis(array, recording.rig.speed_of_sound), None
    for event, pose, _ in placed(recording):
        if isinstance(event, AudioChunk) and event.sensor == array.name:
            for frame in analysis.push(event):
                stamp = due if due is not None and abs(frame.stamp - due) < to_stamp(HOP) else frame.stamp
                due = stamp + to_stamp(HOP)
                yield frame._replace(stamp=stamp), pose


def _create(path: Path, length: int) -> None:
    """Silence that is never written takes no room on most disks, and a long recording has many short tracks."""
    size = 2 * length
    with path.open("wb") as file:
        file.write(
            HEADER.pack(
                b"RIFF", HEADER.size - 8 + size, b"WAVE", b"fmt ", 16, 1, 1, RATE, 2 * RATE, 2, 16, b"data", size
            )
        )
        file.truncate(HEADER.size + size)


def _write(path: Path, samples: Array, first: int, length: int) -> None:
    with path.open("r+b") as file:
        file.seek(HEADER.size + 2 * max(first, 0))
        file.write(samples[max(-first, 0) : max(length - first, 0)].tobytes())
