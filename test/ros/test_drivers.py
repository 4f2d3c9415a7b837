"""The audio node on other packages' messages, which are generated here from their field lists."""

import importlib.util
import os
import pickle
import subprocess
import sys

import numpy as np
import pytest
from drivers import Driver
from helpers import ROOT
from live_feed import TALKER, talking, write_rig

from ssl_core.units import SECOND
from ssl_ros.decoding import nanoseconds
from ssl_tools import message_types
from ssl_tracking.msg import TdoaArray

# Two packages have the same name, so they are built apart.
WORKSPACES = {
    "first": message_types.GSTREAMER | message_types.AUDIO_UTILS | message_types.NAOQI,
    "second": message_types.PORTAUDIO,
}


def build(folder, fields):
    """Gives the environment in which these messages can be imported."""
    for name, text in fields.items():
        package, _, message = name.split("/")
        if importlib.util.find_spec(package):
            pytest.skip(f"{package} is installed, and must not be shadowed")
        source = folder / "src" / package
        (source / "msg").mkdir(parents=True, exist_ok=True)
        (source / f"msg/{message}.msg").write_text(text)
        messages = " ".join(f"msg/{path.name}" for path in source.glob("msg/*.msg"))
        for file in ("package.xml", "CMakeLists.txt"):
            text = (ROOT / "env/tf2_msgs" / file).read_text().replace("msg/TFMessage.msg", messages)
            (source / file).write_text(text.replace("tf2_msgs", package).replace("geometry_msgs", "std_msgs"))
    command = [sys.executable, "-m", "colcon", "build", "--merge-install", "--cmake-args", "-DBUILD_TESTING=OFF"]
    ninja = {"CMAKE_GENERATOR": "Ninja"} if os.environ.get("SSL_TRACKING_ROS") == "wheels" else {}
    subprocess.run(command, cwd=folder, env=os.environ | ninja | {"MAKEFLAGS": "-j2"}, check=True, capture_output=True)
    added = {"PYTHONPATH": next(folder.glob("install/**/*-packages")), "LD_LIBRARY_PATH": folder / "install/lib"}
    return {name: f"{path}:{os.environ.get(name, '')}" for name, path in added.items()}


@pytest.fixture(scope="module")
def environments(tmp_path_factory):
    return {name: build(tmp_path_factory.mktemp(name), fields) for name, fields in WORKSPACES.items()}


@pytest.mark.parametrize("family", ["bare", "gstreamer", "portaudio", "audio_utils", "naoqi"])
def test_the_type_is_found_from_the_graph_and_the_talker_heard(graph, environments, family):
    environment, driver = environments["second" if family == "portaudio" else "first"], Driver(family)
    samples = (talking(48000) * 32768).astype(np.int16)
    messages = [("ears/audio_info", driver.info(48000, 4))] if family in ("bare", "gstreamer") else []
    messages += [
        ("ears/audio", driver.audio(samples[2400 * n :][:2400], 48000, 50 * SECOND + n * SECOND // 20))
        for n in range(40)
    ]
    packets = graph.folder / "packets"
    packets.write_bytes(pickle.dumps([(topic, one.__msgtype__, driver.serialise(one)) for topic, one in messages]))

    graph.start("audio_node", environment=environment, rig=write_rig(graph.folder))
    blocks = graph.record(TdoaArray, "tdoa")
    graph.wait_until(lambda: graph.node.count_publishers("tdoa"))
    subprocess.run(
        [sys.executable, ROOT / "test/ros/send_packets.py", packets, graph.namespace],
        env=os.environ | environment,
        check=True,
        timeout=60,
    )
    graph.wait_until(lambda: len(blocks) >= 20)
    directions = [block.sources[0].direction for block in blocks if block.sources]
    assert np.median([np.arctan2(one.y, one.x) for one in directions]) == pytest.approx(
        np.arctan2(*TALKER[1::-1]), abs=0.02
    )
    if family != "bare":
        assert nanoseconds(blocks[0].header.stamp) == 50 * SECOND + SECOND * 40 // 1000
