"""Stamps, camera_info and tf. Needs no ROS: a message from a bag has the same fields as a live one."""

from typing import Any

from ssl_core.camera import Intrinsics
from ssl_core.errors import InputError
from ssl_core.events import Calibration
from ssl_core.frames import Transform
from ssl_core.units import SECOND


def nanoseconds(time: Any) -> int:
    """Of a Time or a Duration."""
    return int(time.sec) * SECOND + int(time.nanosec)


def capture_stamp(message: Any) -> int:
    if not (stamp := nanoseconds(message.header.stamp)):
        raise InputError("the stamp is zero; the driver must set header.stamp to the time of capture")
    return stamp


def decode_camera_info(sensor: str, message: Any) -> Calibration:
    k, d = (message.k, message.d) if hasattr(message, "k") else (message.K, message.D)  # ROS 1 has capitals
    return Calibration(
        sensor, Intrinsics.from_camera_info(message.width, message.height, k, d, message.distortion_model)
    )


def decode_transforms(message: Any, static: bool) -> list[Transform]:
    return [
        Transform(
            one.header.frame_id.lstrip("/"),
            one.child_frame_id.lstrip("/"),
            None if static else nanoseconds(one.header.stamp),
            xyz(one.transform.translation),
            xyzw(one.transform.rotation),
        )
        for one in message.transforms
    ]


def xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


def xyzw(quaternion: Any) -> tuple[float, float, float, float]:
    return quaternion.x, quaternion.y, quaternion.z, quaternion.w
