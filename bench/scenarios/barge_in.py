"""Someone reads to the swinging humanoid while it talks 15 dB louder. What is left of its voice in theirs?"""

import re
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
import soundfile
import yaml

from scenarios import body, day
from scenarios.tracking import track
from ssl_core.config.settings import Settings
from ssl_core.units import Array
from ssl_tools.simulator import devices, noises, signals
from ssl_tools.simulator.acoustics import EchoingRoom
from ssl_tools.simulator.recording import write_poses
from ssl_tools.simulator.scene_file import parse_scene
from ssl_tools.voices import write_voices
from ssl_track.inputs.opening import open_recording
from ssl_track.inputs.recording import Request
from ssl_track.tables import Table

RATE = 16000
RECOGNISER = "pocketsphinx_continuous"
READER = np.array([2.5, 2.6, 1.6])  # 1 m from the array
LEAD_IN = 2  # s


def measure(folder: Path, seed: int, speech: Path, material: day.Material) -> dict[str, float]:
    """The dB by which the robot's voice falls against the reader's, and the word errors in three cases.

    The voice file is made twice, the second time with the sign of the robot's voice and playback flipped, so that the
    sum of the two holds the reader and their difference the robot.
    """
    folder.mkdir()
    text = re.sub(r"</?s>|\(.*\)", "", (speech / "librivox/transcription").read_text()).split()
    clips = [soundfile.read(path)[0] for path in sorted(speech.glob("librivox/*.wav"))]
    reader, robot, playback = _sounds(folder, seed, np.concatenate([np.zeros(LEAD_IN * RATE), *clips]), material)

    def voice(robot_sign: int, cancel: bool, tracks: Table | None = None) -> tuple[Array, Table]:
        channels = np.column_stack([reader + robot_sign * robot, robot_sign * cancel * playback])
        soundfile.write(folder / "ears.wav", channels, RATE, "FLOAT")
        tracks = tracks or track(folder, Settings())
        write_voices(open_recording(Request(folder)), tracks, Settings().voice, folder)
        near = np.abs(np.arctan2(tracks["y"] - 2.4, tracks["x"] - 1.5) - 0.2) < 0.35
        names = np.array(tracks["id"])[near].tolist()
        longest = max(set(names), key=names.count, default=None)
        return soundfile.read(folder / f"voice-{longest}.wav")[0] if longest else 0 * reader[:, 0], tracks

    cancelled, tracks = voice(1, True)
    flipped = voice(-1, True, tracks)[0]
    after = np.sum((cancelled + flipped) ** 2) / np.sum((cancelled - flipped) ** 2)
    heard = {"silent": voice(0, True)[0], "cancelled": cancelled, "uncancelled": voice(1, False, tracks)[0]}
    errors = {name: _word_errors(text, _recognise(samples, folder)) for name, samples in heard.items()}
    return {"db": float(10 * np.log10(after * np.sum(robot**2) / np.sum(reader**2))), **errors}


def _sounds(folder: Path, seed: int, words: Array, material: day.Material) -> tuple[Array, Array, Array]:
    """At the microphones, the reader with some hiss and the robot; and the playback. Writes the rig and the poses."""
    values, random = body.open_variant("barge in", seed), np.random.default_rng(seed)
    del values.values["rig"]["cameras"]
    values.values.update(duration=len(words) / RATE, people=[], room={"size": [6, 5, 2.8], "rt60": 0.3})
    scene = parse_scene(values, seed)
    (folder / "rig.yaml").write_text(yaml.safe_dump(values.values["rig"]))
    write_poses(scene, folder)
    room, loudspeaker = EchoingRoom(scene), scene.noises[-1]
    playback = noises.play(
        day.gather(material.voice(seed), folder / "words"), loudspeaker.plays, np.ones(len(words)), RATE, random
    )
    assert loudspeaker.loudspeaker
    played = devices.through_loudspeaker(playback, loudspeaker.loudspeaker, RATE)
    robot = signals.unit_power(room.hear(played, partial(scene.noise_position, loudspeaker)))
    reader = signals.unit_power(room.hear(words, lambda _: READER)) + random.normal(0, 0.01, robot.shape)
    return 0.02 * reader, 0.02 * 10 ** (loudspeaker.level_db / 20) * robot, 0.05 * signals.unit_power(playback)


def _recognise(samples: Array, folder: Path) -> list[str]:
    soundfile.write(folder / "heard.wav", 0.5 * samples / (np.abs(samples).max() + 1e-9), RATE, "PCM_16")
    command = [RECOGNISER, "-infile", str(folder / "heard.wav")]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout.split()


def _word_errors(spoken: list[str], recognised: list[str]) -> float:
    """Levenshtein's distance, for each spoken word."""
    row = list(range(len(recognised) + 1))
    for count, word in enumerate(spoken, 1):
        above, row = row, [count]
        for index, guess in enumerate(recognised):
            row.append(min(above[index] + (word != guess), above[index + 1] + 1, row[-1] + 1))
    return row[-1] / len(spoken)
