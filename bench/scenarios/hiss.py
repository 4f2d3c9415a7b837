"""Microphones that hear nothing but their own noise."""

from pathlib import Path

import numpy as np

from ssl_core.config.rig_file import parse_rig
from ssl_core.config.settings import Settings
from ssl_core.config.yaml_file import Section
from ssl_track import Pipeline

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
    pipeline, states = Pipeline(rig, settings=settings), []
    for number in range(seconds * CHUNKS):
        for name, array in rig.arrays.items():
            samples = 1e-3 * random.standard_normal((RATE // CHUNKS, len(array.microphones)), np.float32)
            states += pipeline.push_audio(name, samples, RATE, number / CHUNKS)
    return sum(len({one.id for state in states for one in getattr(state, kind)}) for kind in ("people", "sounds"))
