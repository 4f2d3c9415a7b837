from dataclasses import replace

import cv2
import numpy as np
import pytest
from helpers import LENS
from sights import posed

from ssl_core.geometry.camera import OPTICAL_FROM_BODY
from ssl_core.geometry.pose import Pose
from ssl_vision.analysis.motion import THUMBNAIL, MotionMap

ROOM = cv2.resize(np.random.default_rng(0).integers(60, 200, (12, 16), np.uint8), (640, 480), interpolation=0)


@pytest.mark.parametrize("yaw", [0, 12])
def test_only_what_moves_in_the_room_shows_while_the_camera_turns(yaw):
    pose, project = Pose.from_rpy_deg([0, 0, 0], [0, 0, yaw]), LENS.matrix @ OPTICAL_FROM_BODY
    turned = cv2.warpPerspective(ROOM, project @ pose.rotation.T @ np.linalg.inv(project), (640, 480))
    turned[200:280, 400:440] = 255
    motion = MotionMap(LENS)
    assert motion.update(posed(ROOM), []) is None
    moved = motion.update(posed(turned, 1 / 3, pose), [])
    rows, columns = THUMBNAIL * np.argwhere(moved[8:-8, 24:-2]).T + THUMBNAIL * np.array([[8], [24]])
    assert (rows.min(), rows.max(), columns.min(), columns.max()) == pytest.approx((200, 272, 400, 432), abs=THUMBNAIL)


def test_nothing_can_be_told_while_the_camera_travels():
    motion = MotionMap(LENS)
    motion.update(posed(ROOM), [])
    assert motion.update(posed(ROOM, 1 / 3, Pose(np.array([0.2, 0, 0]))), []) is None


def test_a_fisheye_is_turned_ray_by_ray():
    lens, pose = replace(LENS, fx=250, fy=250, fisheye=True), Pose.from_rpy_deg([0, 0, 0], [0, 0, 12])
    rays = lens.rays(np.moveaxis(np.mgrid[:480:4, :640:4][::-1], 0, -1) + 1.5).reshape(120, 160, 3)
    places = cv2.resize(lens.fisheye_pixels(rays @ pose.rotation.T).astype("f4"), (640, 480))
    motion = MotionMap(lens)
    motion.update(posed(ROOM), [])
    assert not motion.update(posed(cv2.remap(ROOM, places, None, cv2.INTER_LINEAR), 1 / 3, pose), [])[8:-8, 12:-8].any()
