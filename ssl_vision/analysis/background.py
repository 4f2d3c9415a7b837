"""The running median background (Gehrig 3.2.2)."""

import math
from collections import deque

import numpy as np

from ssl_core.config.settings import VisionSettings
from ssl_core.geometry.pose import Pose
from ssl_core.units import Array, to_stamp
from ssl_vision.camera.image import PosedImage, grey
from ssl_vision.detectors.detector import Box

SAMPLES = 16  # across a box, at least
STILL = 0.003  # rad and m by which the camera may shift before the background is void


class Background:
    """Keeps frames, and takes their median only inside the boxes that it is asked about."""

    def __init__(self, settings: VisionSettings) -> None:
        self._settings = settings
        self._frames: deque[tuple[Array, float]] = deque(maxlen=settings.background_frames)
        self._stamp = 0
        self._pose = Pose()
        self._shape: tuple[int, ...] = ()
        self._first: PosedImage  # since the camera last moved

    def retune(self, settings: VisionSettings) -> None:
        self._settings, self._frames = settings, deque(self._frames, settings.background_frames)

    def observe(self, image: PosedImage) -> None:
        """Takes every frame."""
        pixels, stamp, pose, _ = image
        shift = max(
            np.abs(pose.rotation - self._pose.rotation).max(), np.abs(pose.position - self._pose.position).max()
        )
        if shift >= STILL or self._shape != pixels.shape[:2]:
            self._frames.clear()
            self._pose, self._shape, self._first, self._stamp = pose, pixels.shape[:2], image, stamp
        elif abs(stamp - self._stamp) >= to_stamp(self._settings.background_period):
            for kept in [image] if self._frames else [self._first, image]:  # a moving camera's are never converted
                self._frames.append((grey(kept.pixels).copy(), kept.exposure.level))
            self._stamp = stamp

    def foreground_ratio(self, image: PosedImage, box: Box) -> float:
        """The share of the box with |I − B| ≥ t (Gehrig 3.14 and 3.15); NaN while there is no background."""
        pixels, step = image.pixels, max(int(box.size // SAMPLES), 1)
        rows, columns = (
            slice(max(round(at - box.size / 2), 0), max(round(at + box.size / 2), 0), step) for at in (box.v, box.u)
        )
        if not self._frames or not pixels[rows, columns].size:
            return math.nan
        # Each frame counts against its own level, or automatic exposure would turn everything into foreground.
        levels = np.array([level for _, level in self._frames], np.float32)[:, None, None]
        median = _median(np.array([frame[rows, columns] for frame, _ in self._frames]) / levels)
        differences = np.abs(grey(pixels[rows, columns]) - image.exposure.level * median)
        return (
            np.count_nonzero(differences >= image.exposure.threshold(self._settings.foreground_level))
            / differences.size
        )


def _median(values: Array) -> Array:
    """Along the first axis. np.median takes several times as long on so few."""
    ordered = np.sort(values, axis=0)
    return (ordered[len(values) // 2] + ordered[(len(values) - 1) // 2]) / 2
