"""OpenCV's Haar cascades (Gehrig 3.2.1)."""

from __future__ import annotations  # OpenCV 5 lacks the class that they name

import math
import sys
from pathlib import Path

import cv2

from ssl_core.config.settings import VisionSettings
from ssl_core.errors import InputError
from ssl_core.units import Array
from ssl_vision.camera.image import grey
from ssl_vision.detectors.detector import Box

FRONTAL = "haarcascade_frontalface_alt2.xml"
PROFILE = "haarcascade_profileface.xml"
SCALE_STEP = 1.12
NEIGHBOURS = 2
HIT_SIGMA = 0.12  # of the size
FRONTAL_SIZE_SIGMA = 0.08
PROFILE_SIGMAS = (0.14, 0.16)  # of position and size
FRONTAL_HITS = 6  # at even odds: in studio photographs a frontal face gets 8 to 30, and one turned by 45° up to 6
PROFILE_GROWTH = 1.3  # a profile box is this much larger than the frontal box of the same head
PROFILE_YAW = math.radians(60)  # the cascade finds heads that are turned by 45° and by 90° alike


class HaarDetector:
    in_colour = False
    smallest = 22
    blind_for = 20.0  # it misses most turned heads, which stay turned for long
    overhang = 10

    def __init__(self, settings: VisionSettings) -> None:
        self._frontal = load_cascade(FRONTAL, settings.model)
        self._profile: cv2.CascadeClassifier | None = None
        self.retune(settings)

    def retune(self, settings: VisionSettings) -> None:
        self._profile = (self._profile or load_cascade(PROFILE, settings.model)) if settings.profile else None

    def detect(self, patch: Array, largest: float, thorough: bool) -> list[Box]:
        patch = grey(patch)
        # A box is the mean of its neighbouring hits, so more of them place it better.
        found = _run(self._frontal, patch, largest)
        boxes = [
            Box(u, v, size, HIT_SIGMA / hits**0.5, FRONTAL_SIZE_SIGMA, facing=_facing(hits), yaw=_yaw(hits))
            for u, v, size, hits in found
        ]
        if boxes or not thorough or self._profile is None:
            return boxes
        # The cascade knows one side of the head; the mirrored patch gives the other.
        largest *= PROFILE_GROWTH
        found, yaw = _run(self._profile, patch, largest), -PROFILE_YAW
        if not found:
            mirrored = _run(self._profile, cv2.flip(patch, 1), largest)
            found, yaw = [(patch.shape[1] - u, v, size, hits) for u, v, size, hits in mirrored], PROFILE_YAW
        return [Box(u, v, size / PROFILE_GROWTH, *PROFILE_SIGMAS, facing=0.0, yaw=yaw) for u, v, size, _ in found]


def _facing(hits: int) -> float:
    return 1 / (1 + (FRONTAL_HITS / hits) ** 4)


def _yaw(hits: int) -> float:
    """Few hits mean a turned head, but do not say to which side."""
    return 0.0 if hits >= FRONTAL_HITS else math.nan


def _run(cascade: cv2.CascadeClassifier, patch: Array, largest: float) -> list[tuple[float, float, float, int]]:
    """Centre, size and number of hits of each face."""
    boxes, hits = cascade.detectMultiScale2(patch, SCALE_STEP, NEIGHBOURS, maxSize=(round(largest * SCALE_STEP),) * 2)
    return sorted(
        (left + width / 2, top + height / 2, float(width), int(count))
        for (left, top, width, height), count in zip(boxes, hits, strict=True)
    )


def load_cascade(name: str, folder: str) -> cv2.CascadeClassifier:
    if not hasattr(cv2, "CascadeClassifier"):
        raise InputError(f"OpenCV {cv2.__version__} has no Haar cascades; install 'opencv-python-headless<5'")
    shared = [Path(prefix, "share/opencv4/haarcascades") for prefix in (sys.prefix, "/usr/local", "/usr")]
    for place in [Path(folder)] if folder else [Path(cv2.__file__).parent / "data", *shared]:
        if (place / name).is_file():
            return cv2.CascadeClassifier(str(place / name))
    raise InputError(f"{Path(folder, name)}: not found; install opencv-data, or set vision.model to its folder")
