"""The running median background (Gehrig 3.2.2)."""

import math
from collections import deque

import numpy as np

from ssl_core.pose import Pose
from ssl_core.settings import VisionSettings
from ssl_core.units import Array, to_stamp
from ssl_vision.detector import Box, grey

LEAST_FRAMES = 2
STILL = 0.003  # rad and m by which the camera may shift before the background is void


class Background:
    """Keeps frames, and takes their median only inside the boxes that it is asked about."""

    def __init__(self, settings: VisionSettings) -> None:
        self._settings = settings
        self._frames: deque[tuple[Array, float]] = deque(maxlen=settings.background_frames)
        self._stamp = 0
        self._pose = Pose()

    def observe(self, pixels: Array, stamp: int, pose: Pose) -> bool:
        """Takes every frame, and says whether the camera has kept still."""
        shift = max(
            np.abs(pose.rotation - self._pose.rotation).max(), np.abs(pose.position - self._pose.position).max()
        )
        still = bool(self._frames) and shift < STILL and self._frames[0][0].shape == pixels.shape[:2]
        if not still:
            self._frames.clear()
            self._pose = pose
        if not still or abs(stamp - self._stamp) >= to_stamp(self._settings.background_period):
            self._frames.append((grey(pixels).copy(), _exposure(pixels)))
            self._stamp = stamp
        return still

    def foreground_ratio(self, pixels: Array, box: Box) -> float:
        """The share of the box with |I − B| ≥ t (Gehrig 3.14 and 3.15); NaN while there is no background."""
        rows, columns = (
            slice(max(round(at - box.size / 2), 0), max(round(at + box.size / 2), 0)) for at in (box.v, box.u)
        )
        if len(self._frames) < LEAST_FRAMES or not pixels[rows, columns].size:
            return math.nan
        median = _exposure(pixels) * np.median([frame[rows, columns] / level for frame, level in self._frames], axis=0)
        return float(np.mean(np.abs(grey(pixels[rows, columns]) - median) >= self._settings.foreground_level))


def _exposure(pixels: Array) -> float:
    """The picture's overall level. Without it, automatic exposure would turn everything into foreground."""
    return float(np.median(grey(pixels[::16, ::16]))) + 1
