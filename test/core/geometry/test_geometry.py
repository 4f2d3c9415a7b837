import cv2
import numpy as np
import pytest
from helpers import LENS, LINE, RING, SPEED, TETRAHEDRON, VGA
from scipy.spatial.transform import Rotation

from ssl_core.errors import MissingTransformError, PendingTransformError
from ssl_core.geometry.camera import OPTICAL_FROM_BODY, Intrinsics
from ssl_core.geometry.frames import FrameTree, Transform
from ssl_core.geometry.pose import Pose
from ssl_core.geometry.tdoa import complete_direction, delays_and_jacobian, spanned_axes
from ssl_core.units import SECOND

BARREL = Intrinsics(**VGA, distortion=(-0.2, 0.02, 0.004, -0.003))


def test_a_delay_is_arrival_at_a_minus_arrival_at_b():
    microphones = np.array([[0.1, 0, 0], [-0.1, 0, 0]])
    delays, _ = delays_and_jacobian(np.array([5.0, 0, 0]), microphones, np.array([[0, 1]]), SPEED)
    assert delays == pytest.approx([-0.2 / SPEED])


def test_left_and_up_are_toward_the_pictures_origin():
    assert LENS.project(np.array([2, 0.4, 0.2]))[0] == pytest.approx([219.5, 189.5])


def test_rays_undo_distortion():
    point = np.array([2, -1.0, 0.7])
    pixel = BARREL.project(point)[0]
    assert np.linalg.norm(pixel - LENS.project(point)[0]) > 10
    assert BARREL.rays(pixel)[0] == pytest.approx(point / np.linalg.norm(point), abs=1e-4)


@pytest.mark.parametrize("point", [[-2, 0, 0], [1, 2.2, 0]], ids=["behind", "folded back by the distortion"])
def test_points_out_of_view_have_no_pixel(point):
    assert BARREL.project(np.array(point, float)) is None


def test_roll_pitch_and_yaw_turn_about_fixed_axes():
    assert Pose.from_rpy_deg([1, 0, 0], [90, 0, 90]).to_parent(np.array([0, 1, 0])) == pytest.approx([1, 0, 1])


@pytest.mark.parametrize(
    ("microphones", "direction", "chosen"),
    [
        (RING, [0.8, 0, -0.6], [0.8, 0, 0.6]),
        (LINE, [-0.8, 0.6, 0], [0.8, 0.6, 0]),
        (TETRAHEDRON, [0, 0, -1], [0, 0, -1]),
    ],
)
def test_the_mirror_image_chosen_is_in_front_or_above(microphones, direction, chosen):
    axes = spanned_axes(np.array(microphones))
    assert complete_direction(direction @ axes.T @ axes, axes) == pytest.approx(chosen)


@pytest.fixture
def turning_head():
    frames = FrameTree()
    frames.add(Transform("odom", "base", None, (1, 0, 0), (0, 0, 0, 1)))
    frames.add(Transform("base", "head", SECOND, (0, 0, 1), (0, 0, 0, 1)))
    frames.add(Transform("base", "head", 2 * SECOND, (0, 0, 2), (0, 0, -(0.5**0.5), -(0.5**0.5))))
    return frames


def test_poses_are_chained_and_interpolated_the_short_way(turning_head):
    pose = turning_head.pose("head", "odom", 3 * SECOND // 2)
    assert pose.to_parent(np.array([2**0.5, 0, 0])) == pytest.approx([2, 1, 1.5])
    assert (turning_head.pose("odom", "head", 3 * SECOND // 2) @ pose).rotation == pytest.approx(np.eye(3))


def test_a_pose_is_never_made_up(turning_head):
    with pytest.raises(PendingTransformError, match="'head' is known from"):
        turning_head.pose("head", "odom", 3 * SECOND)
    with pytest.raises(MissingTransformError, match="'head' is known from"):
        turning_head.pose("head", "odom", 0)
    with pytest.raises(MissingTransformError, match="frame 'hand'"):
        turning_head.pose("hand", "odom", SECOND)


@pytest.mark.parametrize("count", [0, 4, 5, 8, 12, 14])
def test_the_lens_model_is_opencvs(count):
    everything = (-0.2, 0.05, 0.003, -0.002, 0.01, 0.02, -0.01, 0.005, 0.002, -0.001, 0.003, 0.001, 0.02, -0.03)
    coefficients = everything[:count]
    lens, point = Intrinsics(640, 480, 500, 510, 320, 240, coefficients), np.array([2.0, 0.9, -0.6])
    pixel, jacobian = cv2.projectPoints(
        (OPTICAL_FROM_BODY @ point)[None], np.zeros(3), np.zeros(3), lens.matrix, np.array(coefficients)
    )
    assert lens.project(point)[0] == pytest.approx(pixel.ravel())
    assert lens.project(point)[1] == pytest.approx(jacobian[:, 3:6] @ OPTICAL_FROM_BODY)
    assert lens.rays(pixel.ravel())[0] == pytest.approx(point / np.linalg.norm(point))


@pytest.mark.parametrize("rpy_deg", [(10, -70, 200), (180, 0, 0), (0, 180, 0), (0, 0, 180), (0, 0, 0), (90, 90, 90)])
def test_rotations_are_scipys(rpy_deg):
    pose, theirs = Pose.from_rpy_deg([0, 0, 0], rpy_deg), Rotation.from_euler("xyz", rpy_deg, degrees=True)
    assert pose.rotation == pytest.approx(theirs.as_matrix())
    assert abs(theirs.as_quat() @ pose.quaternion) == pytest.approx(1)
    assert Pose.from_quaternion([0, 0, 0], 1.05 * theirs.as_quat()).rotation == pytest.approx(theirs.as_matrix())
