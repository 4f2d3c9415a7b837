"""Rigs, signals, measurements and scenes that several tests build."""

import json
import shutil
from ctypes.util import find_library
from pathlib import Path

import numpy as np
import pytest
import yaml

from ssl_core.config.rig_file import parse_rig
from ssl_core.config.yaml_file import Section
from ssl_core.geometry.camera import Intrinsics
from ssl_core.geometry.pose import Pose
from ssl_core.geometry.tdoa import all_pairs
from ssl_core.types.measurements import AudioBlock, CameraFrame, Face, Source
from ssl_core.units import to_stamp
from ssl_tools.cli import main
from ssl_track.tables import TRACK_COLUMNS, read_table

ROOT = Path(__file__).parents[1]
SPEED = 343.0
RING = [[-0.032, 0, 0], [0, -0.032, 0], [0.032, 0, 0], [0, 0.032, 0]]
LINE = [[0, -0.09, 0], [0, -0.03, 0], [0, 0.03, 0], [0, 0.09, 0]]
TETRAHEDRON = [[0.1, 0, 0], [-0.05, 0.087, 0], [-0.05, -0.087, 0], [0, 0, 0.14]]
WIDE = [[-1.5, -1, 0], [1.5, -1, 0.8], [1.5, 1, 0], [-1.5, 1, 0.8], [0, 0, 1.5]]
VGA = {"width": 640, "height": 480, "fx": 500, "fy": 500, "cx": 319.5, "cy": 239.5}
LENS = Intrinsics(**VGA)
ORIGIN = Pose()

needs_a_card = pytest.mark.skipif(
    not (shutil.which("pulseaudio") and shutil.which("paplay") and find_library("portaudio")),
    reason="needs pulseaudio, pulseaudio-utils, libasound2-plugins and libportaudio2",
)


def make_rig(**values):
    return parse_rig(Section({"frame": "odom", "speed_of_sound": SPEED, **values}, Path("rig.yaml")))


def delayed(signal, arrivals, rate):
    """(samples, microphones): the signal as it arrives so many seconds late at each microphone."""
    frequencies = np.fft.rfftfreq(len(signal), 1 / rate)
    shifts = np.exp(-2j * np.pi * frequencies[:, None] * arrivals)
    return np.fft.irfft(np.fft.rfft(signal)[:, None] * shifts, len(signal), axis=0)


def arrival_times(position, microphones):
    times = np.linalg.norm(np.subtract(microphones, position), axis=1) / SPEED
    return times - times.mean()


def heard(t, positions, random, microphones=RING, pose=ORIGIN, sensor="ears", speech=None):
    """A block of delays from talkers at `positions`, with 3 µs of noise at each microphone."""
    microphones = np.array(microphones, float)
    pairs, sources = all_pairs(len(microphones)), []
    for position in positions:
        times = arrival_times(position, pose.to_parent(microphones)) + random.normal(0, 3e-6, len(microphones))
        ones = np.ones(len(pairs))
        direction = (offset := pose.to_child(np.array(position, float))) / np.linalg.norm(offset)
        sources.append(Source(pairs, np.subtract(*times[pairs.T]), 1.8e-11 * ones, ones, 0.7, direction, speech))
    return AudioBlock(sensor, to_stamp(t), to_stamp(0.08), pose, microphones, SPEED, tuple(sources))


def seen(t, positions, random, pose=ORIGIN, foreground=np.nan, sensor="eye"):
    """A frame with the faces at those `positions` that are in view."""
    faces = []
    for point in pose.to_child(np.reshape(positions, (-1, 3))):
        if (projected := LENS.project(point)) and LENS.contains(projected[0]):
            size = 0.17 * LENS.magnification(projected[0]) / np.linalg.norm(point)
            u, v = projected[0] + random.normal(0, 1, 2)
            faces.append(Face(u, v, size * random.normal(1, 0.04), 2.0, (0.08 * size) ** 2, foreground))
    return CameraFrame(sensor, to_stamp(t), pose, LENS, tuple(faces))


def small_humanoid(**changes):
    return {
        "duration": 8,
        "room": {"size": [6, 5, 2.8], "rt60": 0.3},
        "frames": {"head": {"position": [1.5, 2.5, 1.4], "swing_deg": 15}},
        "rig": {
            "frame": "odom",
            "arrays": {"ears": {"parent": "head", "microphones": RING}},
            "cameras": {"eye": {"parent": "head", "position": [0.08, 0, 0], **VGA}},
        },
        "people": [
            {"position": [3.3, 3.1, 1.6], "speaks": [[0.5, 3.5]], "face_width": 0.17},
            {"path": [[4, 3.8, 1.6, 1.7], [8, 3.8, 2.2, 1.7]], "speaks": [[4, 8]], "face_width": 0.17},
        ],
        "posters": [{"position": [5.98, 2.9, 1.7], "facing_deg": 180, "face_width": 0.25}],
        "noises": [{"parent": "head", "position": [-0.2, 0.15, 0], "level_db": -10}],
    } | changes


def ssl_track(*arguments):
    return main([str(argument) for argument in arguments])


def simulate(scene, folder, *flags):
    (folder / "scene.yaml").write_text(yaml.safe_dump(scene))
    assert ssl_track("simulate", folder / "scene.yaml", "--out", folder, *flags) == 0
    return folder


def track(recording, out, *flags):
    """Runs the tracker, and gives its summary and tracks."""
    assert ssl_track("run", recording, "--out", out, "--no-report", *flags) == 0
    return json.loads((out / "summary.json").read_text()), read_table(out / "tracks.csv", TRACK_COLUMNS)
