"""ssl_tracking/Audio."""

from typing import Any

from ssl_ros.conversions.decoding import capture_stamp
from ssl_ros.drivers.block import Block
from ssl_ros.drivers.pcm import decode_pcm


def read_audio(message: Any) -> Block:
    return Block(
        decode_pcm(message.data, message.encoding, message.channels), message.sample_rate, capture_stamp(message)
    )
