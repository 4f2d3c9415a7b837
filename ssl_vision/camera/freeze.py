"""Notices a driver that repeats one picture with fresh stamps."""

import numpy as np

from ssl_core.health import Health
from ssl_core.units import SECOND
from ssl_vision.camera.image import PosedImage

ROW_STEP, PATCH = 16, 32  # of the rows that are compared, and the values in each stretch of them
TURNED = 0.01  # rad
LIVELY = 5  # pictures in a row
WIDESPREAD = 0.5  # share of the stretches
PATIENCE = SECOND


class Freeze:
    """A real sensor's noise changes its picture all over, even after compression, and never repeats.

    A rendered or a test picture changes only where something moves, and is right while nothing does.
    """

    def __init__(self, health: Health) -> None:
        self._health = health
        self._first: PosedImage | None = None  # of those that are alike
        self._restless = 0  # pictures in a row that have changed all over, while the camera did not turn

    def is_stale(self, image: PosedImage) -> bool:
        first = self._first
        if first is None or first.pixels.shape != image.pixels.shape:
            self._first = image
            return False
        differs = (image.pixels[::ROW_STEP] != first.pixels[::ROW_STEP]).ravel()
        turned, noisy = np.abs(image.pose.rotation - first.pose.rotation).max() > TURNED, image.exposure.noise > 0
        if differs.any():
            if not turned:
                changed = np.logical_or.reduceat(differs, np.arange(0, len(differs), PATCH)).mean()
                self._restless = self._restless + 1 if changed > WIDESPREAD else 0
            self._first = image
            return False
        stale = bool(turned or self._restless >= LIVELY)
        if (stale or noisy) and abs(image.stamp - first.stamp) > PATIENCE:
            self._health.fault("frozen", "the same picture keeps coming with fresh stamps; restart the camera's driver")
        return stale
