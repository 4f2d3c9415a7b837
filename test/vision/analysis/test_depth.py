import math

import numpy as np
import pytest
from helpers import LENS, ORIGIN, VGA, make_rig

from ssl_core.geometry.camera import Intrinsics
from ssl_core.geometry.frames import FrameTree, Transform
from ssl_core.geometry.pose import Pose
from ssl_core.health import Health
from ssl_core.types.events import Calibration, Depth, Picture
from ssl_core.types.measurements import CameraFrame, Face
from ssl_core.units import SECOND, to_stamp
from ssl_vision.analysis.depth import DepthMeter
from ssl_vision.intake import CameraIntake

FACE = Face(420, 240, 42, 1, 1, math.nan)  # 11° off the axis, so its range is 2% more than its depth


def head_before_a_wall(wall=4.0, column=420):
    depth = np.full((480, 640), wall, np.float32)
    depth[210:, column - 22 : column + 22] = 2.0
    return depth


def make_meter(depth=None, health=None, frames=None, own_lens=None, **keys):
    """For a camera on the frame "head", which by default stands at the origin."""
    rig = make_rig(cameras={"eye": {"parent": "head", "depth_topic": "depth/image", **VGA, **keys}})
    frames, health = frames or tree(("odom", "head", ORIGIN)), health or Health()
    intake = CameraIntake(rig, camera := rig.cameras["eye"], frames, health, learns_latency=False)
    for event in filter(None, [depth, own_lens and Calibration("eye", own_lens, of_depth=True)]):
        intake.push(event)
    intake.push(Picture("eye", 0, np.zeros((480, 640), np.uint8), "colour"))
    return DepthMeter(intake, camera.depth_unit, 0.17, health), intake


def tree(*links):
    frames = FrameTree()
    for parent, child, pose in links:
        frames.add(Transform(parent, child, None, pose.position, pose.quaternion))
    return frames


def measured(pixels, t=0.0, pose=ORIGIN):
    meter, _ = make_meter(Depth("eye", to_stamp(t), pixels), frames=tree(("odom", "head", pose)))
    return meter.measure(CameraFrame("eye", 0, ORIGIN, LENS, (FACE,))).faces[0]


def after_three_seconds(pixels, frame="", **options):
    (meter, intake), stamps = make_meter(health=(health := Health()), **options), range(1, 3 * SECOND, SECOND // 15)
    for stamp in stamps:
        intake.push(Depth("eye", stamp, pixels, frame))
        (face,) = meter.measure(CameraFrame("eye", stamp, ORIGIN, LENS, (FACE,))).faces
    return face.range, health.faults.get("unfit depth", "")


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
    meter, _ = make_meter(health=health)
    for seconds in (1, 2, 4):
        meter.measure(CameraFrame("eye", seconds * SECOND, ORIGIN, LENS, ()))
    assert health.counts["no depth"] == 1


def test_a_face_in_a_slanted_wall_is_flat_and_one_just_before_a_wall_is_not():
    slanted = np.tile(1 / (0.5 + (np.arange(640) - 420) / 1100), (480, 1)).astype("f4")
    assert measured(slanted).flat and not measured(head_before_a_wall(wall=2.2)).flat


WIDER = Intrinsics(640, 480, 380, 380, 319.5, 239.5)
BESIDE = ("odom", "head", ORIGIN), ("colour", "infrared", Pose(np.array([-0.05, 0, 0])))


def as_the_wider_lens_sees_it():
    depth, column = np.full((480, 640), 4.0, np.float32), round(319.5 + 380 * (0.402 + 0.05) / 2)
    depth[220:, column - 16 : column + 16] = 2.0
    return depth


def test_depth_is_registered_by_its_own_lens_and_frame():
    found, fault = after_three_seconds(as_the_wider_lens_sees_it(), "infrared", own_lens=WIDER, frames=tree(*BESIDE))
    assert found == pytest.approx(2.04, abs=0.01) and not fault


@pytest.mark.parametrize(
    ("frame", "options", "cause"),
    [
        ("infrared", {}, "nothing comes on depth/camera_info"),
        ("infrared", {"own_lens": WIDER}, "no transform leads from frame 'infrared'"),
        ("", {}, "not registered"),
    ],
)
def test_depth_that_cannot_be_registered_is_named_and_not_used(frame, options, cause):
    found, fault = after_three_seconds(as_the_wider_lens_sees_it()[:, ::-1], frame, **options)
    assert math.isnan(found) and cause in fault


def test_depth_in_another_unit_is_named_with_the_key_that_mends_it():
    quarters = (4000 * head_before_a_wall()).astype("u2")
    advised = after_three_seconds(quarters)[1].split("`")[1]
    assert float(advised.removeprefix("depth_unit: ")) == pytest.approx(0.00025, rel=0.05)
    assert after_three_seconds(quarters, depth_unit=0.00025) == (pytest.approx(2.04, abs=0.01), "")
