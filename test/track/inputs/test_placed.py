import shutil

import numpy as np
import pytest
import yaml

from ssl_core.types.events import Picture
from ssl_track.inputs.opening import open_recording
from ssl_track.inputs.placed import placed
from ssl_track.inputs.recording import Request


def test_a_picture_is_placed_at_its_capture_time_less_the_latency(humanoid, tmp_path):
    rig = yaml.safe_load((humanoid / "rig.yaml").read_text())
    rig["cameras"]["eye"]["latency"] = 0.5
    shutil.copytree(humanoid, tmp_path, dirs_exist_ok=True, ignore=shutil.ignore_patterns("bag"))
    (tmp_path / "rig.yaml").write_text(yaml.safe_dump(rig))
    pictures = (one for one in placed(open_recording(Request(tmp_path))) if isinstance(one.event, Picture))
    picture, pose, lens = next(pictures)
    t = picture.stamp / 1e9
    assert (t, lens.width) == (pytest.approx(8 / 15 - 0.5), 640)
    assert np.degrees(np.arctan2(*pose.rotation[1::-1, 0])) == pytest.approx(15 * np.sin(2 * np.pi * t / 6), abs=0.01)
