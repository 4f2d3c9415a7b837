"""ssl_tracking/Audio."""

from typing import Any

from ssl_ros.audio.block import Block
from ssl_ros.audio.pcm import decode_pcm
from ssl_ros.decoding import capture_stamp


def read_audio(message: Any) -> Block:
    return Block(
        decode_pcm(message.data, message.encoding, message.channels), message.sample_rate, capture_stamp(message)
    )
