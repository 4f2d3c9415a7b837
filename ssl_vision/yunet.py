"""The YuNet face detector, through OpenCV's FaceDetectorYN."""

from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np

from ssl_core.errors import InputError
from ssl_core.settings import VisionSettings
from ssl_core.units import Array
from ssl_vision.detector import Box, colour, foreign_box

LEAST_SCORE = 0.6
DOUBT = 1.3  # size error for each unit of 1 − score: 0.6 in one box, widened since successive ones err alike
LEAST_SIDE = 64  # px; on a narrower input the network gives NaN


class YuNetDetector:
    in_colour = True
    smallest = 18
    blind_for = 0.5  # it misses only the back of a head, which gives no range

    def __init__(self, settings: VisionSettings) -> None:
        if not Path(settings.model).is_file():
            raise InputError(
                f"vision.model '{settings.model}' is not a file; YuNet needs its .onnx from the OpenCV model zoo"
            )
        try:
            self._network = cv2.FaceDetectorYN.create(settings.model, "", (64, 64), LEAST_SCORE)
            self._network.detect(np.zeros((64, 64, 3), np.uint8))
        except cv2.error as error:
            raise InputError(f"{settings.model}: not a YuNet model that OpenCV {cv2.__version__} can run") from error

    def detect(self, patch: Array, largest: float, thorough: bool) -> list[Box]:
        below, beside = (max(LEAST_SIDE - side, 0) for side in patch.shape[:2])
        patch = cv2.copyMakeBorder(colour(patch), 0, below, 0, beside, cv2.BORDER_CONSTANT)
        self._network.setInputSize((patch.shape[1], patch.shape[0]))
        found = self._network.detect(patch)[1]
        return [] if found is None else [_box(*row) for row in found[:, [0, 1, 2, 3, -1]].tolist()]


def _box(left: float, top: float, width: float, height: float, score: float) -> Box:
    """A bowed, turned or tiny face gets a low score and a poor size, and keeps both for several checks in a row."""
    box = foreign_box(left + width / 2, top + height / 2, width, height)
    return replace(box, size_sigma=max(box.size_sigma, DOUBT * (1 - score)))
