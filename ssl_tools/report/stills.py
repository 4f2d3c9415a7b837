"""A few camera frames with the tracks drawn in."""

from collections.abc import Iterator

import cv2
import numpy as np

from ssl_core.camera import Intrinsics
from ssl_core.events import Picture
from ssl_core.pose import Pose
from ssl_core.units import Array, to_seconds
from ssl_tools.inputs.placed import placed
from ssl_tools.inputs.recording import Recording
from ssl_tools.report.charts import track_colour
from ssl_tools.scoring import fresh_rows
from ssl_tools.tables import Table
from ssl_vision.detector import colour

STILLS = 4
WIDTH = 640  # px
HEAD_RADIUS = 0.16  # m


def annotated_stills(recording: Recording, tracks: Table) -> Iterator[tuple[bytes, str]]:
    """JPEGs with captions: from each quarter of the recording, the frame that shows the most tracks."""
    if not recording.rig.cameras:
        return
    best: dict[int, tuple[tuple[int, float], Picture, list[tuple[int, Array, float]]]] = {}
    for picture, pose, lens in placed(recording):
        if isinstance(picture, Picture) and lens:
            t = to_seconds(picture.stamp - recording.start)
            quarter, within = divmod(STILLS * np.clip(t / recording.duration, 0, 0.999), 1)
            heads = list(_heads(tracks, t, pose, lens))
            merit = sum(int(tracks["seen"][row]) for row, _, _ in heads), -abs(within - 0.5)
            if quarter not in best or merit > best[quarter][0]:
                best[quarter] = merit, picture, heads
    for _, (_, picture, heads) in sorted(best.items()):
        yield (
            _draw(picture, heads, tracks),
            f"{picture.sensor} at {to_seconds(picture.stamp - recording.start):.1f} s",
        )


def _heads(tracks: Table, t: float, pose: Pose, lens: Intrinsics) -> Iterator[tuple[int, Array, float]]:
    """Row, pixel and radius of each track in view."""
    for row in fresh_rows(tracks, t):
        point = pose.to_child(np.array([tracks[axis][row] for axis in "xyz"]))
        if (projected := lens.project(point)) and lens.contains(projected[0]):
            yield row, projected[0], HEAD_RADIUS * lens.fx / point[0]


def _draw(picture: Picture, heads: list[tuple[int, Array, float]], tracks: Table) -> bytes:
    scale = WIDTH / picture.pixels.shape[1]
    canvas = cv2.resize(colour(picture.pixels), None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    for row, pixel, radius in heads:
        ink, speaking = ([255 * part for part in reversed(track_colour(tracks["id"][row]))], tracks["speaking"][row])
        u, v, reach = (round(scale * value) for value in (*pixel, radius))
        cv2.circle(canvas, (u, v), reach, ink, 5 if speaking else 2, cv2.LINE_AA)
        label = tracks["id"][row] + (" speaks" if speaking else "")
        (width, height), _ = cv2.getTextSize(label, cv2.FONT_HERSHEY_SIMPLEX, 0.8, 2)
        left, top = int(np.clip(u - width // 2, 4, WIDTH - width - 4)), v + reach + 6
        cv2.rectangle(canvas, (left - 4, top), (left + width + 4, top + height + 12), ink, -1)
        cv2.putText(
            canvas, label, (left, top + height + 4), cv2.FONT_HERSHEY_SIMPLEX, 0.8, (255, 255, 255), 2, cv2.LINE_AA
        )
    return cv2.imencode(".jpg", canvas)[1].tobytes()
