"""The process that records for a `SoundCard`: `python -m ssl_audio.frontend.recorder DESCRIPTOR`.

Over that connection it takes (device, rate, channels, frames). It then sends either why the device cannot be opened,
or (time.monotonic_ns(), whether samples were lost, the samples) for each block.
Without a descriptor, it prints the name and channels of each device that can record.
"""

import json
import os
import sys
import time
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

import ssl_core  # noqa: F401 (puts sounddevice on the path)

# isort: split

import sounddevice


def record(connection: Connection) -> None:
    """Until the other end closes."""

    def send(data: Any, _frames: int, _times: Any, status: Any) -> None:
        with suppress(OSError):
            connection.send((time.monotonic_ns(), status.input_overflow, bytes(data)))

    device, rate, channels, frames = connection.recv()
    try:
        stream = sounddevice.RawInputStream(rate, frames, device, channels, "float32", "low", callback=send)
        stream.start()
    except (sounddevice.PortAudioError, ValueError) as error:
        connection.send(str(error))
    connection.recv()


if __name__ == "__main__":
    if not sys.argv[1:]:
        devices = [(one["name"], one["max_input_channels"]) for one in sounddevice.query_devices()]
        print(json.dumps([one for one in devices if one[1]]), flush=True)
    for descriptor in sys.argv[1:]:
        with suppress(EOFError, OSError):
            record(Connection(int(descriptor)))
    os._exit(0)  # without closing the stream, which may hang
