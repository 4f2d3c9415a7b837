"""Messages as each audio driver sends them, for bags and for live tests."""

import numpy as np

from ssl_core.units import SECOND
from ssl_track.inputs.message_types import typestore

KINDS = {
    "bare": "audio_common_msgs/msg/AudioData",
    "gstreamer": "audio_common_msgs/msg/AudioDataStamped",
    "portaudio": "audio_common_msgs/msg/AudioStamped",
    "audio_utils": "audio_utils_msgs/msg/AudioFrame",
    "naoqi": "naoqi_bridge_msgs/msg/AudioBuffer",
}
INFO = "audio_common_msgs/msg/AudioInfo"


class Driver:
    def __init__(self, family):
        self.family, self.kind = family, KINDS[family]
        self.store = typestore([self.kind])

    def make(self, kind, *fields):
        return self.store.types[kind](*fields)

    def header(self, stamp, frame=""):
        return self.make("std_msgs/msg/Header", self.make("builtin_interfaces/msg/Time", *divmod(stamp, SECOND)), frame)

    def info(self, rate, channels, coding="wave"):
        return self.make(INFO, channels, rate, "S16LE", 192, coding)

    def audio(self, samples, rate, start):
        """From int16 samples (frames, channels), the first of which was captured at `start`."""
        frames, channels = samples.shape
        data, end = samples.ravel().view(np.uint8), self.header(start + frames * SECOND // rate)
        if self.family == "bare":
            return self.make(self.kind, data)
        if self.family == "gstreamer":
            return self.make(self.kind, self.header(start), self.make(KINDS["bare"], data))
        if self.family == "audio_utils":
            return self.make(self.kind, end, "signed_16", channels, rate, frames, data)
        if self.family == "naoqi":  # in another order than the usual one, as its map says
            return self.make(self.kind, end, rate, np.array([0, 2, 3, 5], np.uint8), samples[:, [2, 3, 0, 1]].ravel())
        arrays = [samples.ravel() if kind == "i2" else np.empty(0, kind) for kind in ("f4", "i4", "i2", "i1", "u1")]
        audio = self.make(
            "audio_common_msgs/msg/Audio", self.make(KINDS["bare"], *arrays), self.make(INFO, 8, channels, rate, frames)
        )
        return self.make(self.kind, self.header(start), audio)

    def serialise(self, message):
        return bytes(self.store.serialize_cdr(message, message.__msgtype__))
