"""The fit of an array's yaw and latency, on drawn bearings."""

import numpy as np
from helpers import RING, make_rig

from ssl_core.geometry.pose import Pose, unit_vector
from ssl_core.geometry.trajectory import Trajectory
from ssl_core.units import SECOND
from ssl_tools.calibration.array import ArrayFitter
from ssl_tools.calibration.bearings import Faces, Voices

TIMES = np.arange(0, 25, 0.1)
YAWS = np.radians(25) * np.sin(np.pi * TIMES / 2)  # of the head
NOISE = np.radians(3)


def fitted(across, errors):
    """A talker 2 m ahead, at `across` metres to the side, heard with `errors` by a right rig whose head swings."""
    array = make_rig(arrays={"ears": {"microphones": RING}}).arrays["ears"]
    stamps, path = (TIMES * SECOND).astype(np.int64), Trajectory()
    for stamp, yaw in zip(stamps.tolist(), np.degrees(YAWS), strict=True):
        path.add(stamp, Pose.from_rpy_deg([0, 0, 0], [0, 0, yaw]))
    places = np.column_stack([np.full_like(across, 2), across, np.zeros_like(across)])[:, None]
    heard = unit_vector(np.arctan2(across, 2) - YAWS + errors, np.zeros_like(across))
    voices = Voices(stamps, heard, np.full(len(TIMES), NOISE))
    faces = Faces(stamps, places, np.gradient(places, TIMES, axis=0))
    return ArrayFitter(array, np.eye(3)[:2], path, voices, faces).fit(0)


def test_a_walkers_take_gives_the_latency_nearly_as_well_as_its_noise_allows():
    across, random = np.interp(TIMES, [0, 6, 12, 18, 25], [1, -1, 1, -1, 1]), np.random.default_rng(0)
    latencies = [fitted(across, random.normal(0, NOISE, len(TIMES))).latency.value for _ in range(12)]
    bound = NOISE / np.linalg.norm(np.gradient(np.arctan2(across, 2) - YAWS, TIMES))  # Cramér and Rao's
    assert np.sqrt(np.mean(np.square(latencies))) < 1.3 * bound


def test_the_echoes_of_a_place_where_someone_stands_for_long_do_not_decide_the_yaw():
    across = np.interp(TIMES, [0, 4, 21, 25], [1, 0, 0, -1])
    found = fitted(across, np.radians(3) * (across == 0))
    assert abs(np.degrees(found.yaw.value)) < 1.5
