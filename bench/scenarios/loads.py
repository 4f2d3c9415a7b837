"""Recordings whose cost is measured: variations on the humanoid scene."""

import shutil
import time
from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np
import soundfile

from scenarios.tracking import measured, simulate
from ssl_core.types.events import Picture
from ssl_tools.simulator.scene_file import open_scene
from ssl_track.inputs.opening import open_recording
from ssl_track.inputs.recording import Request
from ssl_track.pipeline import Pipeline
from ssl_vision.detectors.haar import FRONTAL, load_cascade

EARS = [1.5, 2.4, 1.4]  # where the humanoid has them


def ring(folder: Path, count: int, seed: int, speech: Path) -> Path:
    """The humanoid's two talkers and fan, at a fixed ring whose area grows with its microphones: 64 mm across for 4."""
    scene, angles = open_scene("humanoid"), 2 * np.pi * np.arange(count) / count
    microphones = 0.016 * count**0.5 * np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    scene.values["frames"]["head"]["swing_deg"] = 0
    scene.values["rig"] = {"frame": "odom", "arrays": {"ears": {"position": EARS, "microphones": microphones.tolist()}}}
    return simulate(folder, scene, seed, speech)


def repeated(folder: Path, times: int) -> Path:
    """A ring's recording so many times over, without its truth."""
    longer = folder.with_name(f"{folder.name}x{times}")
    longer.mkdir(exist_ok=True)
    shutil.copy(folder / "rig.yaml", longer)
    samples, rate = soundfile.read(folder / "ears.wav", dtype="int16")
    soundfile.write(longer / "ears.wav", np.tile(samples, (times, 1)), rate)
    return longer


def crowd(folder: Path, count: int, seed: int, speech: Path) -> Path:
    """People side by side before a still humanoid. They speak in turn, and all step from side to side."""
    scene = open_scene("humanoid")
    scene.values["frames"]["head"]["swing_deg"], scene.values["variation"] = 0, 0
    scene.values["people"] = [
        {
            "path": [[t, 4.7, 2.4 + 0.38 * (n - count / 2 + (t % 4 == 2)), 1.65] for t in range(0, 21, 2)],
            "speaks": [[20 * n / count, 20 * (n + 1) / count]],
        }
        for n in range(count)
    ]
    return simulate(folder, scene, seed, speech)


def whole_run(folder: Path, *options: str) -> tuple[float, float]:
    """CPU seconds and peak MB of `ssl-track run`, from file to file."""
    return measured("ssl-track", "run", folder, "--out", folder / "out", "--no-report", *options)


def vision_costs(folder: Path) -> tuple[float, float, float, float]:
    """CPU seconds per frame for the vision stage and for whole-frame Haar; per second for all; mean tracks."""
    recording, cascade = open_recording(Request(folder)), load_cascade(FRONTAL, "")
    events, run = list(recording.events()), Pipeline(recording.rig)
    recording.events = lambda: iter(events)  # decoded beforehand

    spent = []

    def timed(work: Callable) -> Callable:
        def call(*arguments: object) -> object:
            start, result = time.process_time(), work(*arguments)
            spent.append(time.process_time() - start)
            return result

        return call

    for stage in map(run.stages.get, recording.rig.cameras):
        stage.intake.push, stage.look = timed(stage.intake.push), timed(stage.look)
    start, tracks = time.process_time(), [len(estimates.tracks) for estimates in run.play(recording)]
    total = time.process_time() - start

    frames = [event.pixels for _, event in events if isinstance(event, Picture)][::15]
    start = time.process_time()
    for frame in frames:
        cascade.detectMultiScale(cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY))
    return (
        sum(spent) / sum(isinstance(event, Picture) for _, event in events),
        (time.process_time() - start) / len(frames),
        total / recording.duration,
        float(np.mean(tracks)),
    )
