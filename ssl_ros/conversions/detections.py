"""vision_msgs/Detection2DArray to boxes. Needs no ROS, and serves bags too."""

import math
from typing import Any

from ssl_core.errors import InputError
from ssl_core.types.events import Detections
from ssl_ros.conversions.decoding import capture_stamp

DETECTIONS_TYPE = "vision_msgs/msg/Detection2DArray"


def decode_detections(sensor: str, message: Any) -> Detections:
    boxes = []
    for box in (one.bbox for one in message.detections if _is_face(one.results)):
        centre = getattr(box.center, "position", box.center)  # before version 4 it was a geometry_msgs/Pose2D
        boxes.append((centre.x, centre.y, box.size_x, box.size_y))
        if not all(map(math.isfinite, boxes[-1])) or max(boxes[-1][2:]) <= 1:
            raise InputError(f"a detection's box needs a centre and a size in pixels, not {boxes[-1]}")
    return Detections(sensor, capture_stamp(message), tuple(boxes), message.header.frame_id.lstrip("/"))


def _is_face(results: list[Any]) -> bool:
    """Unless its likeliest class has a name, and that is of something else."""
    best = max((getattr(one, "hypothesis", one) for one in results), key=lambda one: one.score, default=None)
    name = str(getattr(best, "class_id", getattr(best, "id", ""))).lower()
    return not any(map(str.isalpha, name)) or "face" in name or "head" in name
