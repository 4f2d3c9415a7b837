"""A PulseAudio server of our own, which ALSA and PortAudio take for a sound card."""

import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from pathlib import Path

import soundfile

CHANNELS = {
    4: "front-left,front-right,rear-left,rear-right",
    6: "front-left,front-right,rear-left,rear-right,front-center,lfe",
}


class VirtualCard:
    def __init__(self, samples, *names):
        """It hears `samples` at 16 kHz while it is plugged in, under each of the names."""
        self._folder = tempfile.TemporaryDirectory()  # a socket's path must be short
        self._home, self._count = Path(self._folder.name), samples.shape[1]
        soundfile.write(self._home / "talk.wav", samples, 16000)
        entries = (f'pcm.{name} {{ type pulse\n device "room.monitor"\n hint.description "{name}" }}' for name in names)
        (self._home / ".asoundrc").write_text("\n".join(entries))
        self.environment = dict.fromkeys(("HOME", "XDG_RUNTIME_DIR"), str(self._home))
        self.environment["PULSE_SERVER"] = f"unix:{self._home}/socket"

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._folder.cleanup()

    @contextmanager
    def plugged_in(self):
        """Gives a function that unplugs it early."""
        home, channels = self._home, CHANNELS[self._count]
        modules = [  # the socket last, or the player may come before its sink
            f"module-null-sink sink_name=room rate=16000 channels={self._count} channel_map={channels}",
            f"module-native-protocol-unix socket={home}/socket auth-anonymous=1",
        ]
        with ExitStack() as stack:

            def start(*command):
                environment = self.environment | {"PATH": "/usr/bin:/bin"}
                process = stack.enter_context(subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL))
                stack.callback(process.terminate)
                return process

            server = start("pulseaudio", "-n", "--exit-idle-time=-1", *(f"--load={module}" for module in modules))
            while not (home / "socket").exists():
                assert server.poll() is None
                time.sleep(0.02)
            start("paplay", "--latency-msec=50", f"--channel-map={channels}", home / "talk.wav")
            yield stack.close
