"""The sensors' nodes on one host and fusion on another: two network namespaces, joined only to each other."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from helpers import ROOT, simulate, small_humanoid, track

from ssl_track.tables import TRACK_COLUMNS, read_table, stack

HOSTS = [f"ssl{os.getpid()}{side}" for side in "ab"]


def ip(*arguments):
    return subprocess.run(["ip", *arguments], check=True, capture_output=True)


@pytest.fixture
def hosts():
    if not shutil.which("ip") or subprocess.run(["ip", "netns", "add", HOSTS[0]], capture_output=True).returncode:
        pytest.skip("needs iproute2 and the right to make network namespaces")
    try:
        ip("netns", "add", HOSTS[1])
        ip("link", "add", "wire", "netns", HOSTS[0], "type", "veth", "peer", "name", "wire", "netns", HOSTS[1])
        for number, host in enumerate(HOSTS, 1):
            ip("-n", host, "address", "add", f"10.77.0.{number}/24", "dev", "wire")
            for device in ("lo", "wire"):
                ip("-n", host, "link", "set", device, "up")
        yield
    finally:
        for host in HOSTS:
            subprocess.run(["ip", "netns", "delete", host], capture_output=True)


def test_the_tracks_are_the_same_and_come_back_after_the_link_is_cut(hosts, graph, tmp_path):
    people = [{"path": [[0, 3.3, 3.1, 1.6], [16, 3.3, 2.0, 1.6]], "speaks": [[0.5, 16]], "face_width": 0.17}]
    recording = simulate(small_humanoid(duration=16, frame_rate=8, people=people), tmp_path)
    offline = track(recording, tmp_path / "offline")[1]
    # Fast DDS takes both for one host, and would go round the wire through shared memory.
    profile = (
        (ROOT / "ssl_ros/fastdds.xml")
        .read_text()
        .replace(
            "        <transport_id>images</transport_id>\n        <transport_id>network",
            "        <transport_id>network",
        )
    )
    (tmp_path / "udp.xml").write_text(profile)
    environment = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "SUBNET"}
    environment |= dict.fromkeys(
        ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE"), str(tmp_path / "udp.xml")
    )

    def start(host, executable, *interpreter, **parameters):
        return graph.start(executable, ["ip", "netns", "exec", host, *interpreter], environment, **parameters)

    recorder = start(HOSTS[1], ROOT / "test/ros/record_tracks.py", sys.executable, out=tmp_path / "live.csv")
    for host, node in zip((HOSTS[0], HOSTS[0], HOSTS[1]), ("audio_node", "vision_node", "fusion_node"), strict=True):
        start(host, node, rig=recording / "rig.yaml")
    graph.wait_until(lambda: "ready" in recorder.log.read_text())
    player = start(HOSTS[0], "player_node", input=recording)
    graph.wait_until(lambda: "started" in recorder.log.read_text())
    for state, seconds in (("up", 4), ("down", 5), ("up", 0)):
        ip("-n", HOSTS[1], "link", "set", "wire", state)
        time.sleep(seconds)
    assert player.wait(60) == 0
    recorder.terminate()
    recorder.wait(10)

    live = read_table(tmp_path / "live.csv", TRACK_COLUMNS)
    expected = np.column_stack([np.interp(live["t"], offline["t"], offline[axis]) for axis in "xyz"])
    errors = np.linalg.norm(stack(live, "x", "y", "z") - expected, axis=1)
    assert not live["seen"][(live["t"] > 5.5) & (live["t"] < 8.5)].any()
    for begin, end in ((1.5, 3.8), (12, 16)):
        part = (begin < live["t"]) & (live["t"] < end)
        assert part.sum() >= 10 * (end - begin)
        assert np.median(errors[part]) < 0.1
