"""Notices a driver that repeats one picture with fresh stamps."""

import numpy as np

from ssl_core.health import Health
from ssl_core.units import SECOND
from ssl_vision.camera.image import PosedImage

ROW_STEP = 16  # of the rows that are compared
TURNED = 0.01  # rad
LIVELY = 5  # different pictures so far
PATIENCE = SECOND


class Freeze:
    """A real sensor's noise never repeats. A rendered or a test picture does, and is right while nothing moves."""

    def __init__(self, health: Health) -> None:
        self._health = health
        self._first: PosedImage | None = None  # of those that are alike
        self._different = 0

    def is_stale(self, image: PosedImage) -> bool:
        first = self._first
        if first is None or not np.array_equal(image.pixels[::ROW_STEP], first.pixels[::ROW_STEP]):
            self._first, self._different = image, self._different + 1
            return False
        noisy, turned = image.exposure.noise > 0, np.abs(image.pose.rotation - first.pose.rotation).max() > TURNED
        if (noisy or turned) and abs(image.stamp - first.stamp) > PATIENCE:
            self._health.fault("frozen", "the same picture keeps coming with fresh stamps; restart the camera's driver")
        return bool(turned or (noisy and self._different >= LIVELY))
