"""Which detectors run: `vision.detector`, and the models that are there."""

from pathlib import Path
from typing import NamedTuple

from ssl_core.config.models import DOWNLOAD, FASTESTDET, YUNET, models_folder, usable
from ssl_core.config.settings import VisionSettings
from ssl_core.errors import InputError
from ssl_core.health import Health
from ssl_vision.detectors.bodies import BodyDetector
from ssl_vision.detectors.detector import Detector
from ssl_vision.detectors.haar import HaarDetector
from ssl_vision.detectors.yunet import YuNetDetector


class Detectors(NamedTuple):
    faces: Detector
    bodies: BodyDetector | None = None


def choose_detectors(settings: VisionSettings, health: Health) -> Detectors:
    if settings.detector == "haar":
        return Detectors(HaarDetector(settings))
    given = Path(settings.model)
    if settings.detector == "yunet" or given.is_file():
        if not (yunet := given if settings.model else YUNET.find()):
            raise InputError(f"vision.detector is yunet, but {models_folder()} has no {YUNET.file}; run {DOWNLOAD}")
        if not yunet.is_file():
            raise InputError(f"vision.model '{given}' is not a file; leave it empty, and run {DOWNLOAD}")
        health.models.append(YUNET.name)
    else:
        yunet = usable(YUNET, health)
    bodies = usable(FASTESTDET, health) if settings.detector == "auto" else None
    return Detectors(
        YuNetDetector(yunet) if yunet else HaarDetector(settings), BodyDetector(bodies) if bodies else None
    )
