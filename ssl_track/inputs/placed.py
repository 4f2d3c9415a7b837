"""A recording's sound and pictures, each with its sensor's pose, for the tools that run no tracker."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from ssl_audio.aec.canceller import Canceller
from ssl_core.geometry.camera import Intrinsics
from ssl_core.geometry.frames import FrameTree, Transform
from ssl_core.geometry.pose import Pose
from ssl_core.health import Health
from ssl_core.timing.placement import Placement
from ssl_core.timing.pose_queue import PoseQueue
from ssl_core.types.events import AudioChunk, Calibration, Picture, Playback
from ssl_track.inputs.recording import Recording


class Placed(NamedTuple):
    event: AudioChunk | Picture  # stamped with its capture time
    pose: Pose
    lens: Intrinsics | None


def placed(recording: Recording, cleaned: bool = True) -> Iterator[Placed]:
    """What no transform places is left out, as the tracker leaves it out. If `cleaned`, so is the robot's own voice."""
    rig, frames = recording.rig, FrameTree()
    lenses = {name: camera.intrinsics for name, camera in rig.cameras.items()}
    cancellers = {name: Canceller(array, Health()) for name, array in rig.arrays.items() if cleaned}
    placements = {sensor.name: Placement(rig, sensor, frames, Health()) for sensor in rig.sensors}
    queues = {name: PoseQueue[AudioChunk | Picture](one.pose, Health()) for name, one in placements.items()}
    for arrival, event in recording.events():
        if isinstance(event, Transform):
            frames.add(event)
        elif isinstance(event, Calibration):
            lenses[event.sensor] = lenses[event.sensor] or event.intrinsics
        elif isinstance(event, Playback) and cleaned:
            cancellers[event.sensor].play(event.chunk)
        elif isinstance(event, AudioChunk | Picture):
            placement, queue = placements[event.sensor], queues[event.sensor]
            placement.image_frame = getattr(event, "frame_id", "")
            if placement.note_arrival(getattr(event, "end", event.stamp), arrival):
                queue.clear()
            event = replace(event, stamp=placement.captured(event.stamp))
            for one in cancellers[event.sensor].clean(event) if isinstance(event, AudioChunk) and cleaned else [event]:
                queue.put(one.stamp, one)
        for name, queue in queues.items():
            lens = lenses.get(name)
            yield from (
                Placed(ready, lens.view_from(pose) if lens else pose, lens) for ready, pose in queue.take_ready()
            )


def first_poses(recording: Recording) -> dict[str, Pose]:
    """Where each sensor was when it could first be placed."""
    poses: dict[str, Pose] = {}
    for event, pose, _ in placed(recording, cleaned=False):
        poses.setdefault(event.sensor, pose)
        if len(poses) == len(recording.rig.sensors):
            break
    return {sensor.name: poses[sensor.name] for sensor in recording.rig.sensors if sensor.name in poses}
