"""A talker and an equally loud rival 90° apart, 1.5 m from a 10 cm ring of eight microphones, at an RT60 of 0.3 s."""

from pathlib import Path

import numpy as np
import soundfile
import yaml

from scenarios.tracking import track
from ssl_core.config.settings import load_settings
from ssl_core.config.yaml_file import Section
from ssl_core.units import Array
from ssl_tools.simulator import noises, signals
from ssl_tools.simulator.acoustics import EchoingRoom
from ssl_tools.simulator.scene_file import parse_scene
from ssl_tools.voices import write_voices
from ssl_track.inputs.opening import open_recording
from ssl_track.inputs.recording import Request

RATE = 16000
CENTRE = np.array([2.4, 2.1, 1.2])
RING = np.array([[0.05 * np.cos(angle), 0.05 * np.sin(angle), 0] for angle in np.arange(8) * np.pi / 4])
RIG = {"frame": "room", "arrays": {"ring": {"position": CENTRE.tolist(), "microphones": RING.tolist()}}}


def gains_db(folder: Path, rival: str, seed: int, seconds: float, speech: Path | None) -> dict[str, float]:
    """Signal to interference over the best microphone's, for each beamformer. `rival` is "talker" or "fan".

    The tracker steers. Its voice file is made twice, the second time with the rival's sign flipped, so that the sum
    of the two holds the talker and their difference the rival. Both are counted with their echoes.
    """
    wanted, unwanted, hiss = _sounds(rival, seed, seconds, speech)
    (folder / "rig.yaml").write_text(yaml.safe_dump(RIG))
    soundfile.write(folder / "ring.wav", wanted + unwanted + hiss, RATE, "FLOAT")
    tracks = track(folder, load_settings())
    ahead = tracks["x"] - CENTRE[0] > 2 * np.abs(tracks["y"] - CENTRE[1])
    before, gains = (wanted**2).sum(axis=0) / (unwanted**2).sum(axis=0), {}
    for beamformer in ("das", "mvdr"):
        settings, voices = load_settings(overrides={"voice.beamformer": beamformer}).voice, []
        for sign in (1, -1):
            soundfile.write(folder / "ring.wav", wanted + sign * (unwanted + hiss), RATE, "FLOAT")
            write_voices(open_recording(Request(folder)), tracks, settings, folder)
            voices.append(
                np.array([soundfile.read(folder / f"voice-{name}.wav")[0] for name in set(tracks["id"][ahead])])
            )
        after = np.sum((voices[0] + voices[1]) ** 2) / np.sum((voices[0] - voices[1]) ** 2)
        gains[beamformer] = float(10 * np.log10(after / before.max()))
    return gains


def _sounds(rival: str, seed: int, seconds: float, speech: Path | None) -> tuple[Array, Array, Array]:
    random, length = np.random.default_rng(seed), round(seconds * RATE)
    values = {"duration": seconds, "room": {"size": [6, 5, 2.8], "rt60": 0.3}, "rig": RIG}
    room = EchoingRoom(parse_scene(Section(values, Path("scene")), seed))
    voices = speech and signals.find_voices(speech)

    def talk(number: int) -> Array:
        words = (
            signals.recorded(voices[number % len(voices)], RATE, random)
            if voices
            else signals.synthetic_speech(RATE, random)
        )
        return signals.take_turns(words, np.array([[0.3, seconds]]), length, RATE)

    wanted = room.hear(talk(seed), lambda _: CENTRE + np.array([1.5, 0, 0.3]))
    dry = talk(seed + 1) if rival == "talker" else noises.fan(length, RATE, random)
    unwanted = room.hear(dry, lambda _: CENTRE + np.array([0, 1.5, 0.3]))
    return 0.03 * signals.unit_power(wanted), 0.03 * signals.unit_power(unwanted), random.normal(0, 3e-4, wanted.shape)
