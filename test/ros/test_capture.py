"""capture_node on a PulseAudio server of the test's own, through ALSA and PortAudio."""

import shutil
import subprocess
import tempfile
from contextlib import contextmanager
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


def test_the_talker_is_heard_also_after_the_device_was_gone(graph):
    with tempfile.TemporaryDirectory() as folder:  # a socket's path must be short
        home = Path(folder)
        soundfile.write(home / "talk.wav", np.tile(talking(), (10, 1)), 16000)
        (home / ".asoundrc").write_text('pcm.array { type pulse\n device "room.monitor"\n hint.description "array" }')
        environment = {"HOME": folder, "XDG_RUNTIME_DIR": folder, "PULSE_SERVER": f"unix:{home}/socket"}
        rig = write_rig(graph.folder, "device: array")
        capture = graph.start("capture_node", environment=environment, rig=rig)
        graph.start("audio_node", rig=rig)
        blocks = graph.record(TdoaArray, "tdoa")
        for complaint in ("cannot record 4 channels at 16000 Hz from 'array'", "has stopped"):
            graph.wait_until(lambda: complaint in capture.log.read_text())  # noqa: B023
            with plugged_in(graph, home, environment | {"PATH": "/usr/bin:/bin"}):
                blocks.clear()
                graph.wait_until(lambda: sum(bool(block.sources) for block in blocks) >= 15)
            directions = [block.sources[0].direction for block in blocks if block.sources]
            azimuth = np.median([np.arctan2(one.y, one.x) for one in directions])
            assert azimuth == pytest.approx(np.arctan2(*TALKER[1::-1]), abs=0.03)
        assert capture.poll() is None
