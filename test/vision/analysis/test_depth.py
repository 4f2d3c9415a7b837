import math

import numpy as np
import pytest
from helpers import LENS, ORIGIN

from ssl_core.geometry.pose import Pose
from ssl_core.health import Health
from ssl_core.types.events import Depth
from ssl_core.types.measurements import CameraFrame, Face
from ssl_core.units import SECOND, to_stamp
from ssl_vision.analysis.depth import DepthMeter

FACE = Face(420, 240, 42, 1, 1, math.nan)  # 11° off the axis, so its range is 2% more than its depth


def head_before_a_wall(wall=4.0, column=420):
    depth = np.full((480, 640), wall, np.float32)
    depth[210:, column - 22 : column + 22] = 2.0
    return depth


def measured(pixels, t=0.0, pose=ORIGIN, health=None):
    meter = DepthMeter([Depth("eye", to_stamp(t), pixels)], 0.17, lambda _: pose, health or Health())
    return meter.measure(CameraFrame("eye", 0, ORIGIN, LENS, (FACE,))).faces[0]


@pytest.mark.parametrize("stride", [1, 4])
@pytest.mark.parametrize("millimetres", [True, False])
@pytest.mark.parametrize("column", [420, 445], ids=["whole", "half off the edge"])
def test_range_is_robust_to_holes_edges_and_a_lower_resolution(stride, millimetres, column):
    random = np.random.default_rng(0)
    depth = head_before_a_wall(column=column) * random.normal(1, 0.01, (480, 640)).astype("f4")
    depth[random.random(depth.shape) < 0.3] = 0 if millimetres else np.nan
    face = measured(((1000 * depth).astype("u2") if millimetres else depth)[::stride, ::stride])
    assert face.range == pytest.approx(2.04, abs=0.03) and not face.flat


@pytest.mark.parametrize("value", [0, np.nan, np.inf, 0.3, 9.0])
def test_depth_that_is_missing_or_that_no_face_could_have_is_not_used(value):
    assert math.isnan(measured(np.full((480, 640), value, np.float32)).range)


def test_late_depth_is_turned_as_the_camera_has_and_then_given_up():
    earlier = Pose.from_rpy_deg([0, 0, 0], [0, 0, -11.4])  # straight at the face
    assert measured(head_before_a_wall(column=320), -0.1, earlier).range == pytest.approx(2, abs=0.01)
    assert math.isnan(measured(head_before_a_wall(), -0.3).range)


def test_depth_that_stays_away_is_warned_of():
    health = Health()
    meter = DepthMeter(0.17, lambda _: ORIGIN, health)
    for seconds in (1, 2, 4):
        meter.measure(CameraFrame("eye", seconds * SECOND, ORIGIN, LENS, ()))
    assert health.counts["no depth"] == 1


def test_a_face_in_a_slanted_wall_is_flat_and_one_just_before_a_wall_is_not():
    slanted = np.tile(1 / (0.5 + (np.arange(640) - 420) / 1100), (480, 1)).astype("f4")
    assert measured(slanted).flat and not measured(head_before_a_wall(wall=2.2)).flat
