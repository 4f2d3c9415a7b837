"""The yaw of real heads. Every other person was fitted to, and these are the rest. `pytest -s` prints the errors."""

import cv2
import numpy as np
import pytest
from helpers import VGA
from sights import look, make_vision_stage, tracked

from ssl_core.config.settings import Settings
from ssl_vision.detectors.haar import HaarDetector
from ssl_vision.detectors.yunet import YuNetDetector

VIEWS = {"left90": -90, "left45": -45, "front": 0, "right45": 45, "right90": 90}  # by where the nose is in the picture
SCALES = 0.25, 0.3, 0.35  # a search scales faces to about these sizes


def photograph(path, scale):
    """The face is 100 px wide before scaling."""
    return cv2.resize(cv2.imread(str(path)), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)


@pytest.mark.parametrize(
    ("name", "most_errors", "least_judged"),
    [
        ("yunet", {0: 9, 45: 16, 90: 9}, {0: 0.95, 45: 0.95, 90: 0.9}),
        ("haar", {0: 1, 45: 27, 90: 60}, {0: 0.9, 45: 0.6, 90: 0.45}),
    ],
)
def test_the_yaw_of_people_who_were_not_fitted_to(shared, yunet_model, name, most_errors, least_judged):
    detector = YuNetDetector(yunet_model) if name == "yunet" else HaarDetector(Settings().vision)
    people = sorted({path.name[:3] for path in shared.glob("people/faces/*.jpg")})[1::2]
    rows = []
    for path in (path for person in people for path in shared.glob(f"people/faces/{person}-*.jpg")):
        for scale in SCALES:
            boxes = detector.detect(photograph(path, scale), 45, True)
            rows.append((VIEWS[path.stem.split("-")[2]], np.degrees(boxes[0].yaw) if boxes else np.nan))
    for turn in most_errors:
        truth, yaws = np.array([row for row in rows if abs(row[0]) == turn]).T
        error, judged, wrong = np.nanmean(abs(yaws - truth)), np.isfinite(yaws).mean(), np.sum(yaws * truth < 0)
        print(f"{name} at {turn}°: {judged:.0%} of {len(truth)} judged, off by {error:.1f}°, {wrong} to the wrong side")
        assert error < most_errors[turn] and judged > least_judged[turn]


@pytest.mark.parametrize("upside_down", [False, True])
def test_the_stage_gives_the_same_side_from_a_camera_that_hangs_upside_down(shared, models, upside_down):
    pixels = np.full((480, 640, 3), 230, np.uint8)
    pixels[170:298, 256:384] = photograph(shared / "people/faces/001-neutral-right45.jpg", 0.5)
    stage = make_vision_stage(camera=VGA | {"rpy_deg": [180 * upside_down, 0, 0]})
    (face,) = look(stage, np.rot90(pixels, 2 * upside_down).copy(), tracked([1.7, 0, 0])).frame.faces
    assert np.degrees(face.yaw) == pytest.approx(45, abs=20)
