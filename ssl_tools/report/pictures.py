"""Camera frames with the tracks drawn in."""

from collections.abc import Iterator

import cv2
import numpy as np

from ssl_core.geometry.camera import Intrinsics
from ssl_core.geometry.pose import Pose
from ssl_core.units import Array
from ssl_tools.report.charts import track_colour
from ssl_tools.scoring import fresh_rows
from ssl_track.tables import Table
from ssl_vision.camera.image import colour

SIDE = 480  # px, the longer one
LARGEST = 16_000  # bytes
QUALITIES = (65, 45, 25, 10, 3)
HEAD_RADIUS = 0.16  # m
FONT = cv2.FONT_HERSHEY_SIMPLEX, 0.55


def annotated(pixels: Array, tracks: Table, t: float, pose: Pose, lens: Intrinsics) -> bytes:
    """A JPEG, at the best quality that keeps it small."""
    scale = SIDE / max(pixels.shape[:2])
    canvas = cv2.resize(colour(pixels), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    for row, pixel, radius in _heads(tracks, t, pose, lens):
        ink, speaking = ([255 * part for part in reversed(track_colour(tracks["id"][row]))], tracks["speaking"][row])
        u, v, reach = (round(scale * value) for value in (*pixel, radius))
        cv2.circle(canvas, (u, v), reach, ink, 4 if speaking else 2, cv2.LINE_AA)
        label = tracks["id"][row] + (" speaks" if speaking else "")
        (width, height), _ = cv2.getTextSize(label, *FONT, 1)
        left, top = int(np.clip(u - width // 2, 4, canvas.shape[1] - width - 4)), v + reach + 6
        cv2.rectangle(canvas, (left - 4, top), (left + width + 4, top + height + 10), ink, -1)
        cv2.putText(canvas, label, (left, top + height + 4), *FONT, (255, 255, 255), 1, cv2.LINE_AA)
    for quality in QUALITIES:
        if len(jpeg := cv2.imencode(".jpg", canvas, [cv2.IMWRITE_JPEG_QUALITY, quality])[1]) <= LARGEST:
            break
    return jpeg.tobytes()


def _heads(tracks: Table, t: float, pose: Pose, lens: Intrinsics) -> Iterator[tuple[int, Array, float]]:
    """Row, pixel and radius of each track in view."""
    for row in fresh_rows(tracks, t):
        point = pose.to_child(np.array([tracks[axis][row] for axis in "xyz"]))
        if (projected := lens.project(point)) and lens.contains(projected[0]):
            yield row, projected[0], HEAD_RADIUS * lens.magnification(projected[0]) / float(np.linalg.norm(point))
