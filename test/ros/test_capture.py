"""capture_node on a PulseAudio server of the test's own, through ALSA and PortAudio."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import contextmanager, suppress
from ctypes.util import find_library
from pathlib import Path

import numpy as np
import pytest
import soundfile
from live_feed import TALKER, talking, write_rig

from ssl_tracking.msg import TdoaArray

pytestmark = pytest.mark.skipif(
    not (shutil.which("pulseaudio") and shutil.which("paplay") and find_library("portaudio")),
    reason="needs pulseaudio, pulseaudio-utils, libasound2-plugins and libportaudio2",
)
CHANNELS = "front-left,front-right,rear-left,rear-right"


@contextmanager
def plugged_in(graph, home, environment):
    """A four-channel device that hears the talker."""
    modules = [
        f"module-native-protocol-unix socket={home}/socket auth-anonymous=1",
        f"module-null-sink sink_name=room rate=16000 channels=4 channel_map={CHANNELS}",
    ]
    command = ["pulseaudio", "-n", "--exit-idle-time=-1", *(f"--load={module}" for module in modules)]
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as server:
        try:
            graph.wait_until((home / "socket").exists)
            play = ["paplay", "--latency-msec=50", f"--channel-map={CHANNELS}", home / "talk.wav"]
            with subprocess.Popen(play, env=environment, stderr=subprocess.DEVNULL) as player:
                try:
                    yield
                finally:
                    player.terminate()
        finally:
            server.terminate()


def hear_the_talker(graph, blocks):
    blocks.clear()
    graph.wait_until(lambda: sum(bool(block.sources) for block in blocks) >= 15)
    directions = [block.sources[0].direction for block in blocks if block.sources]
    azimuth = np.median([np.arctan2(one.y, one.x) for one in directions])
    assert azimuth == pytest.approx(np.arctan2(*TALKER[1::-1]), abs=0.03)


def recorders(capture):
    children = []
    for process in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):  # it has just ended
            if f"PPid:\t{capture.pid}\n" in (process / "status").read_text():
                children.append(int(process.name))
    return children


def test_the_talker_is_heard_also_after_the_device_was_gone_or_its_driver_hung(graph):
    with tempfile.TemporaryDirectory() as folder:  # a socket's path must be short
        home = Path(folder)
        soundfile.write(home / "talk.wav", np.tile(talking(), (10, 1)), 16000)
        (home / ".asoundrc").write_text('pcm.array { type pulse\n device "room.monitor"\n hint.description "array" }')
        environment = {"HOME": folder, "XDG_RUNTIME_DIR": folder, "PULSE_SERVER": f"unix:{home}/socket"}
        rig = write_rig(graph.folder, "device: array")
        capture = graph.start("capture_node", environment=environment, rig=rig)
        graph.start("audio_node", rig=rig)
        blocks = graph.record(TdoaArray, "tdoa")
        environment["PATH"] = "/usr/bin:/bin"

        graph.wait_until(lambda: "cannot record 4 channels at 16000 Hz from 'array'" in capture.log.read_text())
        with plugged_in(graph, home, environment):
            hear_the_talker(graph, blocks)

        graph.wait_until(lambda: "has stopped" in capture.log.read_text())
        with plugged_in(graph, home, environment):
            hear_the_talker(graph, blocks)

            (hung,) = recorders(capture)
            os.kill(hung, signal.SIGSTOP)
            graph.wait_until(lambda: hung not in recorders(capture))
            hear_the_talker(graph, blocks)

            (last,) = recorders(capture)
            capture.terminate()
            assert capture.wait(30) == 0 and not Path(f"/proc/{last}").exists()
