"""Takes the dots of a depth camera's projector out of its infrared picture."""

import cv2
import numpy as np

from ssl_core.health import Health
from ssl_core.units import SECOND, Array
from ssl_vision.camera.image import grey

DOT = 1 / 128  # of the picture's width: a dot is narrower
BRIGHTER = 20  # grey levels
TILES = 8  # on each side
DOTTED_TILE, DOTTED_PICTURE = 0.004, 0.5  # shares of the pixels, and of the tiles
ONE_SIDED = 3.0  # times as many bright specks as dark ones: a texture has both


class DotFilter:
    def __init__(self, health: Health) -> None:
        self._health, self._dotted = health, False
        self._judged_at: int | None = None

    def clean(self, pixels: Array, stamp: int) -> Array:
        if self._judged_at is None or abs(stamp - self._judged_at) > SECOND:
            self._judged_at, self._dotted = stamp, _is_grey(pixels) and _has_dots(grey(pixels))
        if not self._dotted:
            return pixels
        self._health.count("frames with a projector's dots")
        picture = grey(pixels)
        opened = cv2.morphologyEx(picture, cv2.MORPH_OPEN, _kernel(picture))
        dots = cv2.dilate((picture - opened > BRIGHTER).view(np.uint8), np.ones((3, 3), np.uint8))
        return cv2.copyTo(opened, dots, picture.copy())


def _is_grey(pixels: Array) -> bool:
    return pixels.ndim == 2 or np.ptp(pixels[::16, ::16], axis=2).max() < 4


def _has_dots(picture: Array) -> bool:
    """Bright specks all over it, which stand alone."""
    median = cv2.medianBlur(picture, 5)
    bright, dark = (
        cv2.resize((cv2.subtract(*pair) > BRIGHTER).astype(np.float32), (TILES, TILES), interpolation=cv2.INTER_AREA)
        for pair in ((picture, median), (median, picture))
    )
    return bool(np.mean(bright > np.maximum(DOTTED_TILE, ONE_SIDED * dark)) > DOTTED_PICTURE)


def _kernel(picture: Array) -> Array:
    side = max(round(DOT * picture.shape[1]) | 1, 5)
    return cv2.getStructuringElement(cv2.MORPH_ELLIPSE, (side, side))
