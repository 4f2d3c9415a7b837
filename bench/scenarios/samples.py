"""Embeddings of the people in shared/people, as a robot would get them: small, noisy faces, and voices in rooms."""

from pathlib import Path

import cv2
import numpy as np
import pyroomacoustics as pra
from scipy import signal

from ssl_audio.embedder import WINDOW, VoiceEmbedder
from ssl_core.types.conversation import RATE
from ssl_core.units import Array
from ssl_tools.simulator import signals
from ssl_vision.recognition.embedder import FaceEmbedder

# Only these were counted on. The rest stay unseen.
COUNTED_FACES = 20
COUNTED_VOICES = "reader1688", "reader2033", "learner0024", "learner0461", "learner0765", "learner1037", "learner1228"
VIEWS = "front", "front", "left45", "right45"


def face_names(shared: Path) -> list[str]:
    return sorted({path.name.split("-")[0] for path in shared.glob("people/faces/*.jpg")})


def faces(shared: Path, embedder: FaceEmbedder, name: str, mood: str, random: np.random.Generator) -> list[Array]:
    """One stay: up to six faces of 32 to 60 px, mostly frontal."""
    scale, gain, vectors = random.uniform(0.32, 0.6), random.uniform(0.5, 1.1), []
    for view in random.choice(VIEWS, 6):
        photo = cv2.imread(str(shared / f"people/faces/{name}-{mood}-{view}.jpg"))
        small = cv2.resize(cv2.GaussianBlur(photo, (0, 0), 0.5 / scale), None, fx=scale, fy=scale)
        small = np.clip(gain * small + random.normal(0, 3, small.shape), 0, 255).astype(np.uint8)
        vectors.append(embedder.embed(small, scale * random.normal((128, 135), 4), 100 * scale))
    return [one for one in vectors if one is not None]


def voices(shared: Path, embedder: VoiceEmbedder, name: str, half: int, random: np.random.Generator) -> list[Array]:
    """One stay: up to eight windows from one half of the sentences. One microphone at 1 m stands for a beam at 2."""
    size = random.uniform((4, 4, 2.5), (8, 6, 3.2))
    absorption, _ = pra.inverse_sabine(random.uniform(0.25, 0.45), size)
    room = pra.ShoeBox(size, RATE, materials=pra.Material(absorption), max_order=20)
    room.add_source(size * [0.4, 0.45, 0.55]).add_microphone(size * [0.4, 0.45, 0.55] + [0.9, 0.3, -0.2]).compute_rir()
    clips = signals.find_clips(shared / "people/voices" / name)[half::2]
    dry = np.concatenate([signals.trimmed(one, RATE)[: 2 * WINDOW] for one in random.permutation(clips)])
    heard = signals.unit_power(signal.fftconvolve(dry, room.rir[0][0])) + random.normal(
        0, 0.08, len(dry) + len(room.rir[0][0]) - 1
    )
    return [embedder.embed(heard[first : first + WINDOW]) for first in range(0, len(dry) - WINDOW, WINDOW)[:8]]
