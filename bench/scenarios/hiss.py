"""Microphones that hear nothing but their own noise."""

from pathlib import Path

import numpy as np

from ssl_audio.stage import AudioStage
from ssl_core.config.rig_file import parse_rig
from ssl_core.config.settings import Settings
from ssl_core.config.yaml_file import Section
from ssl_core.geometry.frames import FrameTree
from ssl_core.health import Health
from ssl_core.types.events import AudioChunk
from ssl_core.units import SECOND
from ssl_fusion.stage import FusionStage

RATE = 16000
CHUNKS = 8  # in a second


def _pairs(spacing: float) -> dict:
    """Eight about a room, each along its wall."""
    return {
        f"pair{n}": {
            "position": [3 * np.cos(n * np.pi / 4), 3 * np.sin(n * np.pi / 4), 1.5],
            "rpy_deg": [0, 0, 180 + 45 * n],
            "microphones": [[0, -spacing / 2, 0], [0, spacing / 2, 0]],
        }
        for n in range(8)
    }


RIGS = {
    "a 64 mm ring": {"ears": {"microphones": [[-0.032, 0, 0], [0, -0.032, 0], [0.032, 0, 0], [0, 0.032, 0]]}},
    "a 21 cm triangle": {"ears": {"microphones": [[0.105, 0.06, 0], [-0.105, 0.06, 0], [0, -0.12, 0]]}},
    "two ears": {"ears": {"microphones": [[0, -0.08, 0], [0, 0.08, 0]]}},
    "eight pairs 1 m wide": _pairs(1.0),
    "eight pairs 1.2 m wide": _pairs(1.2),
}


def tracks_from_hiss(arrays: dict, seconds: int, seed: int, settings: Settings) -> int:
    """The number of people and sounds that are ever published."""
    rig, random = parse_rig(Section({"frame": "room", "arrays": arrays}, Path("rig.yaml"))), np.random.default_rng(seed)
    stages = {name: AudioStage(rig, array, settings, FrameTree(), Health()) for name, array in rig.arrays.items()}
    fusion, people, sounds = FusionStage(rig, settings, Health()), set(), set()
    for stamp in range(0, seconds * SECOND, SECOND // CHUNKS):
        blocks = []
        for name, stage in stages.items():
            samples = 1e-3 * random.standard_normal((RATE // CHUNKS, len(rig.arrays[name].microphones)), np.float32)
            blocks += stage.hear(AudioChunk(name, stamp, RATE, samples))
        for block in sorted(blocks, key=lambda block: (block.stamp, block.sensor)):
            fusion.add(block, block.end)
        estimates = fusion.estimates(stamp, candidates=False)
        people.update(one.id for one in estimates.tracks)
        sounds.update(one.id for one in estimates.sounds)
    return len(people) + len(sounds)
