"""A simulated neck that follows the gaze."""

import numpy as np
import pytest
import soundfile
import yaml
from helpers import simulate, small_humanoid, ssl_track, track

from ssl_core.geometry.pose import Pose
from ssl_track.tables import POSE_COLUMNS, read_table

HEAD = {"position": [1.5, 2.5, 1.4], "neck": {"lag": 0.1}}
GEARS = {"sound": "motor", "parent": "head", "position": [0, 0.03, -0.12], "level_db": 0, "follows_speed": True}


def test_a_voice_from_outside_the_picture_turns_the_head_to_its_face_and_the_gears_are_nobody(tmp_path):
    talker = {"position": [2.2, 4.3, 1.7], "speaks": [[0.5, 3]]}  # at 69° and 9°
    scene = small_humanoid(duration=4, frame_rate=10, frames={"head": HEAD}, people=[talker], noises=[GEARS])
    poses = read_table(simulate(scene, tmp_path) / "poses.csv", POSE_COLUMNS)
    turns = np.transpose([poses[key] for key in POSE_COLUMNS[-4:]])
    _, pitch, yaw = np.transpose([Pose.from_quaternion([0, 0, 0], one).rpy_deg for one in turns])
    assert not yaw[poses["t"] < 0.5].any() and abs(yaw[poses["t"] == 2] - 69) < 10
    assert (yaw[-1], pitch[-1]) == pytest.approx((69, -9), abs=3)
    summary, tracks = track(tmp_path, tmp_path / "out")
    assert summary["tracks"] == 1 and summary["score"]["false"] == 0 and tracks["seen"][-1]
    samples, rate = soundfile.read(tmp_path / "ears.wav")
    assert samples[: rate // 2].std() < 0.02 * samples[rate : 2 * rate].std()  # gears at rest are silent


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"frames": {"head": HEAD, "other": HEAD}}, "only one frame"),
        ({"frames": {"head": HEAD}, "automatic_gain_db": 10}, "automatic_gain_db"),
        ({"frames": {"head": HEAD | {"neck": {"lagg": 1}}}}, "did you mean 'lag'"),
    ],
)
def test_a_neck_that_cannot_be_simulated_is_refused(tmp_path, capsys, changes, cause):
    (tmp_path / "scene.yaml").write_text(yaml.safe_dump(small_humanoid(**changes)))
    assert ssl_track("simulate", tmp_path / "scene.yaml", "--out", tmp_path / "out") == 2
    assert cause in capsys.readouterr().err
