"""Writes a recording as a ROS 2 bag."""

from pathlib import Path

from rosbags.interfaces import Connection
from rosbags.rosbag2 import StoragePlugin, Writer

from ssl_core.units import SECOND
from ssl_tools.encoding import TYPES, encode
from ssl_track.inputs.recording import Recording

EPOCH = 1_700_000_000 * SECOND  # to ROS, a stamp of zero means "not set"


def write_bag(recording: Recording, path: Path) -> None:
    connections: dict[str, Connection] = {}
    with Writer(path, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
        for arrival, event in recording.events():
            topic, kind, data = encode(event, recording.rig, EPOCH)
            if topic not in connections:
                connections[topic] = writer.add_connection("/" + topic.lstrip("/"), kind, typestore=TYPES)
            writer.write(connections[topic], EPOCH + arrival, data)
